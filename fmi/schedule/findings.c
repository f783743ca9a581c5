#include "fmi/schedule/findings.h"

enum {
    MOST_VERTICES_SEARCHED = 400,
    MOST_STEPS_SEARCHED = 360,
    MOST_NAMES_SHOWN = 6,
};

// The nearest model whose data comes in at two inputs, from different steps.
static size_t find_fork(const Cone *cone)
{
    EACH (index, cone->order) {
        const Reach *reach = cone_reach(cone, *index);
        if (*index == state_vertex(cone->flow->vertices.items[*index].member) &&
            reach->oldest.time != reach->newest.time && reach->oldest.entry != reach->newest.entry)
            return *index;
    }
    return NO_VERTEX;
}

static Finding describe_meeting(const Cone *cone, size_t fork)
{
    Dataflow *flow = cone->flow;
    Path fast = cone_path(cone, &flow->arena, fork, false),
         slow = cone_path(cone, &flow->arena, fork, true);
    const char *source = vertex_port(flow, fork).model->name,
               *reader = vertex_port(flow, cone->target).model->name;
    Buffer text = {0};
    buffer_format(&text, "paths from '%s' meet again at '%s' with unequal latency%s:", source,
                  reader, cone->hyperperiod > cone->period ? ", as in one of its steps" : "");
    path_describe(flow, &fast, &text);
    path_describe(flow, &slow, &text);
    Finding finding = {arena_format(&flow->arena, "%s %s", source, reader),
                       slow.hops.items[slow.hops.count - 1].link->location,
                       arena_text(&flow->arena, buffer_text(&text))};
    buffer_free(&text);
    return finding;
}

static bool has_two_writers(const Dataflow *flow, size_t member)
{
    const Edge *first = NULL;
    EACH (input, flow->vertices.items[inputs_vertex(member)].sources) {
        const Edge *edge = flow->vertices.items[input->from].sources.items;
        first = first ? first : edge;
        if (edge->from != first->from || edge->passage != first->passage)
            return true;
    }
    return false;
}

FindingList find_unequal_meetings(Dataflow *flow)
{
    FindingList findings = {0};
    for (size_t member = 0; member < flow->scenario->members.count; member++) {
        if (!has_two_writers(flow, member))
            continue;
        Arena scratch = {0};
        Cone cone =
            cone_open(flow, &scratch, 0, inputs_vertex(member),
                      (ConeLimits){.vertices = MOST_VERTICES_SEARCHED, .stays_ahead = true});
        size_t fork = NO_VERTEX;
        for (int64_t step = 0; fork == NO_VERTEX && step < MOST_STEPS_SEARCHED &&
                               step < cone.hyperperiod / cone.period;
             step++) {
            cone_trace(&cone, step * cone.period);
            fork = find_fork(&cone);
        }
        if (fork != NO_VERTEX)
            LIST_APPEND(&flow->arena, findings, describe_meeting(&cone, fork));
        arena_free(&scratch);
    }
    return findings;
}

static Finding describe_loop(Dataflow *flow, IndexList vertices)
{
    Buffer text = {0};
    Finding finding = {0};
    const Model *silent = NULL;
    size_t links = 0;
    EACH (index, vertices) {
        const Vertex *vertex = &flow->vertices.items[*index];
        const Link *link = vertex->sources.items->link;
        silent = vertex->variable ? silent : vertex_port(flow, *index).model;
        if (!link || links++ >= MOST_NAMES_SHOWN)
            continue;
        finding.location = link->location;
        buffer_format(&text, "%s%s.%s -> %s.%s", links > 1 ? ", " : "", PORT_NAME(link->from),
                      PORT_NAME(link->to));
    }
    if (links > MOST_NAMES_SHOWN)
        buffer_format(&text, " and %zu more", links - MOST_NAMES_SHOWN);
    finding.key = arena_text(&flow->arena, buffer_text(&text));
    finding.message =
        silent ? arena_format(&flow->arena,
                              "%s may be an algebraic loop, as '%s' declares no dependencies",
                              finding.key, silent->name)
               : arena_format(&flow->arena,
                              "%s is an algebraic loop, and a step's delay will break it",
                              finding.key);
    buffer_free(&text);
    return finding;
}

FindingList find_algebraic_loops(Dataflow *flow)
{
    FindingList findings = {0};
    EACH (group, flow->ranks)
        if (group->count > 1)
            LIST_APPEND(&flow->arena, findings, describe_loop(flow, *group));
    return findings;
}

typedef struct {
    int64_t delay;
    size_t via; // the vertex before, on the longest way
} Lateness;

// Along feed-through chains. A chain starts with the delay of the model at its head, if given.
static Lateness *add_up(Dataflow *flow, const Cascade *heads)
{
    Lateness *late = ARENA_ARRAY(&flow->arena, Lateness, flow->vertices.count);
    for (size_t i = 0; i < flow->vertices.count; i++)
        late[i].via = NO_VERTEX;
    bool *is_done = ARENA_ARRAY(&flow->arena, bool, flow->vertices.count);
    EACH (group, flow->ranks) {
        EACH (index, *group) {
            EACH (edge, flow->vertices.items[*index].sources) {
                const Vertex *from = &flow->vertices.items[edge->from];
                if (edge->crosses_state || !is_done[edge->from])
                    continue;
                int64_t delay = late[edge->from].delay;
                if (edge->link)
                    delay = from->follows_input ? delay + dataflow_latency(flow, *index).most
                            : heads             ? heads[from->member].delay
                                                : 0;
                if (delay > late[*index].delay)
                    late[*index] = (Lateness){delay, edge->from};
            }
            is_done[*index] = true;
        }
    }
    return late;
}

static const char *name_chain(Dataflow *flow, const Lateness *late, size_t vertex)
{
    const char *chain = NULL;
    for (int names = 0; (vertex = late[vertex].via) != NO_VERTEX;) {
        if (!flow->vertices.items[vertex].follows_input)
            continue;
        if (++names > MOST_NAMES_SHOWN)
            return arena_format(&flow->arena, "... %s", chain);
        const char *name = vertex_port(flow, vertex).model->name;
        chain = chain ? arena_format(&flow->arena, "%s -> %s", name, chain) : name;
    }
    return chain;
}

// A model with no feed-through has the delay of the longest chain before it. One with it has the
// greatest delay before it, and that of its own outputs.
const Cascade *find_cascades(Dataflow *flow)
{
    size_t count = flow->scenario->members.count;
    Cascade *cascades = ARENA_ARRAY(&flow->arena, Cascade, count);
    const Lateness *late = add_up(flow, NULL);
    for (size_t i = 0; i < count; i++)
        cascades[i] = (Cascade){false, late[inputs_vertex(i)].delay,
                                name_chain(flow, late, inputs_vertex(i))};
    late = add_up(flow, cascades);
    for (size_t i = 2 * count; i < flow->vertices.count; i++) {
        const Edge *edge = flow->vertices.items[i].sources.items;
        if (!edge || !edge->link || !flow->vertices.items[edge->from].follows_input)
            continue;
        Cascade *cascade = &cascades[flow->vertices.items[edge->from].member];
        int64_t delay = late[edge->from].delay + dataflow_latency(flow, i).most;
        cascade->delay = !cascade->feeds_through || delay > cascade->delay ? delay : cascade->delay;
        cascade->feeds_through = true;
    }
    return cascades;
}
