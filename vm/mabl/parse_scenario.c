// The scenario statements that have a grammar of their own, and the table that finds them all.
// Their keywords are contextual.
#include "vm/mabl/parser.h"

#include "base/text.h"
#include "fmi/master/step/algorithms.h"
#include "fmi/scenario/statements.h"
#include "stdlib/models/kinds.h"
#include "vm/mabl/checker.h"
#include "vm/mabl/emitter.h"

#include <string.h>

Node *begin_statement(Parser *parser)
{
    Node *node = begin_node(parser, NODE_SCENARIO);
    node->text = advance(parser)->text;
    return node;
}

Node *end_statement(Parser *parser, Node *node)
{
    expect_semicolon(parser);
    return end_node(parser, node);
}

// Before a closing brace, the semicolon may be left out.
static void end_item(Parser *parser)
{
    refuse_assignment(parser);
    if (!token_is(parser->token, "}"))
        expect(parser, ";");
}

// braces: '{' { ITEM ';' } '}' | ';'
static Node *parse_braces(Parser *parser, Node *node, void (*parse_item)(Parser *, Node *))
{
    const Token *opener = parser->token;
    if (!accept_token(parser, "{"))
        return end_statement(parser, node);
    while (!token_is(parser->token, "}") && parser->token->kind != TOKEN_END) {
        parse_item(parser, node);
        end_item(parser);
    }
    expect_closer(parser, "}", opener);
    return end_node(parser, node);
}

// Adds `name value` to a statement, where the value is what comes next, if it has one.
Node *add_clause(Parser *parser, Node *node, Position position, const char *name, bool has_value)
{
    EACH (item, node->items)
        if ((*item)->kind == NODE_CLAUSE && text_equal((*item)->text, name))
            compile_fail(parser->compiler, position, "this is already stated, on line %d",
                         (*item)->position.line);
    Node *clause = begin_node(parser, NODE_CLAUSE);
    clause->position = position;
    clause->text = name;
    clause->right = has_value ? parse_expression(parser) : NULL;
    add_item(parser, node, end_node(parser, clause));
    return clause;
}

// parameter: path '=' expression
static void parse_parameter(Parser *parser, Node *model)
{
    Position position = parser->token->position;
    const char *name = parse_variable_path(parser);
    expect(parser, "=");
    add_clause(parser, model, position, name, true);
}

// ports: ('input' | 'output') type path { ',' path }
static void parse_model_item(Parser *parser, Node *model)
{
    const Token *word = parser->token;
    if ((!token_is(word, "input") && !token_is(word, "output")) ||
        peek(parser, 1)->kind != TOKEN_WORD) {
        parse_parameter(parser, model);
        return;
    }
    advance(parser);
    MablType type = parse_type(parser);
    if (!model->member)
        compile_fail(parser->compiler, word->position, "only an %s model is given ports",
                     kinds_with_ports(&parser->compiler->arena));
    if (!type_is_scalar(type))
        compile_fail(parser->compiler, word->position,
                     "a port's type is real, int, bool or string");
    do {
        Node *port = begin_node(parser, NODE_DECLARE);
        port->type = type;
        port->member = word->text;
        port->text = parse_variable_path(parser);
        add_item(parser, model, end_node(parser, port));
    } while (accept_token(parser, ","));
}

// option: ('as' | 'logging' | 'every') expression | 'visible' | 'isolated'
static Node *parse_model_options(Parser *parser)
{
    static const char *const words[] = {"as", "logging", "every", "visible", "isolated", NULL};
    static const char *const keys[] = {"label", "logging", "every", "visible", "isolated"};
    Node *options = begin_node(parser, NODE_LIST);
    for (int word;
         parser->token->kind == TOKEN_WORD && (word = text_index(parser->token->text, words)) >= 0;)
        add_clause(parser, options, advance(parser)->position, keys[word], word < 3);
    return end_node(parser, options);
}

// model: 'model' name '=' (BUILT_IN | expression) { option } braces(parameter | ports)
// The options are its body's items, and a built-in's name is its member.
static Node *parse_model(Parser *parser)
{
    Node *node = begin_statement(parser);
    node->left = parse_name(parser, "the model's name");
    expect(parser, "=");
    node->right = parse_expression(parser);
    if (node->right->kind == NODE_PORT)
        compile_fail(parser->compiler, node->right->position, "put the model's file in quotes");
    if (node->right->kind == NODE_NAME && kinds_builtin(node->right->text))
        node->member = node->right->text;
    node->body = parse_model_options(parser);
    return parse_braces(parser, node, parse_model_item);
}

Node *parse_model_name(Parser *parser)
{
    return parse_name(parser, "a model's name");
}

// external: 'external' 'model' name { ',' name } ';'
static Node *parse_external(Parser *parser)
{
    if (!token_is(peek(parser, 1), "model"))
        return NULL; // it declares a variable
    Node *node = begin_statement(parser);
    advance(parser);
    parser->compiler->has_external = true;
    do
        add_item(parser, node, parse_model_name(parser));
    while (accept_token(parser, ","));
    return end_statement(parser, node);
}

// term: connect | ('step' | 'swap') 'when' expression | 'carry' 'state' | 'on' 'failure'
//     | 'revert' [ 'when' expression ] [ 'within' expression ]
static void parse_swap_term(Parser *parser, Node *swap)
{
    Position position = parser->token->position;
    if (token_is(parser->token, "connect")) {
        add_item(parser, swap, end_node(parser, parse_pattern(parser)));
    } else if (token_is(parser->token, "step") || token_is(parser->token, "swap")) {
        const char *name = token_is(advance(parser), "step") ? "step_when" : "swap_when";
        expect(parser, "when");
        add_clause(parser, swap, position, name, true);
    } else if (accept_token(parser, "carry")) {
        expect(parser, "state");
        add_clause(parser, swap, position, "carries_state", false);
    } else if (accept_token(parser, "on")) {
        expect(parser, "failure");
        add_clause(parser, swap, position, "is_fallback", false);
    } else if (accept_token(parser, "revert")) {
        if (!token_is(parser->token, "when") && !token_is(parser->token, "within"))
            fail_expected(parser, "'when' or 'within'");
        if (accept_token(parser, "when"))
            add_clause(parser, swap, position, "revert_when", true);
        if (accept_token(parser, "within"))
            add_clause(parser, swap, position, "window", true);
    } else {
        fail_expected(
            parser,
            "'step when', 'swap when', 'revert when', 'carry state', 'on failure' or 'connect'");
    }
}

// swap: 'swap' name '->' name braces(term)
static Node *parse_swap(Parser *parser)
{
    Node *node = begin_statement(parser);
    node->left = parse_model_name(parser);
    expect(parser, "->");
    node->right = parse_model_name(parser);
    return parse_braces(parser, node, parse_swap_term);
}

// algorithm: 'using' NAME
static void parse_algorithm(Parser *parser, Node *run, Position position)
{
    const Algorithm *const *row = ALGORITHMS;
    while (*row && !token_is(parser->token, algorithm_keyword(*row).text))
        row++;
    if (!*row)
        fail_expected(parser, algorithm_list("'", true).text);
    Node *name = begin_node(parser, NODE_STRING);
    advance(parser);
    name->text = (*row)->name;
    add_clause(parser, run, position, "algorithm", false)->right = end_node(parser, name);
}

// range: 'between' expression 'and' expression
static void parse_range(Parser *parser, Node *run, Position position)
{
    add_clause(parser, run, position, "least_step", true);
    expect(parser, "and");
    add_clause(parser, run, position, "most_step", true);
}

// run: 'run' { setting expression | range | algorithm } ';'
// setting: 'from' | 'until' | 'step' | 'horizon' | 'tolerance' | 'realtime'
static Node *parse_run(Parser *parser)
{
    static const char *const words[] = {"from",      "until",    "step", "horizon",
                                        "tolerance", "realtime", NULL};
    static const char *const keys[] = {"start", "stop", "step", "horizon", "tolerance", "realtime"};
    Node *node = begin_statement(parser);
    parser->compiler->runs += parser->repeats ? 2 : 1;
    while (parser->token->kind == TOKEN_WORD) {
        Position position = parser->token->position;
        int word = text_index(parser->token->text, words);
        if (accept_token(parser, "using"))
            parse_algorithm(parser, node, position);
        else if (accept_token(parser, "between"))
            parse_range(parser, node, position);
        else if (word >= 0 && advance(parser))
            add_clause(parser, node, position, keys[word], true);
        else if (position.line == parser->token[-1].position.line)
            fail_expected(parser, "'from', 'until', 'step', 'between', 'horizon', 'tolerance', "
                                  "'realtime', 'using' or ';'");
        else
            break;
    }
    return end_statement(parser, node);
}

// step: 'step' [ expression ] ';'
static Node *parse_step(Parser *parser)
{
    Node *node = begin_statement(parser);
    parser->compiler->runs += parser->repeats ? 2 : 1;
    if (!token_is(parser->token, ";") && parser->token->kind != TOKEN_END)
        node->right = parse_expression(parser);
    return end_statement(parser, node);
}

// rehearse: 'rehearse' expression ';'
static Node *parse_rehearse(Parser *parser)
{
    Node *node = begin_statement(parser);
    node->right = parse_expression(parser);
    return end_statement(parser, node);
}

// constrain: 'constrain' WORD [ expression { ',' expression } ] braces(parameter)
// The signals are its body's items.
static Node *parse_constrain(Parser *parser)
{
    Node *node = begin_statement(parser);
    node->member = advance(parser)->text;
    node->body = begin_node(parser, NODE_LIST);
    if (!token_is(parser->token, "{") && !token_is(parser->token, ";") &&
        parser->token->kind != TOKEN_END)
        do
            add_item(parser, node->body, parse_expression(parser));
        while (accept_token(parser, ","));
    return parse_braces(parser, node, parse_parameter);
}

// stabilise: 'stabilise' braces(parameter)
static Node *parse_stabilise(Parser *parser)
{
    return parse_braces(parser, begin_statement(parser), parse_parameter);
}

// conventions: 'conventions' 'maestro' ';'
static Node *parse_conventions(Parser *parser)
{
    Node *node = begin_statement(parser);
    expect(parser, "maestro");
    return end_statement(parser, node);
}

static const Grammar GRAMMARS[] = {
    {"model", BEFORE_WORD, parse_model, check_model, emit_model},
    {"swap", BEFORE_WORD, parse_swap, check_swap, emit_swap},
    {"run", BEFORE_NO_BRACKET, parse_run, check_run, emit_run},
    {"step", BEFORE_NO_BRACKET, parse_step, check_step, emit_step},
    {"rehearse", BEFORE_ANYTHING, parse_rehearse, check_rehearse, emit_rehearse},
    {"constrain", BEFORE_WORD, parse_constrain, check_constrain, emit_stepping},
    {"stabilise", BEFORE_NO_BRACKET, parse_stabilise, check_parameters, emit_stepping},
    {"conventions", BEFORE_WORD, parse_conventions, NULL, emit_conventions},
    {"external", BEFORE_WORD, parse_external, NULL, emit_external},
    {.parse = parse_regular, check_regular, emit_regular}, // statements.def has their keywords
};

bool fits(const Parser *parser, Context context)
{
    if (context == BEFORE_WORD)
        return peek(parser, 1)->kind == TOKEN_WORD;
    return !is_used_as_variable(parser) &&
           (context == BEFORE_ANYTHING || !token_is(peek(parser, 1), "("));
}

Node *parse_scenario_statement(Parser *parser)
{
    for (const Grammar *grammar = GRAMMARS; grammar < GRAMMARS + COUNT_OF(GRAMMARS); grammar++) {
        bool may_start = !grammar->keyword || (token_is(parser->token, grammar->keyword) &&
                                               fits(parser, grammar->context));
        Node *node = may_start ? grammar->parse(parser) : NULL;
        if (node) {
            node->grammar = grammar;
            parser->compiler->has_scenario = true;
            return node;
        }
    }
    return NULL;
}

NameList mabl_keywords(Arena *arena)
{
    NameList keywords = {0};
    for (const Grammar *grammar = GRAMMARS; grammar->keyword; grammar++)
        LIST_APPEND(arena, keywords, arena_text(arena, grammar->keyword));
    for (const StatementKind *kind = STATEMENT_KINDS; kind->name; kind++)
        if (kind->pattern)
            LIST_APPEND(arena, keywords,
                        arena_slice(arena, kind->pattern, strcspn(kind->pattern, " ")));
    return keywords;
}

const char *scenario_keyword_hint(Compiler *compiler, const char *word)
{
    Nearest nearest = {.word = word};
    if (!compiler->keywords.count)
        compiler->keywords = mabl_keywords(&compiler->arena);
    EACH (keyword, compiler->keywords)
        nearest_offer(&nearest, *keyword);
    return arena_text(&compiler->arena, nearest_hint(&nearest));
}
