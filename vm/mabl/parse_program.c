// What surrounds the statements: modules, imports and annotations.
#include "vm/mabl/parser.h"

#include "base/text.h"

// import: 'import' name ';'
static void parse_imports(Parser *parser)
{
    Compiler *compiler = parser->compiler;
    while (accept_token(parser, "import")) {
        Node *name = parse_name(parser, "a module's name");
        LIST_APPEND(&compiler->arena, compiler->imports, name);
        expect(parser, ";");
    }
}

// module: 'module' name { import } '{' { type signature ';' } '}'
static Node *parse_module(Parser *parser)
{
    Node *module = parse_name(parser, "the module's name");
    module->kind = NODE_MODULE;
    while (accept_token(parser, "import")) {
        expect_name(parser, "a module's name");
        expect(parser, ";");
    }
    const Token *opener = parser->token;
    expect(parser, "{");
    while (!token_is(parser->token, "}") && parser->token->kind != TOKEN_END) {
        if (accept_token(parser, ";"))
            continue;
        add_item(parser, module, end_node(parser, parse_signature(parser, parse_type(parser))));
        if (!token_is(parser->token, "}"))
            expect(parser, ";");
    }
    expect_closer(parser, "}", opener);
    return end_node(parser, module);
}

void parse_modules(Parser *parser, NodeList *modules)
{
    while (accept_token(parser, "module")) {
        Node *module = parse_module(parser);
        LIST_APPEND(&parser->compiler->arena, *modules, module);
    }
}

static Node *parse_string(Parser *parser)
{
    if (parser->token->kind != TOKEN_STRING)
        fail_expected(parser, "a string");
    Node *node = begin_node(parser, NODE_STRING);
    node->text = advance(parser)->text;
    return end_node(parser, node);
}

// strings: { '(' { STRING [','] } ')' }
static void parse_strings(Parser *parser, Node *node, size_t least)
{
    for (const Token *opener = parser->token; accept_token(parser, "("); opener = parser->token) {
        while (parser->token->kind == TOKEN_STRING) {
            add_item(parser, node, parse_string(parser));
            accept_token(parser, ",");
        }
        expect_closer(parser, ")", opener);
    }
    if (node->items.count < least)
        compile_fail(parser->compiler, node->position, "%s takes %s", node->text,
                     least == 1 ? "a string" : "two strings");
}

// mapping: '(' name '->' STRING ')'; the old @map has no brackets
static void parse_mapping(Parser *parser, Node *node)
{
    const Token *opener = parser->token;
    bool is_old = text_equal(node->text, "@map");
    if (!is_old)
        expect(parser, "(");
    node->left = parse_name(parser, "a variable");
    expect(parser, "->");
    node->right = parse_string(parser);
    if (!is_old)
        expect_closer(parser, ")", opener);
    if (!text_equal(node->text, "@mapFmu"))
        LIST_APPEND(&parser->compiler->arena, parser->compiler->mappings, node);
}

// annotation: ANNOTATION (mapping | strings) ';'
// Only @Transfer does anything where it stands; the others say something of what follows.
Node *parse_annotation(Parser *parser)
{
    static const char *const names[] = {"@mapFmu",          "@mapInstance", "@Transfer",
                                        "@TransferAs",      "@Config",      "@Framework",
                                        "@FrameworkConfig", "@map",         NULL};
    static const size_t least_strings[] = {0, 0, 0, 0, 1, 0, 2, 0};
    Compiler *compiler = parser->compiler;
    Node *node = begin_node(parser, NODE_TRANSFER),
         *nothing = begin_node(parser, NODE_DECLARATIONS);
    node->text = advance(parser)->text;
    int index = text_index(node->text, names);
    Nearest nearest = {.word = node->text};
    for (size_t i = 0; index < 0 && names[i]; i++)
        nearest_offer(&nearest, names[i]);
    if (index < 0)
        compile_fail(compiler, node->position, "there is no annotation '%s'%s", node->text,
                     nearest_hint(&nearest));
    if (text_starts_with(node->text, "@map"))
        parse_mapping(parser, node);
    else
        parse_strings(parser, node, least_strings[index]);
    expect_semicolon(parser);
    if (text_equal(node->text, "@TransferAs"))
        parser->aliases = node;
    else if (text_equal(node->text, "@Config"))
        parser->config = node->items.items[0];
    else if (text_equal(node->text, "@FrameworkConfig"))
        compiler->framework = node->items.items[1];
    compiler->has_framework |= text_starts_with(node->text, "@Framework");
    compiler->drives_models |= text_equal(node->text, "@Transfer");
    return end_node(parser, text_equal(node->text, "@Transfer") ? node : nothing);
}

// heading: { import | '@Framework' ... | '@FrameworkConfig' ... }
static void parse_heading(Parser *parser)
{
    parse_imports(parser);
    while (token_is(parser->token, "@Framework") || token_is(parser->token, "@FrameworkConfig")) {
        parse_annotation(parser);
        parse_imports(parser);
    }
}

// file: { module } ('simulation' heading statement | heading { statement })
Node *parse_file(Parser *parser)
{
    Compiler *compiler = parser->compiler;
    parse_modules(parser, &compiler->modules);
    compiler->has_only_modules = compiler->modules.count && parser->token->kind == TOKEN_END;
    Node *root = begin_node(parser, NODE_BLOCK);
    bool is_simulation = accept_token(parser, "simulation");
    parse_heading(parser);
    if (!is_simulation) {
        while (parser->token->kind != TOKEN_END)
            add_item(parser, root, parse_statement(parser));
        return end_node(parser, root);
    }
    Node *body = parse_statement(parser);
    if (body->kind == NODE_BLOCK)
        return body;
    add_item(parser, root, body);
    return end_node(parser, root);
}
