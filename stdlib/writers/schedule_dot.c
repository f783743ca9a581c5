// The system as a Graphviz graph: a cluster for each node, and each connection with its latency.
#include "stdlib/writers/schedule.h"

#include "fmi/schedule/findings.h"

static void add_escaped(Buffer *out, const char *text)
{
    for (; *text; text++) {
        if (*text == '"' || *text == '\\')
            buffer_add_char(out, '\\');
        buffer_add_char(out, (unsigned char)*text < ' ' ? ' ' : *text);
    }
}

static void draw_model(Dataflow *flow, size_t index, const Cascade *cascade, Buffer *out)
{
    const Seat *seat = &flow->timetable.seats[index];
    const TimetableNode *node = &flow->timetable.nodes.items[seat->node];
    buffer_format(out, "    m%zu [label=\"", index);
    if (node->is_ordered && node->members.count > 1)
        buffer_format(out, "%zu. ", seat->turn + 1);
    add_escaped(out, flow->scenario->members.items[index].model->name);
    buffer_format(out, "\\nevery %s\"%s];\n", dataflow_seconds(flow, flow->periods[index]).text,
                  cascade->feeds_through ? ", style=\"rounded,filled\", fillcolor=\"#fdf0d5\""
                                         : "");
}

static void draw_link(Dataflow *flow, const Link *link, const bool *is_faulty, Buffer *out)
{
    size_t input = dataflow_vertex(flow, link->to);
    buffer_format(out, "  m%zu -> m%zu [label=\"",
                  timetable_index(&flow->timetable, link->from.model),
                  timetable_index(&flow->timetable, link->to.model));
    add_escaped(out, link->from.variable->name);
    buffer_add_text(out, " → ");
    add_escaped(out, link->to.variable->name);
    buffer_add_text(out, "\\n");
    latency_describe(flow, dataflow_latency(flow, input), out);
    buffer_format(out, " s%s%s\"%s];\n", link->delivery.is_queued ? ", queued" : "",
                  link->delivery.is_observed ? ", observed" : "",
                  is_faulty[input] ? ", color=\"#c1121f\", fontcolor=\"#c1121f\", penwidth=2" : "");
}

void schedule_draw_dot(Dataflow *flow, Buffer *out)
{
    const Cascade *cascades = find_cascades(flow);
    const bool *is_faulty = schedule_faulty_inputs(flow);
    buffer_add_text(
        out, "// A rounded model has feed-through. A red connection breaks a requirement.\n"
             "digraph system {\n  rankdir=LR;\n  graph [fontname=\"sans-serif\"];\n"
             "  node [shape=box, style=filled, fillcolor=\"#dcebf5\", fontname=\"sans-serif\"];\n"
             "  edge [fontname=\"sans-serif\", fontsize=10];\n");
    EACH (node, flow->timetable.nodes) {
        bool is_stated = flow->scenario->members.items[node->members.items[0]].node != NULL;
        buffer_format(out, "  subgraph %s%s {\n    label=\"%s\";\n", is_stated ? "cluster_" : "",
                      node->name, node->name);
        EACH (index, node->members)
            draw_model(flow, *index, &cascades[*index], out);
        buffer_add_text(out, "  }\n");
    }
    EACH (link, flow->scenario->links)
        if (link->from.model)
            draw_link(flow, link, is_faulty, out);
    buffer_add_text(out, "}\n");
}
