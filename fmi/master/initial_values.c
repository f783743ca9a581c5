#include "fmi/master/initial_values.h"

#include "base/console.h"
#include "base/newton.h"

#include <math.h>

static const double TOLERANCE = 1e-12;

enum {
    WARY_GROWTH = 1000,
    LOOP_ROUND_LIMIT = 10000,
    MOST_UNKNOWNS = 2000, // for Newton's method, whose matrix is dense
};

// The graph has a node for each link, then one for each member that stands for all of its inputs.
typedef struct {
    const Scenario *scenario;
    Plan *plan;
    const FirstSource *sources; // by link
    Arena arena;
    Value *given; // by link
    Error *error;
} Exchange;

static Port source_of(const Exchange *exchange, const Link *link)
{
    return exchange->sources[link - exchange->scenario->links.items].port;
}

static size_t all_inputs_node(const Scenario *scenario, const Model *model)
{
    return scenario->links.count +
           (size_t)(scenario_member_of(scenario, model) - scenario->members.items);
}

static void add_needs(Exchange *exchange, Graph *graph, size_t node)
{
    const Scenario *scenario = exchange->scenario;
    const Link *link = &scenario->links.items[node];
    Port source = source_of(exchange, link);
    graph_add_need(&exchange->arena, graph, all_inputs_node(scenario, link->to.model), node);
    if (source.model->has_joined || source.variable->causality == CAUSALITY_PARAMETER)
        return;
    const Dependencies *dependencies = &source.variable->initial_feed_through;
    if (!dependencies->are_declared)
        graph_add_need(&exchange->arena, graph, node, all_inputs_node(scenario, source.model));
    EACH (index, dependencies->variables) {
        Port input = {source.model, &source.model->type->description.variables.items[*index]};
        const Link *needed = scenario_link(scenario, input);
        if (needed)
            graph_add_need(&exchange->arena, graph, node, (size_t)(needed - scenario->links.items));
    }
}

static bool is_close(Value a, Value b)
{
    return value_equal(a, b) || (a.type == TYPE_REAL &&
                                 fabs(a.number - b.number) <= TOLERANCE * fmax(1, fabs(a.number)));
}

static bool give(Exchange *exchange, size_t node, Value value)
{
    const Link *link = &exchange->scenario->links.items[node];
    value.text = arena_text(&exchange->arena, value.type == TYPE_STRING ? value.text : NULL);
    exchange->given[node] = value;
    if (link->to.variable->type == TYPE_BOOLEAN &&
        scenario_member_of(exchange->scenario, link->to.model)->conventions->only_one_is_true)
        value.number = value.number == 1;
    return plan_set(exchange->plan, link->to, value, exchange->error) ||
           error_locate(exchange->error, link->location);
}

static const Link *link_at(const Exchange *exchange, size_t node)
{
    const Link *links = exchange->scenario->links.items;
    return node < exchange->scenario->links.count && exchange->sources[node].port.model
               ? &links[node]
               : NULL;
}

// FMI 2 does not let a model that initialises be asked for what it has been given.
static bool is_known(const Exchange *exchange, Port source)
{
    const Variable *variable = source.variable;
    return source.model->type->description.gets_need_step && variable->has_start &&
           (variable->causality == CAUSALITY_PARAMETER || variable->causality == CAUSALITY_INPUT) &&
           plan_slot(exchange->plan, source).at;
}

static bool read_source(Exchange *exchange, const Link *link, Value *value)
{
    Port source = source_of(exchange, link);
    if (source.model->has_joined)
        *value = exchange->sources[link - exchange->scenario->links.items].live_value;
    else if (is_known(exchange, source))
        *value = slot_load(plan_slot(exchange->plan, source));
    else if (!model_get(source.model, source.variable, value, exchange->error))
        return error_locate(exchange->error, link->location);
    Scale scale = link_scale(link, source);
    if (scale_changes(scale))
        *value = (Value){TYPE_REAL, scale_apply(scale, value->number), NULL};
    return true;
}

// Passes each value of a group on once. *moved is a link whose value changed, or NULL; and *most is
// the greatest change of a real.
static bool pass_on(Exchange *exchange, IndexList group, const Link **moved, double *most)
{
    *moved = NULL;
    *most = 0;
    EACH (node, group) {
        const Link *link = link_at(exchange, *node);
        Value value;
        if (!link)
            continue;
        if (!read_source(exchange, link, &value))
            return false;
        if (!is_close(value, exchange->given[*node]) || !isfinite(value.number))
            *moved = link;
        if (value.type == TYPE_REAL)
            *most = fmax(*most, fabs(value.number - exchange->given[*node].number));
        if (!give(exchange, *node, value))
            return false;
    }
    return true;
}

// A loop may be only apparent, through an FMU that declares no dependencies. And Maestro runs
// its files whether or not their loops settle.
static bool must_settle(const Exchange *exchange, IndexList group)
{
    EACH (node, group) {
        const Link *link = link_at(exchange, *node);
        if (!link ||
            scenario_member_of(exchange->scenario, link->to.model)->conventions->accepts_any_loop)
            return false;
    }
    return true;
}

static void describe_loop(const Exchange *exchange, IndexList group, Buffer *out)
{
    size_t shown = 0;
    EACH (node, group) {
        const Link *link = link_at(exchange, *node);
        if (link && shown++ < 6)
            buffer_format(out, "%s%s.%s -> %s.%s", shown > 1 ? ", " : "",
                          PORT_NAME(source_of(exchange, link)), PORT_NAME(link->to));
    }
    if (shown > 6)
        buffer_format(out, " and %zu more", shown - 6);
}

static bool start_over(Exchange *exchange, IndexList group, const Value *first)
{
    for (size_t i = 0; i < group.count; i++)
        if (link_at(exchange, group.items[i]) && !give(exchange, group.items[i], first[i]))
            return false;
    return true;
}

static bool give_up(Exchange *exchange, IndexList group, const Value *first, const Link *moved)
{
    Buffer loop = {0};
    describe_loop(exchange, group, &loop);
    bool ok = !must_settle(exchange, group);
    if (ok)
        console_warn(moved->location, "the loop %s does not settle; it starts from a single pass",
                     buffer_text(&loop));
    else
        fail_run(exchange->error, moved->location,
                 "the algebraic loop %s does not settle during initialisation, by repeating it or "
                 "by Newton's method; put a delay in it, or give its inputs better start values",
                 buffer_text(&loop));
    buffer_free(&loop);
    return ok && start_over(exchange, group, first);
}

static bool is_loop(const Graph *graph, IndexList group)
{
    EACH (needed, graph->needs[group.items[0]])
        if (*needed == group.items[0])
            return true;
    return group.count > 1;
}

// A loop as equations: its reals are the unknowns, and its other values follow from them.
typedef struct {
    Exchange *exchange;
    IndexList reals, others;
    bool has_failed;
} Loop;

static bool go_round(void *context, const double *inputs, double *outputs)
{
    Loop *loop = context;
    Exchange *exchange = loop->exchange;
    const Link *moved = NULL;
    bool ok = true;
    for (size_t i = 0; ok && i < loop->reals.count; i++)
        ok = give(exchange, loop->reals.items[i], (Value){TYPE_REAL, inputs[i], NULL});
    for (size_t round = 0; ok && (moved || !round) && round <= loop->others.count; round++)
        ok = pass_on(exchange, loop->others, &moved, &(double){0});
    for (size_t i = 0; ok && i < loop->reals.count; i++) {
        Value value = {0};
        ok = read_source(exchange, link_at(exchange, loop->reals.items[i]), &value);
        outputs[i] = value.number;
    }
    loop->has_failed = !ok;
    return ok && !moved;
}

static bool try_newton(Exchange *exchange, IndexList group, const Value *first, bool *is_solved)
{
    Loop loop = {.exchange = exchange};
    double *unknowns = ARENA_ARRAY(&exchange->arena, double, group.count);
    for (size_t i = 0; i < group.count; i++) {
        const Link *link = link_at(exchange, group.items[i]);
        bool is_real = link && first[i].type == TYPE_REAL && link->to.variable->type == TYPE_REAL &&
                       !link->to.variable->is_whole;
        if (is_real)
            unknowns[loop.reals.count] = isfinite(first[i].number) ? first[i].number : 1;
        LIST_APPEND(&exchange->arena, *(is_real ? &loop.reals : &loop.others), group.items[i]);
    }
    *is_solved = loop.reals.count && loop.reals.count <= MOST_UNKNOWNS &&
                 newton_find_fixed_point(go_round, &loop, unknowns, loop.reals.count);
    return !loop.has_failed;
}

// Leaves *moved NULL if it settles. A wary one stops once the changes have grown far, before a
// model is given a value that it cannot bear.
static bool repeat(Exchange *exchange, IndexList group, bool is_wary, const Link **moved)
{
    double most = 0, limit = INFINITY;
    for (int round = 1; round < LOOP_ROUND_LIMIT; round++) {
        if (!pass_on(exchange, group, moved, &most))
            return false;
        limit = is_wary && round == 1 ? WARY_GROWTH * fmax(most, 1) : limit;
        if (!*moved || most > limit ||
            !isfinite(exchange->given[*moved - exchange->scenario->links.items].number))
            break;
    }
    return true;
}

static bool settle(Exchange *exchange, const Graph *graph, IndexList group)
{
    const Link *moved;
    bool is_solved = false;
    if (!pass_on(exchange, group, &moved, &(double){0}))
        return false;
    if (!is_loop(graph, group))
        return true;
    Value *first = ARENA_ARRAY(&exchange->arena, Value, group.count);
    for (size_t i = 0; i < group.count; i++)
        first[i] = exchange->given[group.items[i]];
    if (!repeat(exchange, group, true, &moved) ||
        (moved && !try_newton(exchange, group, first, &is_solved)))
        return false;
    if (!moved || is_solved)
        return true;
    return start_over(exchange, group, first) && repeat(exchange, group, false, &moved) &&
           (!moved || give_up(exchange, group, first, moved));
}

bool exchange_initial_values(const Scenario *scenario, Plan *plan, const FirstSource *sources,
                             Error *error)
{
    Exchange exchange = {scenario, plan, sources, .error = error};
    Graph graph = graph_new(&exchange.arena, scenario->links.count + scenario->members.count);
    exchange.given = ARENA_ARRAY(&exchange.arena, Value, graph.count);
    for (size_t node = 0; node < scenario->links.count; node++)
        if (sources[node].port.model)
            add_needs(&exchange, &graph, node);
    GroupList groups = graph_order(&exchange.arena, &graph);
    bool ok = true;
    for (size_t i = 0; ok && i < groups.count; i++)
        ok = settle(&exchange, &graph, groups.items[i]);
    arena_free(&exchange.arena);
    return ok;
}
