#include "fmi/schedule/cone.h"

enum {
    MOST_HOPS_SHOWN = 8
};

const Reach *cone_reach(const Cone *cone, size_t vertex)
{
    return vertex != NO_VERTEX && cone->reaches[vertex].cone == cone->number
               ? &cone->reaches[vertex]
               : NULL;
}

static bool may_follow(const Cone *cone, const Vertex *vertex, const Edge *edge)
{
    const Vertex *vertices = cone->flow->vertices.items, *from = &vertices[edge->from];
    bool is_in_loop = from->loop == vertex->loop;
    if (cone->limits.stays_ahead && ((edge->crosses_state && is_in_loop) ||
                                     (edge->link && from->member == vertices[cone->target].member)))
        return false;
    return !cone->limits.source || from->loop >= cone->limits.source->loop;
}

// In the source's own feedback loop, no path from it crosses more states than its shortest.
static bool is_beyond_source(const Cone *cone, const Vertex *vertex, size_t crossings)
{
    const Vertex *source = cone->limits.source;
    const Reach *found =
        source ? cone_reach(cone, (size_t)(source - cone->flow->vertices.items)) : NULL;
    return found && vertex->loop == source->loop && crossings > found->crossings;
}

// A breadth-first search in rounds, each of which crosses one more state.
static void gather(Cone *cone, Arena *arena)
{
    IndexList round = {0}, later = {0};
    size_t most = cone->limits.vertices ? cone->limits.vertices : SIZE_MAX;
    LIST_APPEND(arena, round, cone->target);
    for (size_t crossings = 0; round.count; crossings++) {
        if ((cone->is_cut_short = crossings && crossings == cone->limits.rounds))
            return;
        for (size_t i = 0; i < round.count && cone->order.count < most; i++) {
            size_t index = round.items[i];
            const Vertex *vertex = &cone->flow->vertices.items[index];
            if (cone_reach(cone, index) || is_beyond_source(cone, vertex, crossings))
                continue;
            cone->reaches[index] = (Reach){cone->number, crossings, .found = cone->order.count};
            LIST_APPEND(arena, cone->order, index);
            EACH (edge, vertex->sources)
                if (may_follow(cone, vertex, edge))
                    LIST_APPEND(arena, *(edge->crosses_state ? &later : &round), edge->from);
        }
        IndexList spent = round;
        round = later;
        later = spent;
        later.count = 0;
    }
}

// Negative if the first is nearer the target.
static int compare_nearness(const void *a, const void *b, void *context)
{
    const Cone *cone = context;
    size_t first = *(const size_t *)a, second = *(const size_t *)b;
    const Vertex *x = &cone->flow->vertices.items[first], *y = &cone->flow->vertices.items[second];
    const Reach *p = &cone->reaches[first], *q = &cone->reaches[second];
    if (x->loop != y->loop)
        return x->loop > y->loop ? -1 : 1;
    if (p->crossings != q->crossings)
        return p->crossings < q->crossings ? -1 : 1;
    if (x->rank != y->rank)
        return x->rank > y->rank ? -1 : 1;
    return (p->found > q->found) - (p->found < q->found);
}

static int64_t find_hyperperiod(const Cone *cone)
{
    const Dataflow *flow = cone->flow;
    int64_t all = cone->period;
    EACH (index, cone->order) {
        const Vertex *vertex = &flow->vertices.items[*index];
        if (all % flow->periods[vertex->member])
            all = common_multiple(all, flow->periods[vertex->member]);
        if (vertex->sources.count && vertex->sources.items->passage == PASSAGE_AT_SYNC &&
            all % flow->step)
            all = common_multiple(all, flow->step);
    }
    return all;
}

Cone cone_open(Dataflow *flow, Arena *arena, int room, size_t target, ConeLimits limits)
{
    if (!flow->reaches[room])
        flow->reaches[room] = ARENA_ARRAY(&flow->arena, Reach, flow->vertices.count);
    Cone cone = {flow,          flow->reaches[room],
                 ++flow->cones, target,
                 limits,        .period = flow->periods[flow->vertices.items[target].member]};
    gather(&cone, arena);
    if (cone.order.items)
        qsort_r(cone.order.items, cone.order.count, sizeof(size_t), compare_nearness, &cone);
    cone.hyperperiod = find_hyperperiod(&cone);
    return cone;
}

static bool counts(Cone *cone, size_t index, const Edge *edge)
{
    const Vertex *vertex = &cone->flow->vertices.items[index];
    const Reach *from = cone_reach(cone, edge->from);
    if (!from || !may_follow(cone, vertex, edge))
        return false;
    return cone->flow->vertices.items[edge->from].loop != vertex->loop ||
           (from->crossings == cone->reaches[index].crossings + edge->crosses_state &&
            compare_nearness(&index, &edge->from, cone) < 0);
}

static Trail extend(const Cone *cone, size_t index, const Edge *edge, Trail trail)
{
    size_t reader = cone->flow->vertices.items[index].member;
    return (Trail){dataflow_source_time(cone->flow, edge, reader, trail.time), edge, index,
                   index == cone->target ? edge->from : trail.entry};
}

void cone_trace(Cone *cone, int64_t start)
{
    EACH (index, cone->order)
        cone->reaches[*index].is_traced = false;
    Reach *target = &cone->reaches[cone->target];
    target->oldest = target->newest = (Trail){start, NULL, NO_VERTEX, NO_VERTEX};
    EACH (index, cone->order) {
        const Reach *reach = &cone->reaches[*index];
        EACH (edge, cone->flow->vertices.items[*index].sources) {
            if (!counts(cone, *index, edge))
                continue;
            Reach *from = &cone->reaches[edge->from];
            Trail oldest = extend(cone, *index, edge, reach->oldest),
                  newest = extend(cone, *index, edge, reach->newest);
            if (!from->is_traced || oldest.time < from->oldest.time)
                from->oldest = oldest;
            if (!from->is_traced || newest.time > from->newest.time)
                from->newest = newest;
            from->is_traced = true;
        }
    }
}

static const Trail *trail_of(const Cone *cone, size_t vertex, bool is_oldest)
{
    return is_oldest ? &cone->reaches[vertex].oldest : &cone->reaches[vertex].newest;
}

Path cone_path(const Cone *cone, Arena *arena, size_t vertex, bool is_oldest)
{
    Path path = {0};
    for (const Trail *trail = trail_of(cone, vertex, is_oldest); trail->edge;) {
        const Trail *next = trail_of(cone, trail->next, is_oldest);
        if (trail->edge->link)
            LIST_APPEND(arena, path.hops, (Hop){trail->edge->link, next->time - trail->time});
        path.latency += next->time - trail->time;
        trail = next;
    }
    return path;
}

void path_describe(const Dataflow *flow, const Path *path, Buffer *out)
{
    size_t count = path->hops.count;
    buffer_format(out, "\n  %s s by", dataflow_seconds(flow, path->latency).text);
    for (size_t i = 0; i < count; i++) {
        const Hop *hop = &path->hops.items[i];
        if (i < MOST_HOPS_SHOWN - 1 || i == count - 1)
            buffer_format(out, "%s %s.%s -> %s.%s (%s)", i ? "," : "", PORT_NAME(hop->link->from),
                          PORT_NAME(hop->link->to), dataflow_seconds(flow, hop->latency).text);
        else if (i == MOST_HOPS_SHOWN - 1)
            buffer_format(out, ", %zu more", count - MOST_HOPS_SHOWN);
    }
}
