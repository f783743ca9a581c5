// A tie makes a connection instant: its two models share a node, and the writer steps first. Each
// feed-through output is tied, as in MLRTI's schema. While a requirement is broken, a connection
// on its slow path is tied too, and the choice is taken back if it leads nowhere.
#include "fmi/schedule/partition.h"

#include "base/balance.h"
#include "fmi/schedule/verdict.h"

enum {
    MOST_TRIES = 2000
};

typedef struct {
    size_t writer, reader;
    const Link *link;
    const Requirement *reason; // NULL for feed-through, or an observed connection
} Tie;

typedef struct {
    Scenario *scenario, *switched; // the second may be NULL
    const double *loads;
    size_t most_nodes;
    Arena arena;
    LIST(Tie) ties;
    int tries;
    bool has_conflict; // the error tells of the first dead end
    Error *error;
} Search;

// A successor has its predecessor's place.
static size_t index_of(const Search *search, const Model *model)
{
    const Member *member = scenario_member_of(search->scenario, model);
    if (!member)
        member = scenario_member(search->scenario,
                                 scenario_member_of(search->switched, model)->predecessor);
    return (size_t)(member - search->scenario->members.items);
}

static Tie tie_for(const Search *search, const Link *link, const Requirement *reason)
{
    return (Tie){index_of(search, link->from.model), index_of(search, link->to.model), link,
                 reason};
}

static Graph tie_graph(const Search *search, Arena *arena)
{
    Graph graph = graph_new(arena, search->scenario->members.count);
    EACH (tie, search->ties)
        graph_add_need(arena, &graph, tie->reader, tie->writer);
    return graph;
}

static size_t find_root(size_t *parents, size_t member)
{
    while (parents[member] != member)
        member = parents[member] = parents[parents[member]];
    return member;
}

// Gives each root's node.
static size_t *pack(const Search *search, Arena *arena, size_t *parents)
{
    size_t count = search->scenario->members.count;
    double *loads = ARENA_ARRAY(arena, double, count);
    size_t *node_of = ARENA_ARRAY(arena, size_t, count);
    for (size_t i = 0; i < count; i++)
        loads[find_root(parents, i)] += search->loads[i];
    balance_loads(loads, count, search->most_nodes < count ? search->most_nodes : count, node_of);
    return node_of;
}

static void arrange(Search *search, const char *const *names)
{
    Arena arena = {0};
    Member *members = search->scenario->members.items;
    size_t count = search->scenario->members.count, rank = 0;
    size_t *parents = ARENA_ARRAY(&arena, size_t, count);
    for (size_t i = 0; i < count; i++)
        parents[i] = i;
    EACH (tie, search->ties)
        parents[find_root(parents, tie->reader)] = find_root(parents, tie->writer);
    const size_t *node_of = pack(search, &arena, parents);
    Graph graph = tie_graph(search, &arena);
    GroupList order = graph_order(&arena, &graph);
    EACH (group, order) {
        EACH (index, *group) {
            members[*index].node = names[node_of[find_root(parents, *index)]];
            members[*index].rank = rank++;
        }
    }
    for (size_t i = 0; search->switched && i < search->switched->members.count; i++) {
        Member *heir = &search->switched->members.items[i];
        heir->node = members[index_of(search, heir->model)].node;
        heir->rank = members[index_of(search, heir->model)].rank;
    }
    arena_free(&arena);
}

// Whether ties already put the reader before the writer. If so, `why` gets one that does.
static bool is_contradicted(const Search *search, Tie wish, const Tie **why)
{
    Arena arena = {0};
    const Tie **via = ARENA_ARRAY(&arena, const Tie *, search->scenario->members.count);
    for (bool has_grown = true; has_grown;) {
        has_grown = false;
        EACH (tie, search->ties) {
            if (via[tie->reader] || !(tie->writer == wish.reader || via[tie->writer]))
                continue;
            via[tie->reader] = tie->reason || !via[tie->writer] ? tie : via[tie->writer];
            has_grown = true;
        }
    }
    *why = via[wish.writer];
    arena_free(&arena);
    return *why || wish.writer == wish.reader;
}

static bool is_tied(const Search *search, const Link *link)
{
    EACH (tie, search->ties)
        if (tie->link == link)
            return true;
    return false;
}

static void explain_hop(const Search *search, const Link *link, Buffer *out)
{
    const Tie *why;
    if (!is_contradicted(search, tie_for(search, link, NULL), &why) || !why) {
        buffer_format(out, "\n  no order of the models shortens %s.%s -> %s.%s",
                      PORT_NAME(link->from), PORT_NAME(link->to));
        return;
    }
    buffer_format(out, "\n  '%s' cannot step before '%s': that conflicts with ",
                  link->from.model->name, link->to.model->name);
    if (!why->reason) {
        buffer_format(out, "keeping %s.%s -> %s.%s free of delay, as it %s",
                      PORT_NAME(why->link->from), PORT_NAME(why->link->to),
                      why->link->delivery.is_observed ? "is observed"
                                                      : "is in a feed-through chain");
        return;
    }
    requirement_write(why->reason, out);
    buffer_format(out, " (line %d)", why->reason->location.line);
}

static void note_conflict(Search *search, const Verdict *verdict)
{
    Buffer text = {0};
    EACH (hop, verdict->slow.hops)
        if (hop->latency)
            explain_hop(search, hop->link, &text);
    if (!search->has_conflict)
        fail_run(search->error, verdict->requirement->location,
                 "no partition was found in which this holds; at best, %s%s", verdict->reason,
                 buffer_text(&text));
    search->has_conflict = true;
    buffer_free(&text);
}

static bool solve(Search *search, const char *const *names);

static bool mend(Search *search, const Verdict *verdict, const char *const *names)
{
    EACH (hop, verdict->slow.hops) {
        const Tie *why;
        Tie tie = tie_for(search, hop->link, verdict->requirement);
        if (!hop->latency || is_tied(search, hop->link) || is_contradicted(search, tie, &why) ||
            search->tries > MOST_TRIES)
            continue;
        LIST_APPEND(&search->arena, search->ties, tie);
        if (solve(search, names))
            return true;
        search->ties.count--;
        search->tries++;
    }
    note_conflict(search, verdict);
    return false;
}

// Finds the first requirement that is broken, and keeps what is needed of its verdict.
static bool judge(Search *search, const Scenario *scenario, Arena *arena, Verdict *verdict)
{
    Dataflow flow;
    bool ok = dataflow_make(&flow, scenario, search->error);
    for (size_t i = 0; ok && verdict->holds && i < scenario->requirements.count; i++)
        *verdict = requirement_judge(&flow, &scenario->requirements.items[i]);
    if (!verdict->holds) {
        verdict->reason = arena_text(arena, verdict->reason);
        verdict->slow.hops.items =
            arena_copy(arena, verdict->slow.hops.items, verdict->slow.hops.count * sizeof(Hop));
    }
    dataflow_free(&flow);
    return ok;
}

static bool solve(Search *search, const char *const *names)
{
    Arena arena = {0};
    Verdict verdict = {.holds = true};
    arrange(search, names);
    bool ok = judge(search, search->scenario, &arena, &verdict) &&
              (!verdict.holds || !search->switched ||
               judge(search, search->switched, &arena, &verdict)) &&
              (verdict.holds || mend(search, &verdict, names));
    arena_free(&arena);
    return ok;
}

static bool tie_chains(Search *search, Scenario *scenario)
{
    Dataflow flow;
    bool ok = dataflow_make(&flow, scenario, search->error);
    EACH (vertex, flow.vertices) {
        const Edge *edge = vertex->sources.items;
        if (edge && edge->link &&
            (flow.vertices.items[edge->from].follows_input || edge->link->delivery.is_observed))
            LIST_APPEND(&search->arena, search->ties, tie_for(search, edge->link, NULL));
    }
    dataflow_free(&flow);
    return ok;
}

// To share a node in either order can be enough, which fewer nodes bring about.
static bool solve_with_fewer(Search *search, const char *const *names)
{
    while (!solve(search, names)) {
        if (search->most_nodes == 1)
            return false;
        search->most_nodes /= 2;
        search->has_conflict = false;
        search->tries = 0;
    }
    return true;
}

bool partition_propose(Scenario *scenario, Scenario *switched, const double *loads,
                       size_t most_nodes, Error *error)
{
    Search search = {scenario, switched, loads, most_nodes, .error = error};
    const char **names = ARENA_ARRAY(&search.arena, const char *, scenario->members.count);
    for (size_t i = 0; i < scenario->members.count && i < most_nodes; i++)
        names[i] = arena_format(&scenario->arena, "n%zu", i + 1);
    bool ok = scenario_can_be_scheduled(scenario, error) && tie_chains(&search, scenario) &&
              (!switched || tie_chains(&search, switched)) && solve_with_fewer(&search, names);
    arena_free(&search.arena);
    return ok;
}
