// Shared by the parser's files. Each grammar rule is one function, with the rule as its comment.
#pragma once

#include "vm/mabl/lexer.h"

typedef struct Parser {
    Compiler *compiler;
    const Token *token, *first, *last; // token is the next one
    int nesting;
    int repeats;                  // how many loops and functions enclose this point
    const Node *aliases, *config; // annotations that wait for what they are about
} Parser;

// parser.c
const Token *peek(const Parser *parser, size_t ahead);
bool token_is(const Token *token, const char *text); // a word, symbol or annotation
bool token_is_name(const Token *token);              // a word that is not reserved
const Token *advance(Parser *parser);
bool accept_token(Parser *parser, const char *text);
void expect(Parser *parser, const char *text);
void expect_closer(Parser *parser, const char *closer, const Token *opener);
void expect_semicolon(Parser *parser);
const Token *expect_name(Parser *parser, const char *what);
noreturn void fail_expected(Parser *parser, const char *what);
void refuse_assignment(Parser *parser); // after a condition
void nest(Parser *parser);              // undo it with parser->nesting--

Node *begin_node(Parser *parser, NodeKind kind); // at the next token
Node *end_node(Parser *parser, Node *node);
void add_item(Parser *parser, Node *node, Node *item);

// parse_expression.c
Node *parse_expression(Parser *parser);
bool starts_prefixed_increment(const Parser *parser); // as in ++i
Node *parse_name(Parser *parser, const char *what);
Node *parse_port(Parser *parser);
const char *parse_variable_path(Parser *parser);

// parse_statement.c
Node *parse_statement(Parser *parser);
MablType parse_type(Parser *parser);
Node *parse_signature(Parser *parser, MablType result);
bool is_used_as_variable(const Parser *parser); // the next word

// parse_scenario.c. NULL, with nothing consumed, if no scenario statement starts here.
Node *parse_scenario_statement(Parser *parser);

// parse_program.c
Node *parse_file(Parser *parser);
void parse_modules(Parser *parser, NodeList *modules);
Node *parse_annotation(Parser *parser);

// parse_scenario.c, for regular.c
bool fits(const Parser *parser, Context context);
Node *begin_statement(Parser *parser);
Node *end_statement(Parser *parser, Node *node);
Node *add_clause(Parser *parser, Node *node, Position position, const char *name, bool has_value);
Node *parse_model_name(Parser *parser);

// regular.c
Node *parse_regular(Parser *parser); // NULL, with nothing consumed, if none starts here
Node *parse_pattern(Parser *parser); // one that does start here, without its semicolon
