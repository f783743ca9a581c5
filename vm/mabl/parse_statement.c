#include "vm/mabl/parser.h"

#include "base/text.h"

static bool is_builtin_type(const Token *token)
{
    return token->kind != TOKEN_STRING && base_named(token->text) != BASE_NAMED;
}

static bool starts_declaration(const Parser *parser)
{
    if (is_builtin_type(parser->token))
        return true;
    return token_is_name(parser->token) &&
           (peek(parser, 1)->kind == TOKEN_WORD ||
            (token_is(peek(parser, 1), "[") && token_is(peek(parser, 2), "]")));
}

static void add_dimension(Parser *parser, MablType *type)
{
    if (++type->rank > MABL_NESTING_LIMIT)
        compile_fail(parser->compiler, parser->token->position,
                     "an array can have at most %d dimensions", MABL_NESTING_LIMIT);
}

// dimensions: { '[' ']' }
static void parse_dimensions(Parser *parser, MablType *type)
{
    while (token_is(parser->token, "[") && token_is(peek(parser, 1), "]")) {
        add_dimension(parser, type);
        parser->token += 2;
    }
}

// type: (BUILT_IN | name) dimensions
MablType parse_type(Parser *parser)
{
    const Token *word =
        is_builtin_type(parser->token) ? advance(parser) : expect_name(parser, "a type");
    MablType type = {base_named(word->text), 0, word->text};
    parse_dimensions(parser, &type);
    return type;
}

// initialiser: '{' [ initialiser { ',' initialiser } [','] ] '}' | expression
static Node *parse_initialiser(Parser *parser)
{
    if (!token_is(parser->token, "{"))
        return parse_expression(parser);
    Node *list = begin_node(parser, NODE_LIST);
    const Token *opener = advance(parser);
    nest(parser);
    while (!token_is(parser->token, "}")) {
        add_item(parser, list, parse_initialiser(parser));
        if (!accept_token(parser, ","))
            break;
    }
    parser->nesting--;
    expect_closer(parser, "}", opener);
    return end_node(parser, list);
}

static Node *begin_declaration(Parser *parser, MablType type)
{
    Node *node = begin_node(parser, NODE_DECLARE);
    node->type = type;
    node->text = expect_name(parser, "a name to declare")->text;
    return node;
}

// declarator: name { '[' expression ']' } [ '=' initialiser ]
static Node *parse_declarator(Parser *parser, MablType type, bool is_external)
{
    Node *node = begin_declaration(parser, type);
    node->is_external = is_external;
    node->aliases = parser->aliases;
    parser->aliases = NULL;
    parser->compiler->drives_models |=
        type.base == BASE_NAMED && text_starts_with(type.name, "FMI");
    if (is_external)
        LIST_APPEND(&parser->compiler->arena, parser->compiler->externals, node);
    while (token_is(parser->token, "[")) {
        const Token *opener = advance(parser);
        if (token_is(parser->token, "]"))
            compile_fail(parser->compiler, parser->token->position,
                         "give the array's size, or write `%s[] %s`", type.name, node->text);
        add_item(parser, node, parse_expression(parser));
        add_dimension(parser, &node->type);
        expect_closer(parser, "]", opener);
    }
    if (accept_token(parser, "="))
        node->right = parse_initialiser(parser);
    return end_node(parser, node);
}

// block: '{' { statement } '}'
static Node *parse_block(Parser *parser)
{
    Node *block = begin_node(parser, NODE_BLOCK);
    const Token *opener = parser->token;
    expect(parser, "{");
    while (!token_is(parser->token, "}") && parser->token->kind != TOKEN_END)
        add_item(parser, block, parse_statement(parser));
    expect_closer(parser, "}", opener);
    return end_node(parser, block);
}

// signature: name '(' [ parameter { ',' parameter } ] ')'
// parameter: [ 'out' ] type name dimensions
Node *parse_signature(Parser *parser, MablType result)
{
    Node *function = begin_declaration(parser, result);
    const Token *opener = parser->token;
    function->kind = NODE_FUNCTION;
    expect(parser, "(");
    if (!token_is(parser->token, ")")) {
        do {
            bool is_out = accept_token(parser, "out");
            Node *parameter = begin_declaration(parser, parse_type(parser));
            parameter->is_out = is_out;
            parse_dimensions(parser, &parameter->type);
            add_item(parser, function, end_node(parser, parameter));
        } while (accept_token(parser, ","));
    }
    expect_closer(parser, ")", opener);
    return function;
}

// A misspelt keyword reads as the name of a type, and then something makes no sense.
static void check_for_misspelling(Parser *parser, const Token *word)
{
    const char *hint =
        is_builtin_type(word) ? "" : scenario_keyword_hint(parser->compiler, word->text);
    const Token *next = parser->token;
    if (*hint && !token_is(next, ";") && !token_is(next, ",") && next->kind != TOKEN_END)
        compile_fail(parser->compiler, word->position, "there is no statement '%s'%s", word->text,
                     hint);
}

// declaration: ['external'] type declarator { ',' declarator } | type signature block
static Node *parse_declaration(Parser *parser)
{
    Node *group = begin_node(parser, NODE_DECLARATIONS);
    bool is_external = accept_token(parser, "external");
    const Token *word = parser->token;
    MablType type = parse_type(parser);
    parser->compiler->has_external |= is_external;
    if (!is_external && token_is(peek(parser, 1), "(")) {
        Node *function = parse_signature(parser, type);
        parser->repeats++;
        function->body = parse_block(parser);
        parser->repeats--;
        return end_node(parser, function);
    }
    do
        add_item(parser, group, parse_declarator(parser, type, is_external));
    while (accept_token(parser, ","));
    group->position = word->position;
    check_for_misspelling(parser, word);
    return end_node(parser, group);
}

// simple: ('++' | '--') expression
//       | expression [ ('=' | '+=' | '-=' | '*=' | '/=' | '%=') expression | '++' | '--' ]
static Node *parse_simple(Parser *parser)
{
    static const char *const compounds[] = {"+=", "-=", "*=", "/=", "%=", "+", "-", NULL};
    Node *node = begin_node(parser, NODE_EVALUATE);
    const Token *prefix = starts_prefixed_increment(parser) ? advance(parser) : NULL;
    if (prefix)
        advance(parser);
    node->right = parse_expression(parser);
    const Token *sign = prefix ? prefix : parser->token;
    bool is_compound = sign->kind == TOKEN_SYMBOL && text_index(sign->text, compounds) >= 0;
    if (!is_compound && !token_is(sign, "="))
        return end_node(parser, node);
    if (!node_is_assignable(node->right) && node->right->kind != NODE_PORT)
        compile_fail(parser->compiler, sign->position, "only a variable can be assigned to");
    node->kind = NODE_ASSIGN;
    node->left = node->right;
    Node *sum = begin_node(parser, NODE_BINARY), *operand = begin_node(parser, NODE_NUMBER);
    operand->number = operand->is_whole = true;
    if (prefix) {
        sum->position = operand->position = prefix->position;
    } else {
        advance(parser);
        if (token_is(sign, "+") || token_is(sign, "-"))
            advance(parser);
        else
            operand = parse_expression(parser);
    }
    sum->text = arena_slice(&parser->compiler->arena, sign->text, 1);
    sum->left = node->left;
    sum->right = operand;
    node->right = is_compound ? end_node(parser, sum) : operand;
    return end_node(parser, node);
}

// test: '(' expression ')'
static Node *parse_test(Parser *parser)
{
    const Token *opener = parser->token;
    expect(parser, "(");
    Node *condition = parse_expression(parser);
    refuse_assignment(parser);
    expect_closer(parser, ")", opener);
    return condition;
}

// if: 'if' test statement { 'else' 'if' test statement } [ 'else' statement ]
static Node *parse_if(Parser *parser, int length)
{
    Node *node = begin_node(parser, NODE_IF);
    if (length > MABL_CHAIN_LIMIT)
        compile_fail(parser->compiler, node->position,
                     "this chain is longer than the limit of %d; split it", MABL_CHAIN_LIMIT);
    advance(parser);
    node->condition = parse_test(parser);
    node->body = parse_statement(parser);
    if (accept_token(parser, "else"))
        node->right =
            token_is(parser->token, "if") ? parse_if(parser, length + 1) : parse_statement(parser);
    return end_node(parser, node);
}

// header: '(' [ declaration | simple ] ';' [ expression ] ';' [ simple ] ')'
static void parse_for_header(Parser *parser, Node *loop)
{
    const Token *opener = advance(parser);
    if (!token_is(parser->token, ";"))
        loop->left = starts_declaration(parser) ? parse_declaration(parser) : parse_simple(parser);
    expect(parser, ";");
    if (!token_is(parser->token, ";"))
        loop->condition = parse_expression(parser);
    expect(parser, ";");
    if (!token_is(parser->token, ")"))
        loop->right = parse_simple(parser);
    const Node *value =
        loop->right && loop->right->kind == NODE_EVALUATE ? loop->right->right : NULL;
    if (value && value->kind != NODE_CALL && value->kind != NODE_METHOD)
        compile_fail(parser->compiler, value->position, "this value is not used");
    expect_closer(parser, ")", opener);
}

// loop: ('while' test | 'for' header) statement
static Node *parse_loop(Parser *parser)
{
    Node *loop = begin_node(parser, NODE_LOOP);
    if (token_is(advance(parser), "for"))
        parse_for_header(parser, loop);
    else
        loop->condition = parse_test(parser);
    parser->repeats++;
    loop->body = parse_statement(parser);
    parser->repeats--;
    return end_node(parser, loop);
}

// try: 'try' block 'finally' block
static Node *parse_try(Parser *parser)
{
    Node *node = begin_node(parser, NODE_TRY);
    advance(parser);
    node->body = parse_block(parser);
    expect(parser, "finally");
    node->right = parse_block(parser);
    return end_node(parser, node);
}

// jump: 'break' [';'] | 'continue' ';' | ('return' | 'error') [ expression ] ';'
static Node *parse_jump(Parser *parser, NodeKind kind)
{
    Node *node = begin_node(parser, kind);
    advance(parser);
    if ((kind == NODE_RETURN || kind == NODE_ERROR) && !token_is(parser->token, ";"))
        node->right = parse_expression(parser);
    if (kind == NODE_BREAK)
        accept_token(parser, ";");
    else
        expect_semicolon(parser);
    return end_node(parser, node);
}

// A word that Maestro does not reserve is a keyword only where it cannot be a variable.
bool is_used_as_variable(const Parser *parser)
{
    static const char *const signs[] = {"=", ".", "[", "+=", "-=", "*=", "/=", "%=", NULL};
    const Token *next = peek(parser, 1);
    bool is_increment =
        (token_is(next, "+") || token_is(next, "-")) && token_is(peek(parser, 2), next->text);
    return next->kind == TOKEN_SYMBOL && (is_increment || text_index(next->text, signs) >= 0);
}

static Node *parse_control(Parser *parser)
{
    const Token *word = parser->token;
    if (token_is(word, "if"))
        return parse_if(parser, 1);
    if (token_is(word, "while") || (token_is(word, "for") && token_is(peek(parser, 1), "(")))
        return parse_loop(parser);
    if (token_is(word, "try"))
        return parse_try(parser);
    if (token_is(word, "break") || token_is(word, "error"))
        return parse_jump(parser, token_is(word, "break") ? NODE_BREAK : NODE_ERROR);
    if ((token_is(word, "continue") || token_is(word, "return")) && !is_used_as_variable(parser))
        return parse_jump(parser, token_is(word, "return") ? NODE_RETURN : NODE_CONTINUE);
    // The statements of a parallel block may also run in order.
    if (token_is(word, "{") || accept_token(parser, "||"))
        return parse_block(parser);
    if (word->kind == TOKEN_ANNOTATION)
        return parse_annotation(parser);
    // Maestro gives `observable` no meaning.
    if (token_is(word, ";") || (token_is(word, "observable") && !is_used_as_variable(parser))) {
        Node *empty = begin_node(parser, NODE_DECLARATIONS);
        advance(parser);
        return end_node(parser, empty);
    }
    return NULL;
}

// statement: control | scenario | (declaration | simple) ';'
Node *parse_statement(Parser *parser)
{
    nest(parser);
    Node *node = parse_control(parser);
    if (!node)
        node = parse_scenario_statement(parser);
    if (!node) {
        bool is_declaration = token_is(parser->token, "external") || starts_declaration(parser);
        node = is_declaration ? parse_declaration(parser) : parse_simple(parser);
        if (node->kind != NODE_FUNCTION)
            expect_semicolon(parser);
    }
    parser->nesting--;
    return node;
}
