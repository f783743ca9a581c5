// Shared by the type checker's files. Ports have the type `?` here: what they are is known only
// once their models are loaded, and the scenario checks it then.
#pragma once

#include "base/map.h"
#include "base/text.h"
#include "vm/mabl/compiler.h"

typedef struct Scope {
    struct Scope *outer;
    Map names;
    LIST(Symbol *) symbols;
} Scope;

typedef struct Checker {
    Compiler *compiler;
    Scope *scope;
    const Node *function; // that encloses this point, or NULL
    int loops;
} Checker;

// check_statement.c
Symbol *find_symbol(const Checker *checker, const char *name);
void check_condition(Checker *checker, Node *condition); // which may be NULL
void check_scalar(Checker *checker, Node *value);

// check_scenario.c, and regular.c for the last
void check_time(Checker *checker, Node *value);
void check_parameters(Checker *checker, Node *node);
void check_model(Checker *checker, Node *node);
void check_swap(Checker *checker, Node *node);
void check_run(Checker *checker, Node *node);
void check_step(Checker *checker, Node *node);
void check_rehearse(Checker *checker, Node *node);
void check_constrain(Checker *checker, Node *node);
void check_regular(Checker *checker, Node *node);

// check_expression.c
MablType check_expression(Checker *checker, Node *node);

// Checks an expression, and that it can be given where that type is wanted.
void check_value(Checker *checker, Node *node, MablType wanted, const char *what);

// check_call.c
MablType check_call(Checker *checker, Node *call);
MablType check_method(Checker *checker, Node *call);

// check_module.c
const Node *find_module(Compiler *compiler, const char *name); // NULL if there is none
void offer_module_names(Compiler *compiler, Nearest *nearest);
void check_imports(Compiler *compiler);
MablType check_arguments(Checker *checker, Node *call, const Node *function);
MablType check_module_call(Checker *checker, Node *call, const char *module_name);
MablType check_expansion(Checker *checker, Node *call);
MablType check_load(Checker *checker, Node *call);
void note_offers(Checker *checker, Node *node);
