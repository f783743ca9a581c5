// Shared by the files that emit Lua. The code that they write has these names in scope:
//   R  the module baton.mabl_runtime     S  baton.statements     D  baton.draft
//   V  the shared variables, as fields   A  makes a place from a line and a column
#pragma once

#include "vm/mabl/compiler.h"

// A loop, try block or function that encloses the point being emitted.
typedef struct Frame {
    struct Frame *outer;
    const Node *node;
    int number;
} Frame;

typedef struct Emitter {
    Compiler *compiler;
    Buffer *out;
    int line;
    int locals;  // in scope
    int numbers; // given out so far, to make names unique
    int spill;   // the number of the table that takes this function's further locals
    Frame *frame;
} Emitter;

void put(Emitter *emitter, const char *format, ...) PRINTF_LIKE(2, 3);
void put_string(Emitter *emitter, const char *text);
void put_location(Emitter *emitter, Position position);

// Moves the output on to the node's line, which is how Lua's line numbers come to be MaBL's.
void sync_line(Emitter *emitter, const Node *node);

// emit_expression.c
void emit_expression(Emitter *emitter, const Node *node);
void emit_as(Emitter *emitter, const Node *node, MablType wanted); // converts
void emit_variable(Emitter *emitter, const Symbol *symbol);

// counted_loop.c
// The `i` of `for (int i = a; i < 9; i++)`, if nothing else changes it; otherwise NULL.
const Symbol *loop_counter(const Node *loop);

// regular.c
void emit_regular(Emitter *emitter, const Node *node);

// emit_scenario.c
void emit_model(Emitter *emitter, const Node *node);
void emit_external(Emitter *emitter, const Node *node);
void emit_swap(Emitter *emitter, const Node *node);
void emit_run(Emitter *emitter, const Node *node);
void emit_step(Emitter *emitter, const Node *node);
void emit_rehearse(Emitter *emitter, const Node *node);
void emit_stepping(Emitter *emitter, const Node *node);
void emit_conventions(Emitter *emitter, const Node *node);
void emit_name(Emitter *emitter, const Node *model_or_port);

// An expression for the step loop, as terms. Shared variables stay live if asked; all else that
// does not read the run is worked out at once.
void emit_terms(Emitter *emitter, const Node *node, bool keeps_shared_live);

// emit_module.c
void emit_reference(Emitter *emitter, const Node *node);
void emit_module_call(Emitter *emitter, const Node *call);
void emit_expansion(Emitter *emitter, const Node *call);
void emit_transfer(Emitter *emitter, const Node *node);
void emit_needs(Emitter *emitter); // makes the table `inherited`
