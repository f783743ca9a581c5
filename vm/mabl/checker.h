// Shared by the type checker's files. Ports have the type `?` here: what they are is known only
// once their models are loaded, and the scenario checks it then.
#pragma once

#include "base/map.h"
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

// check_expression.c
MablType check_expression(Checker *checker, Node *node);

// Checks an expression, and that it can be given where that type is wanted.
void check_value(Checker *checker, Node *node, MablType wanted, const char *what);

// check_call.c
MablType check_call(Checker *checker, Node *call);
MablType check_method(Checker *checker, Node *call);
