// The scenario statements about periods, nodes, requirements and the tree of names.
#include "vm/mabl/parser.h"

// delivery: { 'queued' | 'observed' }
Node *parse_delivery(Parser *parser)
{
    Node *options = begin_node(parser, NODE_LIST);
    while (token_is(parser->token, "queued") || token_is(parser->token, "observed")) {
        const Token *word = advance(parser);
        add_clause(parser, options, word->position, word->text, false);
    }
    return end_node(parser, options);
}

// models: '{' [ name { ',' name } ] '}'
static Node *parse_models(Parser *parser, Node *node)
{
    const Token *opener = parser->token;
    expect(parser, "{");
    while (!token_is(parser->token, "}")) {
        add_item(parser, node, parse_name(parser, "a model's name"));
        if (!accept_token(parser, ","))
            break;
    }
    expect_closer(parser, "}", opener);
    return end_node(parser, node);
}

// every: 'every' expression models
Node *parse_every(Parser *parser)
{
    Node *node = begin_statement(parser, NODE_EVERY);
    node->right = parse_expression(parser);
    parse_models(parser, node);
    if (!node->items.count)
        compile_fail(parser->compiler, node->position, "this names no model");
    return node;
}

// A name that is no model's is kept where a port has its variable.
static Node *parse_label(Parser *parser, bool has_dots)
{
    Node *label = begin_node(parser, NODE_PORT);
    label->member =
        has_dots ? parse_variable_path(parser) : expect_name(parser, "the node's name")->text;
    return end_node(parser, label);
}

// node: 'node' name models
Node *parse_node(Parser *parser)
{
    Node *node = begin_statement(parser, NODE_NODE);
    node->left = parse_label(parser, false);
    return parse_models(parser, node);
}

// require: 'require' ('latency' port '->' port '<=' expression | 'coincident' port ',' port
//          { ',' port }) ';'
Node *parse_require(Parser *parser)
{
    Node *node = begin_statement(parser, NODE_REQUIRE);
    bool is_latency = token_is(parser->token, "latency");
    if (!is_latency && !token_is(parser->token, "coincident"))
        fail_expected(parser, "'latency' or 'coincident'");
    node->member = advance(parser)->text;
    add_item(parser, node, parse_port(parser));
    expect(parser, is_latency ? "->" : ",");
    do
        add_item(parser, node, parse_port(parser));
    while (!is_latency && accept_token(parser, ","));
    if (is_latency) {
        expect(parser, "<=");
        node->right = parse_expression(parser);
    }
    return end_statement(parser, node);
}

static Node *parse_model_or_port(Parser *parser)
{
    return token_is(peek(parser, 1), ".") ? parse_port(parser)
                                          : parse_name(parser, "a model's name");
}

// publish: 'publish' (name | port) '->' path ';'
Node *parse_publish(Parser *parser)
{
    Node *node = begin_statement(parser, NODE_TOPIC);
    node->left = parse_model_or_port(parser);
    expect(parser, "->");
    node->right = parse_label(parser, true);
    return end_statement(parser, node);
}

// subscribe: 'subscribe' path '->' (name | port) delivery ';'
Node *parse_subscribe(Parser *parser)
{
    Node *node = begin_statement(parser, NODE_TOPIC);
    node->left = parse_label(parser, true);
    expect(parser, "->");
    node->right = parse_model_or_port(parser);
    node->body = parse_delivery(parser);
    return end_statement(parser, node);
}
