#include "vm/mabl/emitter.h"

#include "base/text.h"

// Lua allows 200 in a function, and generated programs have far more; the rest go in a table.
enum {
    MOST_LOCALS = 100
};

static void emit_statement(Emitter *emitter, const Node *node);

void put(Emitter *emitter, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    buffer_format_list(emitter->out, format, arguments);
    va_end(arguments);
}

void put_string(Emitter *emitter, const char *text)
{
    buffer_add_char(emitter->out, '"');
    for (; *text; text++) {
        if ((unsigned char)*text < ' ' || *text == '"' || *text == '\\')
            put(emitter, "\\%03d", *text);
        else
            buffer_add_char(emitter->out, *text);
    }
    buffer_add_char(emitter->out, '"');
}

void put_location(Emitter *emitter, Position position)
{
    put(emitter, "A(%d,%d)", position.line, position.column);
}

void sync_line(Emitter *emitter, const Node *node)
{
    for (; emitter->line < node->position.line; emitter->line++)
        buffer_add_char(emitter->out, '\n');
}

// Writes the start of a statement that gives a new local its value, and returns its name.
static const char *begin_local(Emitter *emitter)
{
    bool fits = emitter->locals++ < MOST_LOCALS;
    Arena *arena = &emitter->compiler->arena;
    int number = ++emitter->numbers;
    const char *name = fits ? arena_format(arena, "v%d", number)
                            : arena_format(arena, "spill%d[%d]", emitter->spill, number);
    put(emitter, "%s%s=", fits ? "local " : "", name);
    return name;
}

static void begin_definition(Emitter *emitter, Symbol *symbol)
{
    if (symbol->home == HOME_LOCAL) {
        symbol->lua = begin_local(emitter);
    } else {
        emit_variable(emitter, symbol);
        put(emitter, "=");
    }
}

static void emit_default(Emitter *emitter, MablType type)
{
    put(emitter, "%s",
        type_is_integer(type)        ? "0"
        : type_is_number(type)       ? "0.0"
        : type_is(type, BASE_BOOL)   ? "false"
        : type_is(type, BASE_STRING) ? "\"\""
                                     : "R.null");
}

static void emit_initial_value(Emitter *emitter, const Node *node)
{
    if (node->right && (!node->items.count || node->right->kind == NODE_LIST)) {
        emit_as(emitter, node->right, node->type);
        return;
    }
    MablType element = node->type;
    element.rank -= (int)node->items.count;
    put(emitter, "%s", node->right ? "R.copy(R.array(" : node->items.count ? "R.array(" : "");
    emit_default(emitter, element);
    EACH (size, node->items) {
        put(emitter, ",");
        emit_as(emitter, *size, plain_type(BASE_LONG));
    }
    put(emitter, "%s", node->right ? ")," : "");
    if (node->right)
        emit_as(emitter, node->right, node->type);
    put(emitter, "%s", node->items.count ? ")" : "");
}

// A plain program's variables are Lua's own, and no part of a scenario.
static void emit_plain_value(Emitter *emitter, const Node *node)
{
    bool is_setting =
        !emitter->frame && type_is_scalar(node->type) && node->right && !node->right->height;
    if (!node->is_external && !is_setting) {
        emit_initial_value(emitter, node);
        return;
    }
    put(emitter, "%s", node->is_external ? "inherited[" : "R.setting(");
    put_string(emitter, node->text);
    if (!node->is_external) {
        put(emitter, ",\"%s\",", type_family(node->type));
        emit_initial_value(emitter, node);
    }
    put(emitter, "%s", node->is_external ? "]" : ")");
}

static void emit_declaration(Emitter *emitter, const Node *node)
{
    sync_line(emitter, node);
    if (node->symbol->home != HOME_SHARED) {
        begin_definition(emitter, node->symbol);
        (is_plain(emitter->compiler) ? emit_plain_value : emit_initial_value)(emitter, node);
        put(emitter, ";");
        return;
    }
    put(emitter, "R.%s(", node->is_external ? "external" : "declare");
    put_location(emitter, node->position);
    put(emitter, ",");
    put_string(emitter, node->text);
    put(emitter, ",\"%s\",", type_family(node->type));
    emit_initial_value(emitter, node);
    put(emitter, ");");
}

static void emit_assignment(Emitter *emitter, const Node *node)
{
    const Node *target = node->left;
    if (target->kind == NODE_PORT) {
        put(emitter, "S.set(");
        emit_name(emitter, target);
        put(emitter, ",");
        emit_expression(emitter, node->right);
        put(emitter, ")");
        return;
    }
    emit_expression(emitter, target);
    put(emitter, "=");
    if (target->type.rank) {
        put(emitter, "R.copy(");
        emit_expression(emitter, target);
        put(emitter, ",");
    }
    emit_as(emitter, node->right, target->type);
    put(emitter, "%s", target->type.rank ? ")" : "");
}

// The prompt shows a value that nothing else takes.
static void emit_evaluation(Emitter *emitter, const Node *node)
{
    bool is_shown = emitter->compiler->unit->mode == MABL_PROMPT && !emitter->frame &&
                    !type_is(node->right->type, BASE_VOID);
    put(emitter, "%s", is_shown ? "R.show(" : "do local _=(");
    emit_expression(emitter, node->right);
    put(emitter, "%s", is_shown ? ")" : ") end");
}

// Its statements, in a Lua block that the caller opens and closes.
static void emit_body(Emitter *emitter, const Node *node)
{
    int locals = emitter->locals;
    if (node->kind == NODE_BLOCK)
        EACH (item, node->items)
            emit_statement(emitter, *item);
    else
        emit_statement(emitter, node);
    emitter->locals = locals;
}

static void emit_framed(Emitter *emitter, const Node *node, int number)
{
    Frame frame = {emitter->frame, node, number};
    emitter->frame = &frame;
    emit_body(emitter, node->body);
    emitter->frame = frame.outer;
}

static void emit_if(Emitter *emitter, const Node *node)
{
    for (const char *word = "if"; node && node->kind == NODE_IF;
         node = node->right, word = "elseif") {
        put(emitter, " %s ", word);
        emit_as(emitter, node->condition, plain_type(BASE_BOOL));
        put(emitter, " then ");
        emit_body(emitter, node->body);
    }
    if (node) {
        put(emitter, " else ");
        emit_body(emitter, node);
    }
    put(emitter, " end");
}

// A `for` loop's last clause is written before its body, and so it is emitted there.
static void begin_general_loop(Emitter *emitter, const Node *node)
{
    const char *has_begun = node->right ? begin_local(emitter) : NULL;
    put(emitter, "%s while true do ", has_begun ? "false" : "");
    if (has_begun) {
        put(emitter, "if %s then ", has_begun);
        emit_statement(emitter, node->right);
        put(emitter, " else %s=true end ", has_begun);
    }
    if (node->condition) {
        put(emitter, "if not ");
        emit_as(emitter, node->condition, plain_type(BASE_BOOL));
        put(emitter, " then break end ");
    }
}

// Lua's own counting loop is far quicker, and takes four of its locals.
static void emit_loop(Emitter *emitter, const Node *node)
{
    int locals = emitter->locals, number = ++emitter->numbers;
    put(emitter, "do ");
    emit_statement(emitter, node->left);
    const Symbol *counter = emitter->locals + 4 <= MOST_LOCALS ? loop_counter(node) : NULL;
    if (counter) {
        put(emitter, "for %s=%s,%.0f do ", counter->lua, counter->lua,
            node->condition->right->number - 1);
        emitter->locals += 4;
    } else {
        begin_general_loop(emitter, node);
    }
    put(emitter, "do ");
    emit_framed(emitter, node, number);
    put(emitter, " end ::continue%d:: end end", number);
    emitter->locals = locals;
}

// A try block is a Lua function, so a jump out of it is returned, and made again after `finally`.
// The caller writes a return's value, and then " end".
static void begin_jump(Emitter *emitter, NodeKind kind)
{
    const Frame *frame = emitter->frame;
    while (kind == NODE_RETURN && frame->node->kind == NODE_LOOP)
        frame = frame->outer;
    if (frame->node->kind == NODE_TRY)
        put(emitter, "do return %d%s", kind, kind == NODE_RETURN ? "," : "");
    else if (kind == NODE_CONTINUE)
        put(emitter, "do goto continue%d", frame->number);
    else
        put(emitter, "%s", kind == NODE_BREAK ? "do break" : "do return ");
}

static const Node *enclosing(const Emitter *emitter, NodeKind kind)
{
    for (const Frame *frame = emitter->frame; frame; frame = frame->outer)
        if (frame->node->kind == kind || frame->node->kind == NODE_FUNCTION)
            return frame->node->kind == kind ? frame->node : NULL;
    return NULL;
}

static void emit_jump(Emitter *emitter, const Node *node)
{
    begin_jump(emitter, node->kind);
    if (node->right)
        emit_as(emitter, node->right, enclosing(emitter, NODE_FUNCTION)->type);
    put(emitter, "%s end", node->kind == NODE_RETURN && !node->right ? "nil" : "");
}

static void emit_try(Emitter *emitter, const Node *node)
{
    static const NodeKind jumps[] = {NODE_BREAK, NODE_CONTINUE, NODE_RETURN};
    int locals = emitter->locals;
    put(emitter, "do ");
    const char *outcome = begin_local(emitter);
    put(emitter, "R.try(function() ");
    emit_framed(emitter, node, 0);
    put(emitter, " end) do ");
    emit_body(emitter, node->right);
    put(emitter, " end R.rethrow(%s)", outcome);
    for (size_t i = 0; i < COUNT_OF(jumps); i++) {
        if (!enclosing(emitter, jumps[i] == NODE_RETURN ? NODE_FUNCTION : NODE_LOOP))
            continue;
        put(emitter, " if %s[2]==%d then ", outcome, jumps[i]);
        begin_jump(emitter, jumps[i]);
        if (jumps[i] == NODE_RETURN)
            put(emitter, "%s[3]", outcome);
        put(emitter, " end end");
    }
    put(emitter, " end");
    emitter->locals = locals;
}

static void emit_function(Emitter *emitter, const Node *node)
{
    // Declared first, so that it can call itself.
    begin_definition(emitter, node->symbol);
    put(emitter, "nil ");
    emit_variable(emitter, node->symbol);
    int locals = emitter->locals, spill = emitter->spill;
    put(emitter, "=function(");
    EACH (parameter, node->items) {
        (*parameter)->symbol->lua =
            arena_format(&emitter->compiler->arena, "v%d", ++emitter->numbers);
        put(emitter, "%s%s", parameter == node->items.items ? "" : ",", (*parameter)->symbol->lua);
    }
    emitter->locals += (int)node->items.count + 1;
    emitter->spill = ++emitter->numbers;
    put(emitter, ") local spill%d={} ", emitter->spill);
    emit_framed(emitter, node, 0);
    if (!type_is(node->type, BASE_VOID)) {
        put(emitter, " R.raise(");
        put_location(emitter, node->position);
        put(emitter, ",\"this function ended without returning a value\")");
    }
    put(emitter, " end");
    emitter->locals = locals;
    emitter->spill = spill;
}

static void emit_error(Emitter *emitter, const Node *node)
{
    put(emitter, "R.raise(");
    put_location(emitter, node->position);
    put(emitter, ",");
    if (node->right)
        emit_expression(emitter, node->right);
    put(emitter, "%s)", node->right ? "" : "\"the script raised an error\"");
}

static void emit_statement(Emitter *emitter, const Node *node)
{
    static void (*const emitters[])(Emitter *, const Node *) = {
        [NODE_ASSIGN] = emit_assignment,
        [NODE_EVALUATE] = emit_evaluation,
        [NODE_IF] = emit_if,
        [NODE_LOOP] = emit_loop,
        [NODE_BREAK] = emit_jump,
        [NODE_CONTINUE] = emit_jump,
        [NODE_RETURN] = emit_jump,
        [NODE_TRY] = emit_try,
        [NODE_ERROR] = emit_error,
        [NODE_FUNCTION] = emit_function,
        [NODE_TRANSFER] = emit_transfer,
    };
    if (!node)
        return;
    sync_line(emitter, node);
    put(emitter, ";");
    if (node->kind == NODE_BLOCK) {
        put(emitter, "do ");
        emit_body(emitter, node);
        put(emitter, " end");
    } else if (node->kind == NODE_DECLARATIONS) {
        EACH (item, node->items)
            emit_declaration(emitter, *item);
    } else if (node->kind == NODE_SCENARIO) {
        node->grammar->emit(emitter, node);
    } else {
        emitters[node->kind](emitter, node);
    }
    put(emitter, ";");
}

void emit_unit(Compiler *compiler, const Node *root, Buffer *lua)
{
    Emitter emitter = {compiler, lua, .line = 1};
    put(&emitter, "local R=require\"baton.mabl_runtime\" local S,D,V,A,spill0=R.open(...) ");
    if (is_plain(compiler))
        emit_needs(&emitter);
    if (compiler->unit->mode == MABL_EXPRESSION) {
        put(&emitter, "return ");
        emit_terms(&emitter, root, true);
    } else {
        emit_body(&emitter, root);
    }
}
