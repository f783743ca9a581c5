// Moving through the tokens.
#include "vm/mabl/parser.h"

#include "base/text.h"

#include <string.h>

const Token *peek(const Parser *parser, size_t ahead)
{
    return ahead < (size_t)(parser->last - parser->token) ? parser->token + ahead : parser->last;
}

bool token_is(const Token *token, const char *text)
{
    return token->kind != TOKEN_STRING && strcmp(token->text, text) == 0;
}

bool token_is_name(const Token *token)
{
    // Only Maestro's own keywords: every other word may be a variable in one of its programs.
    static const char *const reserved[] = {
        "out",   "ref", "while",   "else",  "if",       "module", "expand", "import", "simulation",
        "break", "try", "finally", "error", "external", "true",   "false",  "null",   NULL};
    return token->kind == TOKEN_WORD && text_index(token->text, reserved) < 0 &&
           base_named(token->text) == BASE_NAMED;
}

const Token *advance(Parser *parser)
{
    const Token *token = parser->token;
    parser->token = peek(parser, 1);
    return token;
}

bool accept_token(Parser *parser, const char *text)
{
    return token_is(parser->token, text) && advance(parser);
}

// What is missing at the end of a line belongs there, not before whatever comes next.
static Position gap_position(const Parser *parser)
{
    if (parser->token == parser->first)
        return parser->token->position;
    const Token *before = parser->token - 1;
    if (parser->token->kind != TOKEN_END && before->position.line == parser->token->position.line)
        return parser->token->position;
    int length = (int)(before->end - before->position.offset);
    return (Position){before->position.line, before->position.column + length, before->end};
}

static noreturn void fail_expected_at(Parser *parser, Position position, const char *what)
{
    const Token *found = parser->token;
    parser->compiler->unit->is_unfinished = found->kind == TOKEN_END;
    if (found->kind == TOKEN_END)
        compile_fail(parser->compiler, gap_position(parser), "expected %s, but the text ends here",
                     what);
    compile_fail(parser->compiler, position, "expected %s, found %s%.60s%s", what,
                 found->kind == TOKEN_STRING ? "the string \"" : "'", found->text,
                 found->kind == TOKEN_STRING ? "\"" : "'");
}

void fail_expected(Parser *parser, const char *what)
{
    fail_expected_at(parser, parser->token->position, what);
}

void expect(Parser *parser, const char *text)
{
    if (!accept_token(parser, text))
        fail_expected_at(parser, gap_position(parser),
                         arena_format(&parser->compiler->arena, "'%s'", text));
}

void expect_closer(Parser *parser, const char *closer, const Token *opener)
{
    if (opener->position.line == parser->token->position.line)
        expect(parser, closer);
    else if (!accept_token(parser, closer))
        fail_expected_at(parser, gap_position(parser),
                         arena_format(&parser->compiler->arena, "'%s' to close the '%s' on line %d",
                                      closer, opener->text, opener->position.line));
}

// At the prompt, the end of the line will do.
void expect_semicolon(Parser *parser)
{
    if (parser->compiler->unit->mode != MABL_PROMPT || parser->token->kind != TOKEN_END)
        expect(parser, ";");
}

const Token *expect_name(Parser *parser, const char *what)
{
    if (!token_is_name(parser->token))
        fail_expected(parser, what);
    return advance(parser);
}

void refuse_assignment(Parser *parser)
{
    if (token_is(parser->token, "="))
        compile_fail(parser->compiler, parser->token->position, "to compare, write ==");
}

void nest(Parser *parser)
{
    if (++parser->nesting > MABL_NESTING_LIMIT)
        compile_fail(parser->compiler, parser->token->position,
                     "this nests deeper than the limit of %d", MABL_NESTING_LIMIT);
}

Node *begin_node(Parser *parser, NodeKind kind)
{
    Node *node = ARENA_NEW(&parser->compiler->arena, Node);
    node->kind = kind;
    node->position = parser->token->position;
    node->start = node->position.offset;
    return node;
}

static void rise_above(Node *node, const Node *child)
{
    if (child && child->height >= node->height)
        node->height = child->height + 1;
}

// The height bounds the recursion of every later pass.
Node *end_node(Parser *parser, Node *node)
{
    node->end = parser->token > parser->first ? parser->token[-1].end : node->start;
    const Node *children[] = {node->left, node->right, node->condition, node->body};
    for (size_t i = 0; i < COUNT_OF(children); i++)
        rise_above(node, children[i]);
    if (node->height > MABL_CHAIN_LIMIT + MABL_NESTING_LIMIT)
        compile_fail(parser->compiler, node->position,
                     "this chain is longer than the limit of %d; split it", MABL_CHAIN_LIMIT);
    return node;
}

void add_item(Parser *parser, Node *node, Node *item)
{
    LIST_APPEND(&parser->compiler->arena, node->items, item);
    rise_above(node, item);
}

static Parser begin_parser(Compiler *compiler)
{
    TokenList tokens = lex_unit(compiler);
    return (Parser){compiler, tokens.items, tokens.items, .last = tokens.items + tokens.count - 1};
}

// A change may import a module too, and then it has externals but no instances.
static MablForm form_of(const Compiler *compiler)
{
    bool has_heading = compiler->imports.count || compiler->has_framework;
    if (compiler->unit->mode != MABL_FILE || compiler->has_scenario)
        return MABL_SCENARIO;
    if (compiler->has_only_modules)
        return MABL_MODULES;
    if (compiler->drives_models || (has_heading && !compiler->has_external))
        return MABL_PLAIN;
    return compiler->has_external ? MABL_SCENARIO : MABL_BARE;
}

Node *parse_unit(Compiler *compiler)
{
    Parser parser = begin_parser(compiler);
    bool is_expression = compiler->unit->mode == MABL_EXPRESSION;
    Node *root = is_expression ? parse_expression(&parser) : parse_file(&parser);
    if (parser.token->kind != TOKEN_END)
        fail_expected(&parser, is_expression ? "an operator" : "the end of the file");
    compiler->unit->form = form_of(compiler);
    return root;
}

void parse_modules_of(Compiler *compiler, Source *source, NodeList *modules)
{
    MablUnit *own = compiler->unit, other = {source, 0, source->length, .mode = MABL_FILE};
    compiler->unit = arena_copy(&compiler->arena, &other, sizeof other);
    Parser parser = begin_parser(compiler);
    parse_modules(&parser, modules);
    compiler->unit = own;
}
