// Modules and plugins: finding their signatures, and checking calls against them.
#include "vm/mabl/checker.h"

#include "base/console.h"
#include "base/text.h"

static void add_standard(Compiler *compiler, const char *const *texts, NodeList *modules)
{
    for (; *texts; texts++)
        parse_modules_of(compiler,
                         arena_adopt(&compiler->arena, source_new("a standard module", *texts)),
                         modules);
}

// Only for a script that needs them, as most have no use for them.
static void load_signatures(Compiler *compiler)
{
    if (compiler->standard_modules.count)
        return;
    add_standard(compiler, STANDARD_MODULES, &compiler->standard_modules);
    add_standard(compiler, STANDARD_PLUGINS, &compiler->plugins);
    EACH (source, compiler->unit->modules)
        parse_modules_of(compiler, *source, &compiler->modules);
}

static const Node *find_named(NodeList nodes, const char *name)
{
    EACH (node, nodes)
        if (text_equal((*node)->text, name))
            return *node;
    return NULL;
}

static void offer_names(Nearest *nearest, NodeList nodes)
{
    EACH (node, nodes)
        nearest_offer(nearest, (*node)->text);
}

// Files carry copies of the standard modules, which change nothing in what those do.
const Node *find_module(Compiler *compiler, const char *name)
{
    load_signatures(compiler);
    const Node *standard = find_named(compiler->standard_modules, name);
    return standard ? standard : find_named(compiler->modules, name);
}

void offer_module_names(Compiler *compiler, Nearest *nearest)
{
    offer_names(nearest, compiler->standard_modules);
    offer_names(nearest, compiler->modules);
}

// An import that nothing uses does no harm, and any use of it is an error.
void check_imports(Compiler *compiler)
{
    EACH (import, compiler->imports) {
        const Node *name = *import;
        // Maestro's generator imports this plugin into every file.
        if (text_equal(name->text, "JacobianStepBuilder3") || find_module(compiler, name->text) ||
            find_named(compiler->plugins, name->text))
            continue;
        Nearest nearest = {.word = name->text};
        offer_module_names(compiler, &nearest);
        offer_names(&nearest, compiler->plugins);
        console_warn(
            (SourceLocation){compiler->unit->source, name->position.line, name->position.column},
            "there is no module or plugin '%s'%s", name->text, nearest_hint(&nearest));
    }
}

static const Node *find_function(Checker *checker, const Node *module, const Node *call)
{
    const Node *function = find_named(module->items, call->text);
    if (function)
        return function;
    Nearest nearest = {.word = call->text};
    offer_names(&nearest, module->items);
    compile_fail(checker->compiler, call->position, "%s has no function '%s'%s", module->text,
                 call->text, nearest_hint(&nearest));
}

bool function_is_variadic(const Node *function)
{
    const Node *last =
        function->items.count ? function->items.items[function->items.count - 1] : NULL;
    return !function->body && last && type_is(last->type, BASE_ANY) && !last->is_out;
}

// What the function gives back must fit the variable.
static void check_reference(Checker *checker, Node *argument, const Node *parameter)
{
    MablType type = argument->type = check_expression(checker, argument->right);
    if (!type_accepts(type, parameter->type) &&
        !(type_is_integer(type) && type_is_integer(parameter->type)))
        compile_fail(checker->compiler, argument->position,
                     "the argument '%s' must be a variable of type %s, not %s", parameter->text,
                     type_text(checker->compiler, parameter->type),
                     type_text(checker->compiler, type));
}

static void check_argument(Checker *checker, const Node *call, Node **argument,
                           const Node *parameter)
{
    Compiler *compiler = checker->compiler;
    bool is_reference = (*argument)->kind == NODE_REFERENCE;
    if (parameter->is_out && !is_reference && call->kind == NODE_EXPAND &&
        node_is_assignable(*argument))
        *argument = arena_copy(&compiler->arena,
                               &(Node){NODE_REFERENCE, (*argument)->position, .right = *argument},
                               sizeof(Node));
    else if (parameter->is_out && !is_reference)
        compile_fail(compiler, (*argument)->position,
                     "'%s' gives '%s' a value, so write `ref` before a variable here", call->text,
                     parameter->text);
    else if (!parameter->is_out && is_reference && parameter->type.rank)
        *argument = (*argument)->right; // an array is passed by reference anyway
    if (parameter->is_out)
        check_reference(checker, *argument, parameter);
    else
        check_value(checker, *argument, parameter->type,
                    arena_format(&compiler->arena, "the argument '%s'", parameter->text));
}

MablType check_arguments(Checker *checker, Node *call, const Node *function)
{
    size_t count = function->items.count, given = call->items.count;
    bool is_variadic = function_is_variadic(function);
    bool may_lack_last =
        is_variadic || (call->kind == NODE_EXPAND &&
                        text_equal(function->items.items[count - 1]->text, "has_end"));
    size_t least = count - may_lack_last;
    if (given < least || (given > count && !is_variadic))
        compile_fail(checker->compiler, call->position, "'%s' takes %s%zu argument%s, not %zu",
                     call->text, is_variadic ? "at least " : "", is_variadic ? least : count,
                     (is_variadic ? least : count) == 1 ? "" : "s", given);
    for (size_t i = 0; i < given; i++)
        check_argument(checker, call, &call->items.items[i],
                       function->items.items[i < count ? i : count - 1]);
    return function->type;
}

// A standard module's symbol is local, and that of one written in Lua is looked up.
MablType check_module_call(Checker *checker, Node *call, const char *module_name)
{
    Compiler *compiler = checker->compiler;
    const Node *module = find_module(compiler, module_name);
    if (!module)
        compile_fail(compiler, call->position, "there is no module '%s'", module_name);
    const Node *function = find_function(checker, module, call);
    Symbol symbol = {call->text, function->type,
                     find_named(compiler->standard_modules, module_name) ? HOME_LOCAL : HOME_LOOKUP,
                     function, NULL};
    call->symbol = arena_copy(&compiler->arena, &symbol, sizeof symbol);
    return check_arguments(checker, call, function);
}

static const Node *find_plugin(Checker *checker, const Node *call)
{
    Compiler *compiler = checker->compiler;
    Nearest nearest = {.word = call->member ? call->member : call->text};
    load_signatures(compiler);
    EACH (plugin, compiler->plugins) {
        if (call->member ? text_equal((*plugin)->text, call->member)
                         : !!find_named((*plugin)->items, call->text))
            return *plugin;
        offer_names(&nearest, call->member ? (NodeList){plugin, 1, 1} : (*plugin)->items);
    }
    compile_fail(compiler, call->position, "there is no plugin %s'%s'%s",
                 call->member ? "" : "function ", nearest.word, nearest_hint(&nearest));
}

MablType check_expansion(Checker *checker, Node *call)
{
    const Node *plugin = find_plugin(checker, call),
               *function = find_function(checker, plugin, call);
    Symbol symbol = {call->text, function->type, HOME_LOCAL, function, NULL};
    call->symbol = arena_copy(&checker->compiler->arena, &symbol, sizeof symbol);
    note_offers(checker, call);
    return check_arguments(checker, call, function);
}

// A name that is no declared module's is a Lua module's, of which nothing is known.
MablType check_load(Checker *checker, Node *call)
{
    if (!call->items.count)
        compile_fail(checker->compiler, call->position, "'load' takes a module's name");
    Node *name = call->items.items[0];
    check_value(checker, name, plain_type(BASE_STRING), "the module's name");
    bool is_known = name->kind == NODE_STRING && find_module(checker->compiler, name->text);
    return is_known ? (MablType){BASE_NAMED, 0, name->text} : plain_type(BASE_ANY);
}

// All that is in scope, the outermost first, so that what hides another comes after it.
static void add_offers(Checker *checker, const Scope *scope, Node *node)
{
    if (!scope)
        return;
    add_offers(checker, scope->outer, node);
    EACH (symbol, scope->symbols)
        if ((*symbol)->declaration->kind == NODE_DECLARE)
            LIST_APPEND(&checker->compiler->arena, node->offers, *symbol);
}

void note_offers(Checker *checker, Node *node)
{
    add_offers(checker, checker->scope, node);
}
