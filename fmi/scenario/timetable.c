#include "fmi/scenario/timetable.h"

#include "base/text.h"

#include <math.h>

static const int64_t MOST_TICKS_PER_SECOND = 100000000000;

size_t timetable_index(const Timetable *timetable, const Model *model)
{
    const Scenario *scenario = timetable->scenario;
    return (size_t)(scenario_member_of(scenario, model) - scenario->members.items);
}

static int compare_turns(const void *a, const void *b, void *members)
{
    size_t first = *(const size_t *)a, second = *(const size_t *)b;
    const Member *x = (Member *)members + first, *y = (Member *)members + second;
    size_t p = x->node ? x->rank : x->seniority, q = y->node ? y->rank : y->seniority;
    return p != q ? (p > q) - (p < q) : (first > second) - (first < second);
}

static void sort_turns(const Scenario *scenario, IndexList members)
{
    qsort_r(members.items, members.count, sizeof *members.items, compare_turns,
            scenario->members.items);
}

static size_t node_of(const Timetable *timetable, const Model *model)
{
    return timetable->seats[timetable_index(timetable, model)].node;
}

// Sources step before what they feed; around a cycle, models step in the order declared.
static void order_by_flow(Arena *arena, const Timetable *timetable, TimetableNode *node)
{
    const Scenario *scenario = timetable->scenario;
    Graph graph = graph_new(arena, scenario->members.count);
    EACH (link, scenario->links) {
        const Model *writer = link_source(link).model;
        if (writer && scenario_has(scenario, writer) && scenario_steps(scenario, link->to.model) &&
            node_of(timetable, writer) == node_of(timetable, link->to.model))
            graph_add_need(arena, &graph, timetable_index(timetable, link->to.model),
                           timetable_index(timetable, writer));
    }
    GroupList groups = graph_order(arena, &graph);
    node->members.count = 0;
    EACH (group, groups) {
        sort_turns(scenario, *group);
        EACH (index, *group)
            if (!scenario->members.items[*index].node)
                LIST_APPEND(arena, node->members, *index);
    }
}

static void seat_members(Arena *arena, Timetable *timetable)
{
    const Scenario *scenario = timetable->scenario;
    Map by_name = {0};
    timetable->nodes.capacity = scenario->members.count;
    timetable->nodes.items = ARENA_ARRAY(arena, TimetableNode, timetable->nodes.capacity);
    for (size_t i = 0; i < scenario->members.count; i++) {
        const char *stated = scenario->members.items[i].node, *name = stated ? stated : MAIN_NODE;
        size_t node = map_get_text(&by_name, name);
        if (node == MAP_MISSING) {
            const Algorithm *algorithm = scenario->experiment.algorithm;
            bool is_ordered = stated || (algorithm && algorithm->is_ordered);
            map_put_text(arena, &by_name, name, node = timetable->nodes.count);
            LIST_APPEND(arena, timetable->nodes, (TimetableNode){name, .is_ordered = is_ordered});
        }
        timetable->seats[i].node = node;
        LIST_APPEND(arena, timetable->nodes.items[node].members, i);
    }
}

// A swap may switch at any step, so both of a link's sources count.
static void order_nodes(Arena *arena, Timetable *timetable)
{
    Graph graph = graph_new(arena, timetable->nodes.count);
    EACH (link, timetable->scenario->links) {
        const Model *writers[] = {link->from.model, link->next.model};
        for (size_t i = 0; link->delivery.is_observed && i < COUNT_OF(writers); i++)
            if (writers[i] && timetable_passage(timetable, link, writers[i]) == PASSAGE_OBSERVED)
                graph_add_need(arena, &graph, node_of(timetable, link->to.model),
                               node_of(timetable, writers[i]));
    }
    for (size_t i = 0; i < graph.count; i++)
        timetable->nodes.items[i].observes = graph.needs[i];
    timetable->order = graph_order(arena, &graph);
}

Timetable timetable_make(Arena *arena, const Scenario *scenario)
{
    Timetable timetable = {scenario, .seats = ARENA_ARRAY(arena, Seat, scenario->members.count)};
    seat_members(arena, &timetable);
    EACH (node, timetable.nodes) {
        if (scenario->members.items[node->members.items[0]].node)
            sort_turns(scenario, node->members);
        else if (node->is_ordered)
            order_by_flow(arena, &timetable, node);
        for (size_t turn = 0; turn < node->members.count; turn++)
            timetable.seats[node->members.items[turn]].turn = turn;
    }
    order_nodes(arena, &timetable);
    return timetable;
}

Passage timetable_passage(const Timetable *timetable, const Link *link, const Model *writer)
{
    size_t node = node_of(timetable, writer);
    if (node != node_of(timetable, link->to.model))
        return link->delivery.is_observed ? PASSAGE_OBSERVED : PASSAGE_AT_SYNC;
    return timetable->nodes.items[node].is_ordered ? PASSAGE_AT_ONCE : PASSAGE_AT_STEP_END;
}

static bool is_among(IndexList list, size_t index)
{
    EACH (item, list)
        if (*item == index)
            return true;
    return false;
}

static bool refuse_circuit(const Timetable *timetable, IndexList nodes, Error *error)
{
    Buffer circuit = {0};
    SourceLocation location = NOWHERE;
    EACH (link, timetable->scenario->links) {
        Port from = link->from.model ? link->from : link->next;
        size_t writer = node_of(timetable, from.model), reader = node_of(timetable, link->to.model);
        if (!link->delivery.is_observed || writer == reader || !is_among(nodes, writer) ||
            !is_among(nodes, reader))
            continue;
        location = link->location;
        buffer_format(&circuit, "\n  %s waits for %s, as %s.%s observes %s.%s",
                      timetable->nodes.items[reader].name, timetable->nodes.items[writer].name,
                      PORT_NAME(link->to), PORT_NAME(from));
    }
    fail_at(error, location,
            "this circuit of observed connections would deadlock; let one of them have a delay, "
            "or put its models in one node:%s",
            buffer_text(&circuit));
    buffer_free(&circuit);
    return false;
}

bool timetable_check(const Timetable *timetable, Error *error)
{
    EACH (link, timetable->scenario->links)
        if (link->delivery.is_observed && link->from.model &&
            timetable_passage(timetable, link, link->from.model) == PASSAGE_AT_STEP_END)
            return fail_at(error, link->location,
                           "an observed connection joins two nodes, and both of these models are "
                           "in none; write `node NAME { %s, %s }` to step them in order",
                           link->from.model->name, link->to.model->name);
    EACH (group, timetable->order)
        if (group->count > 1)
            return refuse_circuit(timetable, *group, error);
    return true;
}

static bool divide_by(double time, int64_t *per_second)
{
    Ratio ratio;
    return !(time > 0) || (ratio_from_real(time, &ratio) &&
                           ratio_common_denominator(ratio, (Ratio){1, *per_second}, per_second) &&
                           *per_second <= MOST_TICKS_PER_SECOND);
}

bool scenario_ticks_per_second(const Scenario *scenario, int64_t *per_second)
{
    *per_second = 1;
    bool ok = divide_by(scenario->experiment.step, per_second);
    EACH (member, scenario->members)
        ok = ok && divide_by(member->period, per_second);
    return ok;
}

// That of the first thing that needs a schedule, or NULL.
static const SourceLocation *find_need(const Scenario *scenario)
{
    EACH (member, scenario->members)
        if ((member->period || member->node) && scenario_has(scenario, member->model))
            return &member->location;
    EACH (link, scenario->links)
        if (link->queue && scenario_has(scenario, link->to.model))
            return &link->location;
    return NULL;
}

bool scenario_is_scheduled(const Scenario *scenario)
{
    return find_need(scenario) != NULL;
}

bool scenario_can_be_scheduled(const Scenario *scenario, Error *error)
{
    const Experiment *experiment = &scenario->experiment;
    SourceLocation location = find_need(scenario) ? *find_need(scenario) : experiment->location;
    int64_t per_second;
    if (!scenario_ticks_per_second(scenario, &per_second))
        return fail_at(error, location,
                       "the step and the periods have no common tick of 10 ps or more; use rounder "
                       "ones, or fractions such as 1/60");
    return fabs(experiment->start) * (double)per_second < 0x1p51 ||
           fail_at(error, location,
                   "these periods cannot be counted exactly so far from t = 0; use rounder ones, "
                   "or an earlier start");
}

double scenario_common_period(const Scenario *scenario)
{
    int64_t per_second, common = 0;
    if (!scenario_ticks_per_second(scenario, &per_second))
        return NAN;
    EACH (member, scenario->members)
        common = common_divisor(common, llround(member->period * (double)per_second));
    return common ? ratio_divide(common, per_second) : NAN;
}
