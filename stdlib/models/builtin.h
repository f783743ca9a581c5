// What the built-in models share: variables from a table, their values, and the tape, which is the
// journal's record of all that came to them from outside. Threads as for any model.
#pragma once

#include "swap/run/engine.h"

typedef struct BuiltinVariable {
    const char *name;
    Type type;
    Causality causality;
    double start;
    const char *text; // a string's start
    const char *about;
    bool is_tunable;
} BuiltinVariable;

// kinds.c lists them.
typedef struct BuiltinKind {
    const char *name, *about;
    const ModelInterface *interface;
    const BuiltinVariable *variables; // ends with a NULL name
    bool has_ports;                   // the script adds inputs and outputs after those

    // Why a parameter cannot have that value, or NULL.
    const char *(*object)(unsigned index, Value value);
} BuiltinKind;

// The engine outlives it. The caller gets the reference.
ModelType *builtin_define(const BuiltinKind *kind, Engine *engine);

// False if the name is taken.
bool builtin_add_port(ModelType *type, const char *name, Type port_type, Causality causality);

// A kind's instance starts with one. A variable's index is its value reference.
typedef struct Builtin {
    Model *model;
    Engine *engine;
    Operand *values, *taped;
} Builtin;

// For `open` and `close`. The instance is zeroed, and freed again.
void *builtin_open(Model *model, size_t size);
void builtin_close(Model *model);

// Each is a ModelExchange whose self is the instance.
extern const ModelExchange BUILTIN_GET[TYPE_COUNT];

// Writes down the outputs and locals that have changed, as of that clock; `is_first`, all of them.
void builtin_record(Builtin *self, const Clock *clock, bool is_first);

// While the engine plays its tape: takes what was recorded for the point after so many steps, or
// for the model's start if that is -1. False if a start is missing.
bool builtin_play(Builtin *self, int64_t steps);
