#include "vm/mabl/parser.h"

#include "base/text.h"

// From loosest to tightest, as in C.
static const char *const LEVELS[][5] = {
    {"||"}, {"&&"}, {"==", "!="}, {"<", "<=", ">", ">="}, {"+", "-"}, {"*", "/", "%"},
};

static Node *begin_after(Parser *parser, NodeKind kind, Node *left)
{
    Node *node = begin_node(parser, kind);
    node->left = left;
    node->start = left->start;
    return node;
}

// name: WORD
Node *parse_name(Parser *parser, const char *what)
{
    Node *node = begin_node(parser, NODE_NAME);
    node->text = expect_name(parser, what)->text;
    return end_node(parser, node);
}

static bool is_subscript(const Parser *parser)
{
    size_t ahead = 1;
    while (peek(parser, ahead)->kind == TOKEN_NUMBER && token_is(peek(parser, ahead + 1), ","))
        ahead += 2;
    return token_is(parser->token, "[") && peek(parser, ahead)->kind == TOKEN_NUMBER &&
           token_is(peek(parser, ahead + 1), "]");
}

// path: (WORD | STRING) { '.' (WORD | STRING) | '[' NUMBER { ',' NUMBER } ']' }
const char *parse_variable_path(Parser *parser)
{
    Arena *arena = &parser->compiler->arena;
    const char *path = NULL;
    int parts = 0;
    do {
        if (parser->token->kind != TOKEN_WORD && parser->token->kind != TOKEN_STRING)
            fail_expected(parser, "a variable's name");
        const char *part = string_value(parser->compiler, &(Node){.text = advance(parser)->text});
        path = path ? arena_format(arena, "%s.%s", path, part) : part;
        for (; parts < MABL_NESTING_LIMIT && is_subscript(parser); parts++)
            do
                path = arena_format(arena, "%s%s", path, advance(parser)->text);
            while (!token_is(parser->token - 1, "]") && ++parts < MABL_NESTING_LIMIT);
    } while (++parts < MABL_NESTING_LIMIT && accept_token(parser, "."));
    return path;
}

// port: name '.' path
Node *parse_port(Parser *parser)
{
    Node *node = begin_node(parser, NODE_PORT);
    node->text = expect_name(parser, "a port, such as tank.level")->text;
    if (!accept_token(parser, "."))
        fail_expected(parser, arena_format(&parser->compiler->arena, "'.' and a variable of '%s'",
                                           node->text));
    node->member = parse_variable_path(parser);
    return end_node(parser, node);
}

// argument: [ 'ref' ] expression
static Node *parse_argument(Parser *parser)
{
    if (!token_is(parser->token, "ref"))
        return parse_expression(parser);
    Node *node = begin_node(parser, NODE_REFERENCE);
    advance(parser);
    node->right = parse_expression(parser);
    if (!node_is_assignable(node->right))
        compile_fail(parser->compiler, node->position, "only a variable can follow `ref`");
    return end_node(parser, node);
}

// arguments: '(' [ argument { ',' argument } ] ')'
static Node *parse_arguments(Parser *parser, Node *call)
{
    const Token *opener = advance(parser);
    if (!token_is(parser->token, ")"))
        do
            add_item(parser, call, parse_argument(parser));
        while (accept_token(parser, ","));
    expect_closer(parser, ")", opener);
    return end_node(parser, call);
}

// literal: NUMBER | STRING | 'true' | 'false' | 'null'
static Node *parse_literal(Parser *parser)
{
    const Token *token = parser->token;
    bool is_bool = token_is(token, "true") || token_is(token, "false");
    if (token->kind != TOKEN_NUMBER && token->kind != TOKEN_STRING && !is_bool &&
        !token_is(token, "null"))
        fail_expected(parser, "a value");
    Node *node = begin_node(parser, token->kind == TOKEN_NUMBER   ? NODE_NUMBER
                                    : token->kind == TOKEN_STRING ? NODE_STRING
                                    : is_bool                     ? NODE_BOOL
                                                                  : NODE_NULL);
    node->text = advance(parser)->text;
    node->number = is_bool ? token_is(token, "true") : token->number;
    node->is_whole = token->is_whole;
    return end_node(parser, node);
}

static bool is_method_call(const Parser *parser, size_t dot)
{
    return token_is(peek(parser, dot), ".") && peek(parser, dot + 1)->kind == TOKEN_WORD &&
           token_is(peek(parser, dot + 2), "(");
}

// expansion: [ name '.' ] 'expand' name arguments
static Node *parse_expansion(Parser *parser)
{
    Node *node = begin_node(parser, NODE_EXPAND);
    if (!token_is(parser->token, "expand")) {
        node->member = advance(parser)->text;
        advance(parser);
    }
    advance(parser);
    node->text = expect_name(parser, "a plugin's function")->text;
    node->config = parser->config;
    parser->config = NULL;
    parser->compiler->drives_models = true;
    if (!token_is(parser->token, "("))
        fail_expected(parser, "'('");
    return parse_arguments(parser, node);
}

static bool starts_expansion(const Parser *parser)
{
    return token_is(parser->token, "expand") ||
           (token_is_name(parser->token) && token_is(peek(parser, 1), ".") &&
            token_is(peek(parser, 2), "expand") && peek(parser, 3)->kind == TOKEN_WORD &&
            token_is(peek(parser, 4), "("));
}

// primary: '(' expression ')' | expansion | name arguments | port | name | literal
static Node *parse_primary(Parser *parser)
{
    const Token *first = parser->token;
    if (accept_token(parser, "(")) {
        Node *inner = parse_expression(parser);
        expect_closer(parser, ")", first);
        inner->start = first->position.offset;
        return end_node(parser, inner);
    }
    if (starts_expansion(parser))
        return parse_expansion(parser);
    if (!token_is_name(first))
        return parse_literal(parser);
    if (token_is(peek(parser, 1), ".") && !is_method_call(parser, 1))
        return parse_port(parser);
    Node *node = parse_name(parser, "a name");
    if (!token_is(parser->token, "("))
        return node;
    node->kind = NODE_CALL;
    return parse_arguments(parser, node);
}

// postfix: primary { '[' expression ']' | '.' WORD arguments }
static Node *parse_postfix(Parser *parser)
{
    Node *node = parse_primary(parser);
    for (;;) {
        if (token_is(parser->token, "[")) {
            node = begin_after(parser, NODE_INDEX, node);
            const Token *opener = advance(parser);
            node->right = parse_expression(parser);
            expect_closer(parser, "]", opener);
            end_node(parser, node);
        } else if (is_method_call(parser, 0)) {
            advance(parser);
            node = begin_after(parser, NODE_METHOD, node);
            node->text = advance(parser)->text;
            parse_arguments(parser, node);
        } else {
            return node;
        }
    }
}

bool starts_prefixed_increment(const Parser *parser)
{
    const Token *sign = parser->token, *second = peek(parser, 1);
    return (token_is(sign, "+") || token_is(sign, "-")) && token_is(second, sign->text) &&
           second->position.offset == sign->position.offset + 1 &&
           peek(parser, 2)->kind == TOKEN_WORD;
}

// unary: ('-' | '+' | '!') unary | postfix
static Node *parse_unary(Parser *parser)
{
    static const char *const prefixes[] = {"-", "+", "!", NULL};
    if (parser->token->kind == TOKEN_STRING || text_index(parser->token->text, prefixes) < 0)
        return parse_postfix(parser);
    if (starts_prefixed_increment(parser))
        compile_fail(parser->compiler, parser->token->position,
                     "an increment gives no value here; make it a statement of its own");
    Node *node = begin_node(parser, NODE_UNARY);
    nest(parser);
    node->text = advance(parser)->text;
    node->right = parse_unary(parser);
    parser->nesting--;
    if (node->right->kind == NODE_NUMBER && text_equal(node->text, "-")) {
        node->kind = NODE_NUMBER;
        node->number = -node->right->number;
        node->is_whole = node->right->is_whole;
        node->right = NULL;
    }
    return end_node(parser, node);
}

// `i++` is a statement, so that `1--1` is still what it is in Maestro.
static bool is_increment(const Parser *parser)
{
    const Token *after = peek(parser, 2);
    return (token_is(parser->token, "+") || token_is(parser->token, "-")) &&
           token_is(peek(parser, 1), parser->token->text) &&
           (token_is(after, ";") || token_is(after, ")") || after->kind == TOKEN_END);
}

// binary: unary { OPERATOR unary }
static Node *parse_binary(Parser *parser, size_t level)
{
    if (level == COUNT_OF(LEVELS))
        return parse_unary(parser);
    Node *node = parse_binary(parser, level + 1);
    while (parser->token->kind == TOKEN_SYMBOL &&
           text_index(parser->token->text, LEVELS[level]) >= 0 && !is_increment(parser)) {
        node = begin_after(parser, NODE_BINARY, node);
        node->text = advance(parser)->text;
        node->right = parse_binary(parser, level + 1);
        end_node(parser, node);
    }
    return node;
}

// expression: binary [ '?' expression ':' expression ]
Node *parse_expression(Parser *parser)
{
    nest(parser);
    Node *node = parse_binary(parser, 0);
    if (token_is(parser->token, "?")) {
        node = begin_after(parser, NODE_SELECT, node);
        node->condition = node->left;
        node->text = advance(parser)->text;
        node->left = parse_expression(parser);
        expect(parser, ":");
        node->right = parse_expression(parser);
        end_node(parser, node);
    }
    parser->nesting--;
    return node;
}
