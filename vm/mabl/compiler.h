// What the compiler's passes share. Everything lives in the compiler's arena, so an error can
// simply jump out.
#pragma once

#include "base/arena.h"
#include "vm/mabl/compile.h"

#include <setjmp.h>
#include <stdnoreturn.h>

typedef struct Position {
    int line, column;
    size_t offset;
} Position;

// The numeric ones go from narrow to wide.
typedef enum {
    BASE_VOID,
    BASE_ANY,
    BASE_NULL,
    BASE_BOOL,
    BASE_STRING,
    BASE_BYTE,
    BASE_SHORT,
    BASE_INT,
    BASE_UINT,
    BASE_LONG,
    BASE_FLOAT,
    BASE_REAL,
    BASE_NAMED,
} Base;

typedef struct MablType {
    Base base;
    int rank;         // of an array
    const char *name; // of a module
} MablType;

typedef enum {
    NODE_NUMBER,       // number; is_whole if it was written with no point
    NODE_STRING,       // text, with its escapes as written
    NODE_BOOL,         // number
    NODE_NULL,         //
    NODE_NAME,         // text
    NODE_PORT,         // text.member
    NODE_INDEX,        // left[right]
    NODE_CALL,         // text(items)
    NODE_METHOD,       // left.text(items)
    NODE_EXPAND,       // member.expand text(items)
    NODE_REFERENCE,    // ref right
    NODE_UNARY,        // text right
    NODE_BINARY,       // left text right
    NODE_SELECT,       // condition ? left : right
    NODE_LIST,         // { items }
    NODE_BLOCK,        // { items }
    NODE_DECLARATIONS, // items, in the enclosing scope; none for an empty statement
    NODE_DECLARE,      // type text[items] = right
    NODE_ASSIGN,       // left = right
    NODE_EVALUATE,     // right;
    NODE_IF,           // if (condition) body else right
    NODE_LOOP,         // for (left; condition; right) body; a while loop has only the condition
    NODE_BREAK,
    NODE_CONTINUE,
    NODE_RETURN,   // return right
    NODE_TRY,      // try body finally right
    NODE_ERROR,    // error right
    NODE_FUNCTION, // type text(items) body; in a module it has no body
    NODE_MODULE,   // module text { items }
    NODE_TRANSFER, // @Transfer
    NODE_SCENARIO, // a scenario statement: text is its name, and its parser says what else it has
    NODE_CLAUSE,   // text right
} NodeKind;

typedef struct Node Node;
typedef LIST(Node *) NodeList;

typedef enum {
    HOME_LOCAL,
    HOME_SHARED, // a variable of the scenario
    HOME_GLOBAL, // a Lua global, so that it lasts from one prompt to the next
    HOME_LOOKUP, // not declared here: found as the code runs
    HOME_CLOCK,  // time, step or steps
} Home;

typedef struct Symbol {
    const char *name;
    MablType type;
    Home home;
    const Node *declaration;
    const char *lua; // how the emitted code names it
} Symbol;

struct Node {
    NodeKind kind;
    Position position; // where an error points
    size_t start, end; // all of its text
    int height;
    const char *text, *member;
    double number;
    bool is_whole, is_external, is_out;
    Node *left, *right, *condition, *body;
    NodeList items;
    MablType type; // declared, or found by the checker

    const Node *aliases, *config; // the @TransferAs, or the string of the @Config, before it

    const struct Grammar *grammar;     // of a scenario statement
    const struct OperandKind *operand; // of an item of a regular statement

    Symbol *symbol;
    LIST(Symbol *) offers; // to the next stage, at a transfer point
    bool reads_run;        // a port or the clock is in it
    bool reads_shared;     // a shared variable is in it
};

typedef struct Compiler {
    Arena arena;
    MablUnit *unit;
    Error *error;
    jmp_buf escape;

    // What the parser saw.
    bool has_scenario, has_external;
    int runs; // statements that step; two if there is one in a loop or function
    bool has_framework, has_only_modules, drives_models;
    NodeList modules, imports, mappings, externals;
    const Node *framework; // the string of @FrameworkConfig

    NodeList standard_modules, plugins; // read when they are first needed
    NameList keywords;                  // likewise
} Compiler;

// Where a contextual keyword starts a statement.
typedef enum {
    BEFORE_WORD,     // so `log(x)` is still a call
    BEFORE_ANYTHING, // that a variable could not be followed by
    BEFORE_NO_BRACKET,
} Context;

typedef struct Parser Parser;
typedef struct Checker Checker;
typedef struct Emitter Emitter;

// What each pass does with a scenario statement. parse_scenario.c has the table.
typedef struct Grammar {
    const char *keyword;
    Context context;
    Node *(*parse)(Parser *parser);
    void (*check)(Checker *checker, Node *node); // NULL if it has no expression
    void (*emit)(Emitter *emitter, const Node *node);
} Grammar;

noreturn void compile_fail(Compiler *compiler, Position position, const char *format, ...)
    PRINTF_LIKE(3, 4);

Node *parse_unit(Compiler *compiler);
void parse_modules_of(Compiler *compiler, Source *source, NodeList *modules);
void check_unit(Compiler *compiler, Node *root);
void emit_unit(Compiler *compiler, const Node *root, Buffer *lua);

// As MaBL text; each list ends with NULL.
extern const char *const STANDARD_MODULES[], *const STANDARD_PLUGINS[];

// Whether its last parameter stands for any number of arguments.
bool function_is_variadic(const Node *function);

static inline bool node_is_assignable(const Node *node)
{
    return node->kind == NODE_NAME || node->kind == NODE_INDEX;
}

static inline bool is_plain(const Compiler *compiler)
{
    return compiler->unit->form == MABL_PLAIN;
}

// "; did you mean ...?" if the word is near a statement's keyword, or "".
const char *scenario_keyword_hint(Compiler *compiler, const char *word);

// types.c
static inline MablType plain_type(Base base)
{
    return (MablType){base, 0, NULL};
}

Base base_named(const char *word); // BASE_NAMED if it is not a built-in type's
const char *type_text(Compiler *compiler, MablType type);
bool type_is(MablType type, Base base); // and not an array
bool type_is_number(MablType type);
bool type_is_integer(MablType type);
bool type_is_scalar(MablType type); // a number, bool or string
MablType type_of_element(MablType array);
bool type_accepts(MablType wanted, MablType given);

// "real", "int", "bool" or "string": as the scenario and the run-time library name a scalar type.
const char *type_family(MablType type);

// A string's value, in the arena.
const char *string_value(Compiler *compiler, const Node *string);
