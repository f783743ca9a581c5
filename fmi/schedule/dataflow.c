#include "fmi/schedule/dataflow.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static void add_edge(Dataflow *flow, size_t to, Edge edge)
{
    LIST_APPEND(&flow->arena, flow->vertices.items[to].sources, edge);
}

size_t dataflow_vertex(const Dataflow *flow, Port port)
{
    return map_get(&flow->vertex_of, &port, sizeof port);
}

Port dataflow_port_named(const Dataflow *flow, Name name)
{
    const Member *member = scenario_member(flow->scenario, name.model);
    if (!member)
        return (Port){0};
    return (Port){member->model,
                  description_find(&member->model->type->description, name.variable)};
}

static size_t add_port(Dataflow *flow, Port port)
{
    if (port.variable && dataflow_vertex(flow, port) == NO_VERTEX) {
        map_put(&flow->arena, &flow->vertex_of, &port, sizeof port, flow->vertices.count);
        LIST_APPEND(
            &flow->arena, flow->vertices,
            (Vertex){timetable_index(&flow->timetable, port.model), .variable = port.variable});
    }
    return dataflow_vertex(flow, port);
}

static void add_links(Dataflow *flow)
{
    EACH (link, flow->scenario->links) {
        if (!link->from.model)
            continue;
        size_t from = add_port(flow, link->from), to = add_port(flow, link->to);
        flow->vertices.items[from].is_read = true;
        add_edge(
            flow, to,
            (Edge){from, link, timetable_passage(&flow->timetable, link, link->from.model), false});
        add_edge(flow, inputs_vertex(flow->vertices.items[to].member), (Edge){.from = to});
    }
    EACH (requirement, flow->scenario->requirements) {
        add_port(flow, dataflow_port_named(flow, requirement->first));
        add_port(flow, dataflow_port_named(flow, requirement->second));
    }
}

// An output that declares nothing may follow every input, as FMI says.
static void add_feed_through(Dataflow *flow, size_t output)
{
    Port port = vertex_port(flow, output);
    size_t member = flow->vertices.items[output].member;
    const Dependencies *follows = &port.variable->feed_through;
    if (!follows->are_declared && port.variable->variability > VARIABILITY_TUNABLE &&
        flow->vertices.items[inputs_vertex(member)].sources.count)
        add_edge(flow, output, (Edge){.from = inputs_vertex(member)});
    EACH (index, follows->variables) {
        Port input = {port.model, &port.model->type->description.variables.items[*index]};
        const Link *link = scenario_link(flow->scenario, input);
        if (link && link->from.model)
            add_edge(flow, output, (Edge){.from = dataflow_vertex(flow, input)});
    }
    flow->vertices.items[output].follows_input = flow->vertices.items[output].sources.count > 0;
    add_edge(flow, output, (Edge){.from = state_vertex(member)});
}

static GroupList group_vertices(Dataflow *flow, bool crosses_states)
{
    Graph graph = graph_new(&flow->arena, flow->vertices.count);
    for (size_t i = 0; i < graph.count; i++)
        EACH (edge, flow->vertices.items[i].sources)
            if (crosses_states || !edge->crosses_state)
                graph_add_need(&flow->arena, &graph, i, edge->from);
    GroupList groups = graph_order(&flow->arena, &graph);
    for (size_t i = 0; i < groups.count; i++) {
        EACH (index, groups.items[i]) {
            Vertex *vertex = &flow->vertices.items[*index];
            *(crosses_states ? &vertex->loop : &vertex->rank) = i;
        }
    }
    return groups;
}

static bool count_ticks(Dataflow *flow, Error *error)
{
    const Scenario *scenario = flow->scenario;
    double step = scenario->experiment.step;
    if (!scenario_is_scheduled(scenario)) {
        Ratio ratio;
        bool ok = ratio_from_real(step, &ratio) && ratio.numerator < INT32_MAX * (int64_t)1000;
        flow->per_second = ratio.denominator;
        flow->step = ratio.numerator;
        return ok || fail(error, "a step of %s cannot be counted exactly", real_text(step).text);
    }
    if (!scenario_ticks_per_second(scenario, &flow->per_second) || step > LONGEST_PERIOD)
        return fail(error, "the step and the periods have no common tick; use rounder ones");
    flow->step = llround(step * (double)flow->per_second);
    return true;
}

bool dataflow_make(Dataflow *flow, const Scenario *scenario, Error *error)
{
    *flow = (Dataflow){.scenario = scenario};
    if (!count_ticks(flow, error))
        return error_locate(error, scenario->experiment.location);
    flow->timetable = timetable_make(&flow->arena, scenario);
    flow->periods = ARENA_ARRAY(&flow->arena, int64_t, scenario->members.count);
    for (size_t i = 0; i < scenario->members.count; i++) {
        double period = scenario->members.items[i].period;
        flow->periods[i] = period ? llround(period * (double)flow->per_second) : flow->step;
        LIST_APPEND(&flow->arena, flow->vertices, (Vertex){.member = i});
        LIST_APPEND(&flow->arena, flow->vertices, (Vertex){.member = i});
        add_edge(flow, state_vertex(i), (Edge){inputs_vertex(i), .crosses_state = true});
    }
    add_links(flow);
    for (size_t i = 2 * scenario->members.count; i < flow->vertices.count; i++)
        if (flow->vertices.items[i].variable->causality != CAUSALITY_INPUT)
            add_feed_through(flow, i);
    group_vertices(flow, true);
    flow->ranks = group_vertices(flow, false);
    return true;
}

void dataflow_free(Dataflow *flow)
{
    arena_free(&flow->arena);
}

static int64_t round_down(int64_t time, int64_t period)
{
    return period > 0 ? time - (time % period + period) % period : time;
}

int64_t dataflow_source_time(const Dataflow *flow, const Edge *edge, size_t reader, int64_t start)
{
    if (!edge->link)
        return start;
    size_t writer = flow->vertices.items[edge->from].member;
    int64_t period = flow->periods[writer];
    const Seat *seats = flow->timetable.seats;
    switch (edge->passage) {
    case PASSAGE_AT_ONCE:
        return round_down(seats[writer].turn < seats[reader].turn ? start : start - 1, period);
    case PASSAGE_AT_STEP_END:
        return round_down(start, period) - period;
    case PASSAGE_AT_SYNC:
        return round_down(round_down(start, flow->step), period) - period;
    default:
        return round_down(start, period);
    }
}

int64_t common_multiple(int64_t a, int64_t b)
{
    int64_t multiple;
    bool is_out = a == INT64_MAX || __builtin_mul_overflow(a / common_divisor(a, b), b, &multiple);
    return is_out || multiple > INT64_MAX / 2 ? INT64_MAX : multiple;
}

// The latencies repeat after the hyperperiod of the two ends, and of the step between nodes.
// Where that is too long to go through, the bounds that the periods set stand in.
Latency dataflow_latency(const Dataflow *flow, size_t input)
{
    const Vertex *vertex = &flow->vertices.items[input];
    const Edge *edge = vertex->sources.items;
    int64_t period = flow->periods[vertex->member],
            written = flow->periods[flow->vertices.items[edge->from].member];
    int64_t wait = edge->passage == PASSAGE_AT_SYNC ? flow->step : 0;
    int64_t all = common_multiple(common_multiple(period, written), wait ? wait : period);
    if (all / period > 1000000)
        return (Latency){wait || edge->passage == PASSAGE_AT_STEP_END ? written : 0,
                         2 * written + wait};
    Latency span = {INT64_MAX, 0};
    for (int64_t start = 0; start < all; start += period) {
        int64_t latency = start - dataflow_source_time(flow, edge, vertex->member, start);
        span.least = latency < span.least ? latency : span.least;
        span.most = latency > span.most ? latency : span.most;
    }
    return span;
}

int64_t dataflow_hyperperiod(const Dataflow *flow)
{
    int64_t all = flow->step;
    for (size_t i = 0; i < flow->scenario->members.count; i++)
        all = common_multiple(all, flow->periods[i]);
    return all;
}

RealText dataflow_seconds(const Dataflow *flow, int64_t ticks)
{
    RealText text = real_text(ratio_divide(ticks, flow->per_second));
    Ratio ratio = ratio_reduce(ticks, flow->per_second);
    if (strlen(text.text) > 12 && ratio.denominator < 100000 && ratio.numerator < 100000000)
        snprintf(text.text, sizeof text.text, "%d/%d", (int)ratio.numerator,
                 (int)ratio.denominator);
    return text;
}

void latency_describe(const Dataflow *flow, Latency span, Buffer *out)
{
    buffer_add_text(out, dataflow_seconds(flow, span.least).text);
    if (span.most != span.least)
        buffer_format(out, " to %s", dataflow_seconds(flow, span.most).text);
}
