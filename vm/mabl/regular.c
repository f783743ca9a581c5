// The regular statements: each is parsed, checked and emitted by its pattern in statements.def.
// Its node's items are its operands.
#include "fmi/scenario/statements.h"
#include "vm/mabl/checker.h"
#include "vm/mabl/emitter.h"
#include "vm/mabl/parser.h"

#include <ctype.h>
#include <string.h>

static Node *parse_model_or_port(Parser *parser)
{
    return token_is(peek(parser, 1), ".") ? parse_port(parser) : parse_model_name(parser);
}

// A name that is no model's is kept where a port has its variable.
static Node *parse_node_name(Parser *parser)
{
    Node *label = begin_node(parser, NODE_PORT);
    label->member = expect_name(parser, "the node's name")->text;
    return end_node(parser, label);
}

static Node *parse_topic(Parser *parser)
{
    Node *label = begin_node(parser, NODE_PORT);
    label->member = parse_variable_path(parser);
    return end_node(parser, label);
}

static Node *parse_condition(Parser *parser)
{
    Node *condition = parse_expression(parser);
    refuse_assignment(parser);
    return condition;
}

// when: [ 'when' expression ]
static Node *parse_when(Parser *parser)
{
    if (accept_token(parser, "when"))
        return parse_condition(parser);
    if (!token_is(parser->token, ";")) // even at the prompt, as `when` may be on the next line
        fail_expected(parser, "'when' or ';'");
    return NULL;
}

// delivery: { 'queued' | 'observed' }
static Node *parse_delivery(Parser *parser)
{
    Node *options = begin_node(parser, NODE_LIST);
    while (token_is(parser->token, "queued") || token_is(parser->token, "observed")) {
        const Token *word = advance(parser);
        add_clause(parser, options, word->position, word->text, false);
    }
    return end_node(parser, options);
}

static void emit_seconds(Emitter *emitter, const Node *node)
{
    emit_as(emitter, node, plain_type(BASE_REAL));
}

static void emit_live(Emitter *emitter, const Node *node)
{
    emit_terms(emitter, node, true);
}

// Of names, or of the options of a delivery.
static void emit_list(Emitter *emitter, const Node *list)
{
    put(emitter, "{");
    EACH (item, list->items) {
        if ((*item)->kind == NODE_CLAUSE)
            put(emitter, "%s=true", (*item)->text);
        else
            emit_name(emitter, *item);
        put(emitter, ",");
    }
    put(emitter, "}");
}

typedef struct OperandKind {
    const char *name;
    Context context; // of a keyword that it follows
    Node *(*parse)(Parser *parser);
    void (*check)(Checker *checker, Node *node);
    void (*emit)(Emitter *emitter, const Node *node);
} OperandKind;

// stdlib/lua/operands.lua has the same, as Lua's functions take them.
static const OperandKind OPERANDS[] = {
    {"MODEL", BEFORE_WORD, parse_model_name, NULL, emit_name},
    {"MODELS", BEFORE_WORD, parse_model_name, NULL, emit_name},
    {"PORT", BEFORE_WORD, parse_port, NULL, emit_name},
    {"MODEL_OR_PORT", BEFORE_WORD, parse_model_or_port, NULL, emit_name},
    {"NODE", BEFORE_WORD, parse_node_name, NULL, emit_name},
    {"TOPIC", BEFORE_WORD, parse_topic, NULL, emit_name},
    {"SECONDS", BEFORE_NO_BRACKET, parse_expression, check_time, emit_seconds},
    {"VALUE", BEFORE_NO_BRACKET, parse_expression, check_scalar, emit_live},
    {"CONDITION", BEFORE_ANYTHING, parse_condition, check_condition, emit_live},
    {"WHEN", BEFORE_NO_BRACKET, parse_when, check_condition, emit_live},
    {"DELIVERY", BEFORE_NO_BRACKET, parse_delivery, NULL, emit_list},
};

// NULL for a keyword, a sign, or the end of the pattern.
static const OperandKind *operand_of(const char *word)
{
    word += *word == '{';
    size_t length = strcspn(word, "[.}");
    for (size_t i = 0; isupper((unsigned char)*word) && i < COUNT_OF(OPERANDS); i++)
        if (strncmp(word, OPERANDS[i].name, length) == 0 && !OPERANDS[i].name[length])
            return &OPERANDS[i];
    return NULL;
}

// list: NAME { ',' NAME } | '{' [ NAME { ',' NAME } [','] ] '}'
static Node *parse_list(Parser *parser, const OperandKind *operand, bool has_braces)
{
    Node *list = begin_node(parser, NODE_LIST);
    const Token *opener = parser->token;
    if (has_braces)
        expect(parser, "{");
    while (!has_braces || !token_is(parser->token, "}")) {
        add_item(parser, list, operand->parse(parser));
        if (!accept_token(parser, ","))
            break;
    }
    if (has_braces)
        expect_closer(parser, "}", opener);
    return end_node(parser, list);
}

static void parse_operand(Parser *parser, Node *statement, const char *word)
{
    const OperandKind *operand = operand_of(word);
    bool repeats = strstr(word, "...") != NULL;
    Node *node = repeats || text_equal(operand->name, "MODELS")
                     ? parse_list(parser, operand, *word == '{')
                     : operand->parse(parser);
    if (!node)
        return;
    if (repeats && !node->items.count)
        compile_fail(parser->compiler, statement->position, "this names no model");
    node->operand = operand;
    add_item(parser, statement, node);
}

// The word after the first so many bytes of a pattern; "" at its end.
static const char *word_after(Parser *parser, const StatementKind *kind, size_t read)
{
    const char *rest = kind->pattern + read + (kind->pattern[read] == ' ');
    return arena_slice(&parser->compiler->arena, rest, strcspn(rest, " "));
}

// The first row, from that one on, whose pattern starts with those words; or NULL.
static const StatementKind *find_row(const StatementKind *kind, const char *words, size_t length)
{
    for (; kind->name; kind++)
        if (kind->pattern && strncmp(kind->pattern, words, length) == 0 &&
            (kind->pattern[length] == ' ' || !kind->pattern[length]))
            return kind;
    return NULL;
}

// In `drop inject;` the second word is a model's name, as no port follows it.
static bool is_keyword(Parser *parser, const StatementKind *kind, size_t read)
{
    return !kind->pattern[read + 1 + strlen(parser->token->text)] ||
           peek(parser, 1)->kind == TOKEN_WORD;
}

// Rows may start alike. Of those that agree with all that has been read, the next token chooses.
static const StatementKind *choose_row(Parser *parser, const StatementKind *kind, size_t read)
{
    const StatementKind *named = NULL, *other = NULL;
    const char *pattern = kind->pattern, *wanted = "";
    Arena *arena = &parser->compiler->arena;
    if (!find_row(kind + 1, pattern, read))
        return kind;
    for (const StatementKind *row = kind; row; row = find_row(row + 1, pattern, read)) {
        const char *word = word_after(parser, row, read);
        const char *quoted = arena_format(arena, "'%s'", word);
        if (!*word || operand_of(word))
            other = other ? other : row;
        else if (token_is(parser->token, word))
            named = named ? named : row;
        else if (!strstr(wanted, quoted))
            wanted = *wanted ? arena_format(arena, "%s or %s", wanted, quoted) : quoted;
    }
    if (named && (!other || !other->pattern[read] || is_keyword(parser, named, read)))
        return named;
    if (!other && strchr(wanted, ' '))
        fail_expected(parser, wanted);
    return other ? other : kind;
}

Node *parse_pattern(Parser *parser)
{
    Node *node = begin_statement(parser);
    size_t read = strlen(node->text);
    const StatementKind *kind = find_row(STATEMENT_KINDS, node->text, read);
    while ((kind = choose_row(parser, kind, read))->pattern[read]) {
        const char *word = word_after(parser, kind, read);
        read += 1 + strlen(word);
        if (operand_of(word))
            parse_operand(parser, node, word);
        else
            expect(parser, word);
    }
    node->text = kind->name;
    return node;
}

Node *parse_regular(Parser *parser)
{
    const char *keyword = parser->token->text;
    size_t read = strlen(keyword);
    const StatementKind *kind =
        parser->token->kind == TOKEN_WORD ? find_row(STATEMENT_KINDS, keyword, read) : NULL;
    if (!kind)
        return NULL;
    const OperandKind *first = operand_of(word_after(parser, kind, read));
    Context context = kind->pattern[read] ? BEFORE_WORD : BEFORE_NO_BRACKET;
    if (!fits(parser, first ? first->context : context))
        return NULL;
    Node *node = parse_pattern(parser);
    return token_is(parser->token - 1, "}") ? end_node(parser, node) : end_statement(parser, node);
}

void check_regular(Checker *checker, Node *node)
{
    EACH (item, node->items)
        if ((*item)->operand->check)
            (*item)->operand->check(checker, *item);
}

void emit_regular(Emitter *emitter, const Node *node)
{
    put(emitter, "S.state(\"%s\",", node->text);
    put_location(emitter, node->position);
    EACH (item, node->items) {
        put(emitter, ",");
        ((*item)->kind == NODE_LIST ? emit_list : (*item)->operand->emit)(emitter, *item);
    }
    put(emitter, ")");
}
