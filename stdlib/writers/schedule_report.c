#include "stdlib/writers/schedule.h"

#include "fmi/schedule/findings.h"
#include "fmi/schedule/verdict.h"
#include "stdlib/writers/text_table.h"

enum {
    MOST_ROWS = 40,
    MOST_STEPS = 100000, // of a hyperperiod, that a path is followed through
};

static const char *latency_text(Dataflow *flow, Latency span)
{
    Buffer text = {0};
    latency_describe(flow, span, &text);
    const char *kept = arena_text(&flow->arena, buffer_text(&text));
    buffer_free(&text);
    return kept;
}

static const char *delay_text(Dataflow *flow, const Cascade *cascade)
{
    double steps = ratio_divide(cascade->delay, flow->step);
    if (!cascade->delay)
        return "0";
    return arena_format(&flow->arena, "%s (%.3g step%s)%s%s",
                        dataflow_seconds(flow, cascade->delay).text, steps, steps == 1 ? "" : "s",
                        cascade->chain && !cascade->feeds_through ? " from " : "",
                        cascade->chain && !cascade->feeds_through ? cascade->chain : "");
}

static void list_models(Dataflow *flow, TextTable *table)
{
    const Cascade *cascades = find_cascades(flow);
    text_table_add(table, "Model\tNode\tPeriod\tFeed-through\tAdded delay");
    EACH (node, flow->timetable.nodes)
        EACH (index, node->members)
            text_table_add(
                table, "%s\t%s\t%s\t%s\t%s", flow->scenario->members.items[*index].model->name,
                node->name, dataflow_seconds(flow, flow->periods[*index]).text,
                cascades[*index].feeds_through ? "yes" : "no", delay_text(flow, &cascades[*index]));
}

static void list_connection(Dataflow *flow, const Link *link, TextTable *table)
{
    text_table_add(table, "%s.%s -> %s.%s\t%s%s%s", PORT_NAME(link->from), PORT_NAME(link->to),
                   latency_text(flow, dataflow_latency(flow, dataflow_vertex(flow, link->to))),
                   link->delivery.is_observed ? ", observed" : "",
                   link->delivery.is_queued ? ", and its wait in the queue" : "");
}

// Those on a path that breaks a requirement come first.
static void list_connections(Dataflow *flow, TextTable *table)
{
    const bool *is_faulty = schedule_faulty_inputs(flow);
    text_table_add(table, "Connection\tLatency");
    for (int wanted = true; wanted >= false; wanted--)
        EACH (link, flow->scenario->links)
            if (link->from.model && is_faulty[dataflow_vertex(flow, link->to)] == wanted)
                list_connection(flow, link, table);
}

static Latency *measure_cone(Cone *cone, Arena *arena)
{
    Latency *spans = ARENA_ARRAY(arena, Latency, cone->order.count);
    for (int64_t step = 0; step < MOST_STEPS && step < cone->hyperperiod / cone->period; step++) {
        cone_trace(cone, step * cone->period);
        for (size_t i = 0; i < cone->order.count; i++) {
            const Reach *reach = cone_reach(cone, cone->order.items[i]);
            Latency now = {step * cone->period - reach->newest.time,
                           step * cone->period - reach->oldest.time};
            spans[i].least = !step || now.least < spans[i].least ? now.least : spans[i].least;
            spans[i].most = now.most > spans[i].most ? now.most : spans[i].most;
        }
    }
    return spans;
}

static void list_paths_into(Dataflow *flow, const Link *link, bool shows_all, TextTable *table)
{
    Arena scratch = {0};
    Cone cone = cone_open(flow, &scratch, 0, dataflow_vertex(flow, link->to),
                          (ConeLimits){.rounds = shows_all ? 0 : 1});
    const Latency *spans = measure_cone(&cone, &scratch);
    for (size_t i = 0; i < cone.order.count; i++) {
        const Vertex *vertex = &flow->vertices.items[cone.order.items[i]];
        Port source = vertex_port(flow, cone.order.items[i]);
        if (vertex->is_read && !port_equal(source, link->from) &&
            (shows_all || !vertex->follows_input))
            text_table_add(table, "%s.%s -> %s.%s\t%s%s", PORT_NAME(source), PORT_NAME(link->to),
                           latency_text(flow, spans[i]),
                           cone.hyperperiod / cone.period > MOST_STEPS
                               ? ", over a part of the hyperperiod"
                               : "");
    }
    arena_free(&scratch);
}

static void list_paths(Dataflow *flow, bool shows_all, TextTable *table)
{
    const Cascade *cascades = find_cascades(flow);
    text_table_add(table, "%s\tLatency", shows_all ? "Path" : "Feed-through path");
    EACH (link, flow->scenario->links) {
        if (!link->from.model || table->left_out)
            continue;
        bool ends_chain =
            !cascades[timetable_index(&flow->timetable, link->to.model)].feeds_through;
        if (shows_all || ends_chain)
            list_paths_into(flow, link, shows_all, table);
    }
}

static void list_requirements(Dataflow *flow, TextTable *table)
{
    text_table_add(table, "Requirement\tVerdict\tLatency");
    EACH (requirement, flow->scenario->requirements) {
        Buffer text = {0};
        Verdict verdict = requirement_judge(flow, requirement);
        bool has_span = verdict.latency.most >= 0;
        requirement_write(requirement, &text);
        text_table_add(table, "%s\t%s\t%s", buffer_text(&text), verdict.holds ? "holds" : "BROKEN",
                       has_span ? latency_text(flow, verdict.latency) : "");
        buffer_free(&text);
    }
}

void schedule_write_report(Dataflow *flow, bool shows_all, Buffer *out)
{
    TextTable tables[4];
    for (size_t i = 0; i < COUNT_OF(tables); i++)
        tables[i] = (TextTable){&flow->arena, .most_rows = shows_all ? 0 : MOST_ROWS};
    int64_t hyperperiod = dataflow_hyperperiod(flow);
    if (scenario_is_scheduled(flow->scenario) && hyperperiod < INT64_MAX)
        buffer_format(out, "The schedule repeats every %s s.\n",
                      dataflow_seconds(flow, hyperperiod).text);
    list_models(flow, &tables[0]);
    list_connections(flow, &tables[1]);
    list_paths(flow, shows_all, &tables[2]);
    list_requirements(flow, &tables[3]);
    for (size_t i = 0; i < COUNT_OF(tables); i++)
        text_table_write(&tables[i], out);
}

const bool *schedule_faulty_inputs(Dataflow *flow)
{
    bool *is_faulty = ARENA_ARRAY(&flow->arena, bool, flow->vertices.count);
    EACH (requirement, flow->scenario->requirements) {
        Verdict verdict = requirement_judge(flow, requirement);
        EACH (hop, verdict.slow.hops)
            is_faulty[dataflow_vertex(flow, hop->link->to)] = true;
    }
    return is_faulty;
}
