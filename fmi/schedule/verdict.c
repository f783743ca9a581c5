#include "fmi/schedule/verdict.h"

// Steps in a hyperperiod, times the vertices upstream: a few seconds' work.
static const double MOST_WORK = 2e8;

#define NAME_OF(name) (name).model, (name).variable

typedef struct {
    Dataflow *flow;
    Arena scratch;
    Verdict verdict;
    Buffer reason;
} Trial;

void requirement_write(const Requirement *requirement, Buffer *out)
{
    if (requirement->is_latency)
        buffer_format(out, "require latency %s.%s -> %s.%s <= %s", NAME_OF(requirement->first),
                      NAME_OF(requirement->second), real_text(requirement->most).text);
    else
        buffer_format(out, "require coincident %s.%s, %s.%s", NAME_OF(requirement->first),
                      NAME_OF(requirement->second));
}

static bool find_vertex(Trial *trial, Name name, size_t *vertex)
{
    Port port = dataflow_port_named(trial->flow, name);
    *vertex = dataflow_vertex(trial->flow, port);
    if (!port.variable)
        buffer_format(&trial->reason,
                      "there would be no %s.%s for this requirement; `drop require;` ends them all",
                      NAME_OF(name));
    return port.variable != NULL;
}

static bool is_tractable(Trial *trial, int64_t hyperperiod, const Cone *cone)
{
    if (hyperperiod < INT64_MAX &&
        (double)hyperperiod / (double)cone->period * (double)cone->order.count <= MOST_WORK)
        return true;
    buffer_add_text(&trial->reason, "this cannot be checked, as the periods upstream repeat too "
                                    "seldom; choose ones with a shorter common multiple");
    return false;
}

static void widen(Latency *span, int64_t start, const Reach *reach)
{
    int64_t least = start - reach->newest.time, most = start - reach->oldest.time;
    span->least = least < span->least ? least : span->least;
    span->most = most > span->most ? most : span->most;
}

static bool judge_latency(Trial *trial, size_t source, size_t target)
{
    Dataflow *flow = trial->flow;
    Verdict *verdict = &trial->verdict;
    const Requirement *wish = verdict->requirement;
    Cone cone = cone_open(flow, &trial->scratch, 0, target,
                          (ConeLimits){.source = &flow->vertices.items[source]});
    const Reach *reach = cone_reach(&cone, source);
    if (!reach)
        buffer_format(&trial->reason, "no path leads from %s.%s to %s.%s", NAME_OF(wish->first),
                      NAME_OF(wish->second));
    if (!reach || !is_tractable(trial, cone.hyperperiod, &cone))
        return false;
    int64_t worst = 0;
    for (int64_t start = 0; start < cone.hyperperiod; start += cone.period) {
        cone_trace(&cone, start);
        worst = start - reach->oldest.time > verdict->latency.most ? start : worst;
        widen(&verdict->latency, start, reach);
    }
    if (ratio_divide(verdict->latency.most, flow->per_second) <= wish->most * (1 + 1e-12))
        return true;
    buffer_format(&trial->reason,
                  "the latency from %s.%s to %s.%s reaches %s s, and may be at most %s:",
                  NAME_OF(wish->first), NAME_OF(wish->second),
                  dataflow_seconds(flow, verdict->latency.most).text, real_text(wish->most).text);
    cone_trace(&cone, worst);
    verdict->slow = cone_path(&cone, &flow->arena, source, true);
    return false;
}

static bool is_state(const Dataflow *flow, size_t vertex)
{
    return vertex == state_vertex(flow->vertices.items[vertex].member);
}

// The models from which both are reached across the fewest states, if that is at most `fewest`.
static IndexList nearest_sources(Trial *trial, const Cone cones[2], size_t fewest)
{
    IndexList sources = {0};
    EACH (index, cones[0].order) {
        const Reach *other = cone_reach(&cones[1], *index);
        if (!other || !is_state(trial->flow, *index))
            continue;
        size_t crossings = cone_reach(&cones[0], *index)->crossings + other->crossings;
        sources.count = crossings < fewest ? 0 : sources.count;
        fewest = crossings < fewest ? crossings : fewest;
        if (crossings == fewest)
            LIST_APPEND(&trial->scratch, sources, *index);
    }
    return sources;
}

static const Vertex *furthest_source(const Cone *cone, IndexList sources)
{
    const Vertex *furthest = NULL;
    size_t most = 0;
    EACH (index, sources) {
        const Vertex *source = &cone->flow->vertices.items[*index];
        size_t crossings = cone_reach(cone, *index)->crossings;
        if (!furthest || source->loop < furthest->loop ||
            (source->loop == furthest->loop && crossings > most))
            furthest = source, most = crossings;
    }
    return furthest;
}

// The search widens only as far as it must, so that a requirement's cost is that of its own part
// of the graph.
static IndexList open_cones(Trial *trial, const size_t targets[2], Cone cones[2])
{
    IndexList sources = {0};
    bool is_whole = false;
    for (size_t rounds = 1; !sources.count && !is_whole; rounds *= 2) {
        for (int i = 0; i < 2; i++)
            cones[i] = cone_open(trial->flow, &trial->scratch, i, targets[i],
                                 (ConeLimits){.rounds = rounds});
        is_whole = !cones[0].is_cut_short && !cones[1].is_cut_short;
        sources = nearest_sources(trial, cones, is_whole ? SIZE_MAX : rounds - 1);
    }
    for (int i = 0; i < 2; i++)
        cones[i] =
            cone_open(trial->flow, &trial->scratch, i, targets[i],
                      (ConeLimits){furthest_source(&cones[i], sources), .rounds = !sources.count});
    return sources;
}

// Where the feed-through chain that brings the oldest data begins.
static size_t head_of_chain(const Cone *cone)
{
    size_t head = NO_VERTEX;
    EACH (index, cone->order) {
        const Reach *reach = cone_reach(cone, *index);
        if (!reach->crossings && is_state(cone->flow, *index) &&
            (head == NO_VERTEX || reach->oldest.time < cone_reach(cone, head)->oldest.time))
            head = *index;
    }
    return head;
}

static bool compare_arrivals(Trial *trial, const Cone cones[2], const size_t sources[2])
{
    Verdict *verdict = &trial->verdict;
    const Reach *first = cone_reach(&cones[0], sources[0]),
                *second = cone_reach(&cones[1], sources[1]);
    bool is_oldest = first->oldest.time != second->oldest.time;
    if (!is_oldest && (sources[0] != sources[1] || first->newest.time == second->newest.time))
        return true;
    Path paths[] = {cone_path(&cones[0], &trial->flow->arena, sources[0], is_oldest),
                    cone_path(&cones[1], &trial->flow->arena, sources[1], is_oldest)};
    verdict->slow = paths[paths[1].latency > paths[0].latency];
    verdict->fast = paths[paths[1].latency <= paths[0].latency];
    buffer_format(&trial->reason,
                  "%s.%s and %s.%s are not coincident: ", NAME_OF(verdict->requirement->first),
                  NAME_OF(verdict->requirement->second));
    if (sources[0] == sources[1])
        buffer_format(&trial->reason, "data from '%s' reaches them with unequal latency:",
                      vertex_port(trial->flow, sources[0]).model->name);
    else
        buffer_add_text(&trial->reason, "their data is of unequal age:");
    return false;
}

static bool are_comparable(Trial *trial, const Cone cones[2])
{
    for (int i = 0; i < 2; i++) {
        if (cones[i].order.count > 1)
            continue;
        buffer_format(&trial->reason,
                      "nothing is connected to %s.%s, so it is coincident with nothing",
                      PORT_NAME(vertex_port(trial->flow, cones[i].target)));
        return false;
    }
    if (cones[0].period != cones[1].period)
        buffer_format(&trial->reason,
                      "inputs can only be coincident at one period, and these have %s and %s",
                      dataflow_seconds(trial->flow, cones[0].period).text,
                      dataflow_seconds(trial->flow, cones[1].period).text);
    return cones[0].period == cones[1].period;
}

static bool judge_coincidence(Trial *trial, size_t first, size_t second)
{
    Cone cones[2];
    IndexList sources = open_cones(trial, (size_t[]){first, second}, cones);
    int64_t hyperperiod = cones[1].hyperperiod == INT64_MAX
                              ? INT64_MAX
                              : common_multiple(cones[0].hyperperiod, cones[1].hyperperiod);
    if (!are_comparable(trial, cones) || !is_tractable(trial, hyperperiod, &cones[0]) ||
        !is_tractable(trial, hyperperiod, &cones[1]))
        return false;
    for (int64_t start = 0; start < hyperperiod; start += cones[0].period) {
        cone_trace(&cones[0], start);
        cone_trace(&cones[1], start);
        EACH (source, sources)
            if (!compare_arrivals(trial, cones, (size_t[]){*source, *source}))
                return false;
        if (!sources.count &&
            !compare_arrivals(trial, cones,
                              (size_t[]){head_of_chain(&cones[0]), head_of_chain(&cones[1])}))
            return false;
    }
    return true;
}

Verdict requirement_judge(Dataflow *flow, const Requirement *requirement)
{
    Trial trial = {flow, .verdict = {requirement, .latency = {INT64_MAX, -1}}};
    Verdict *verdict = &trial.verdict;
    size_t first, second;
    verdict->holds = find_vertex(&trial, requirement->first, &first) &&
                     find_vertex(&trial, requirement->second, &second) &&
                     (requirement->is_latency ? judge_latency(&trial, first, second)
                                              : judge_coincidence(&trial, first, second));
    if (verdict->fast.hops.count)
        path_describe(flow, &verdict->fast, &trial.reason);
    if (verdict->slow.hops.count)
        path_describe(flow, &verdict->slow, &trial.reason);
    verdict->reason = arena_text(&flow->arena, buffer_text(&trial.reason));
    buffer_free(&trial.reason);
    arena_free(&trial.scratch);
    return *verdict;
}
