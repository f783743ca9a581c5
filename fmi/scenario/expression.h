// Conditions and values over a running simulation, as postfix terms.
//
// A front end builds one with names in it; a scenario keeps a copy whose names are bound to ports
// and script variables. An Expression is shared (base/shared.h), holds all that it points to, and
// does not change once it is in a draft or scenario.
#pragma once

#include "fmi/model/model.h"

typedef union Operand {
    double number;
    char *text;
} Operand;

// A script's variable, which outlives the script. Shared; once the run has started, only the step
// loop's thread touches the value.
typedef struct ScriptVariable {
    char *name;
    Type type;
    Operand value;
} ScriptVariable;

ScriptVariable *script_variable_new(const char *name, Value value);

// An operand of type string owns its text.
Value operand_load(const Operand *operand, Type type);
void operand_store(Operand *operand, Value value);

typedef enum {
    OP_CONSTANT,
    OP_PORT,
    OP_VARIABLE,
    OP_TIME,
    OP_STEP,
    OP_STEPS,
    OP_NEGATE,
    OP_NOT,
    OP_ADD,
    OP_SUBTRACT,
    OP_MULTIPLY,
    OP_DIVIDE,
    OP_LESS,
    OP_AT_MOST,
    OP_GREATER,
    OP_AT_LEAST,
    OP_EQUAL,
    OP_UNEQUAL,
    OP_AND,
    OP_OR,
    OP_SELECT,
    OP_FUNCTION_OF_ONE,
    OP_FUNCTION_OF_TWO,
    OP_COMPARE_TEXT, // only in a compiled program
} Op;

typedef enum {
    GIVES_REAL,
    GIVES_INTEGER,
    GIVES_WIDEST, // an integer if all its operands are
    GIVES_ORDER,  // compares numbers or strings
    GIVES_LOGIC,
    GIVES_EITHER,
} Typing;

typedef struct Operator {
    const char *name;
    Op op;
    int arity;
    Typing typing;
    double (*of_one)(double);
    double (*of_two)(double, double);
} Operator;

// By its symbol or function name; unary minus is "negate". NULL if there is none.
const Operator *operator_find(const char *name);

// The whole table, ending with a NULL name.
extern const Operator OPERATORS[];

typedef struct Term {
    Op op;
    SourceLocation location;
    Value constant;
    const char *model_name, *name; // of a port; a script variable has only a name
    bool is_never_incoming;        // in an injection, its target's last value and not the new one
    const Operator *action;

    // Once bound.
    Port port;
    ScriptVariable *script_variable;
    bool compares_text;
} Term;

typedef struct Expression {
    Arena arena;
    LIST(Term) terms;
    const char *text;
    SourceLocation location;
    Type type; // once checked
} Expression;

Expression *expression_new(const char *text, SourceLocation location);
Expression *expression_constant(Value value, SourceLocation location);
void expression_append(Expression *expression, Term term);

// Works out the type of a bound expression.
bool expression_check(Expression *expression, Error *error);

// Whether its value suits a variable of that type.
bool expression_suits(const Expression *expression, Type type);

// Whether two are written alike, apart from spacing.
bool expression_same(const Expression *a, const Expression *b);

// Accepts NULL.
bool expression_reads(const Expression *expression, const Model *model);

// The port that stands for another once its model is swapped out; its variable is NULL if none.
Port port_successor(Port port, Model *new_model);

// A new reference to a version that reads the successors of a model's ports, where there are any.
Expression *expression_follow(Expression *expression, const Model *old_model, Model *new_model);
