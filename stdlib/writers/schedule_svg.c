// The schedule as a timing diagram: a row for each model, a box for each step, and for each
// connection an arrow from the step that makes a value to the step that waits longest for it.
#include "stdlib/writers/schedule.h"

#include "stdlib/writers/svg.h"

#include <math.h>
#include <string.h>

enum {
    WIDTH = 1100,
    RIGHT = WIDTH - 24,
    TOP = 56,
    ROW = 26,
    HEADING = 22,
    MOST_STEPS = 200, // in a row
};

typedef struct {
    Dataflow *flow;
    Buffer *out;
    int left, bottom;
    int *row_of; // by member: its top
    int64_t end; // of the time that is shown
} Diagram;

static double x_of(const Diagram *diagram, int64_t time)
{
    return diagram->left + (double)time / (double)diagram->end * (RIGHT - diagram->left);
}

// At least two of the longest period, so that its latency can be seen.
static int64_t choose_end(const Dataflow *flow)
{
    int64_t shortest = flow->step, longest = flow->step, all = dataflow_hyperperiod(flow);
    for (size_t i = 0; i < flow->scenario->members.count; i++) {
        shortest = flow->periods[i] < shortest ? flow->periods[i] : shortest;
        longest = flow->periods[i] > longest ? flow->periods[i] : longest;
    }
    int64_t end = all < 3 * longest ? 2 * all : all;
    return end / shortest > MOST_STEPS ? MOST_STEPS * shortest : end;
}

static void lay_out(Diagram *diagram)
{
    Dataflow *flow = diagram->flow;
    size_t letters = 8;
    diagram->bottom = TOP;
    EACH (node, flow->timetable.nodes) {
        diagram->bottom += HEADING;
        EACH (index, node->members) {
            size_t length = strlen(flow->scenario->members.items[*index].model->name);
            letters = length > letters && length < 40 ? length : letters;
            diagram->row_of[*index] = diagram->bottom;
            diagram->bottom += ROW;
        }
    }
    diagram->left = 40 + 7 * (int)letters;
}

static void draw_row(const Diagram *diagram, size_t member, const char *colour)
{
    int top = diagram->row_of[member];
    int64_t period = diagram->flow->periods[member];
    svg_text(diagram->out, diagram->left - 10, top + 15, "text-anchor=\"end\"",
             diagram->flow->scenario->members.items[member].model->name);
    for (int64_t start = 0; start < diagram->end; start += period) {
        double left = x_of(diagram, start), right = fmin(x_of(diagram, start + period), RIGHT);
        buffer_format(
            diagram->out,
            "<rect class=\"step\" x=\"%.1f\" y=\"%d\" width=\"%.1f\" height=\"%d\" rx=\"3\" "
            "fill=\"%s\" fill-opacity=\"0.25\" stroke=\"%s\"/>\n",
            left + 1, top + 2, fmax(right - left - 2, 1), ROW - 8, colour, colour);
    }
}

static void draw_nodes(const Diagram *diagram)
{
    const Timetable *timetable = &diagram->flow->timetable;
    for (size_t i = 0; i < timetable->nodes.count; i++) {
        const TimetableNode *node = &timetable->nodes.items[i];
        svg_text(diagram->out, 12, diagram->row_of[node->members.items[0]] - 6,
                 "font-weight=\"bold\"", node->name);
        EACH (index, node->members)
            draw_row(diagram, *index, svg_colour(i));
    }
}

static void draw_sync_points(const Diagram *diagram)
{
    const Dataflow *flow = diagram->flow;
    int64_t labelled = diagram->end / flow->step / 12 + 1;
    for (int64_t step = 0; step * flow->step <= diagram->end; step++) {
        double x = x_of(diagram, step * flow->step);
        svg_line(diagram->out, x, TOP + 6, x, diagram->bottom + 4,
                 "stroke=\"#bbb\" stroke-dasharray=\"3 3\"");
        if (step % labelled == 0)
            svg_text(diagram->out, x, diagram->bottom + 20, "text-anchor=\"middle\"",
                     dataflow_seconds(flow, step * flow->step).text);
    }
}

static void draw_arrow(const Diagram *diagram, size_t input, bool is_faulty)
{
    const Dataflow *flow = diagram->flow;
    const Vertex *vertex = &flow->vertices.items[input];
    const Edge *edge = vertex->sources.items;
    size_t writer = flow->vertices.items[edge->from].member;
    int64_t from = -1, to = -1;
    for (int64_t start = 0; start < diagram->end; start += flow->periods[vertex->member]) {
        int64_t made = dataflow_source_time(flow, edge, vertex->member, start);
        if (made >= 0 && (to < 0 || start - made > to - from))
            from = made, to = start;
    }
    // Each writer's arrows start a little apart, so that they do not hide one another.
    double shift = 5 + fmod((double)writer * 7,
                            fmax(fmin(x_of(diagram, flow->step) - diagram->left - 10, 63), 1));
    if (to >= 0)
        svg_line(diagram->out, x_of(diagram, from) + shift, diagram->row_of[writer] + 11,
                 x_of(diagram, to) + shift, diagram->row_of[vertex->member] + 11,
                 is_faulty ? "class=\"faulty\" marker-end=\"url(#tip)\""
                           : "class=\"flow\" marker-end=\"url(#tip)\"");
}

void schedule_draw_svg(Dataflow *flow, Buffer *out)
{
    Diagram diagram = {flow, out, .end = choose_end(flow),
                       .row_of = ARENA_ARRAY(&flow->arena, int, flow->scenario->members.count)};
    const bool *is_faulty = schedule_faulty_inputs(flow);
    lay_out(&diagram);
    buffer_format(out,
                  "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 %d %d\" width=\"%d\" "
                  "font-family=\"sans-serif\" font-size=\"12\">\n"
                  "<style>.flow{stroke:#444;stroke-opacity:.7}.faulty{stroke:#c1121f;stroke-width:"
                  "2}</style>\n"
                  "<marker id=\"tip\" viewBox=\"0 0 8 8\" refX=\"7\" refY=\"4\" markerWidth=\"8\" "
                  "markerHeight=\"8\" markerUnits=\"userSpaceOnUse\" orient=\"auto\">"
                  "<path d=\"M0 0L8 4L0 8z\" fill=\"#444\"/></marker>\n"
                  "<rect width=\"100%%\" height=\"100%%\" fill=\"white\"/>\n",
                  WIDTH, diagram.bottom + 34, WIDTH);
    svg_text(out, 12, 22, "font-size=\"15\" font-weight=\"bold\"", "Schedule");
    svg_text(out, 12, 42, "fill=\"#555\"",
             "A box is a step, and a dashed line a synchronisation point (seconds). An arrow is a "
             "connection at its greatest latency; red breaks a requirement.");
    draw_sync_points(&diagram);
    draw_nodes(&diagram);
    EACH (link, flow->scenario->links)
        if (link->from.model)
            draw_arrow(&diagram, dataflow_vertex(flow, link->to),
                       is_faulty[dataflow_vertex(flow, link->to)]);
    buffer_add_text(out, "</svg>\n");
}
