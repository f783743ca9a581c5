// Tarjan's method, with a stack of its own so that a long chain cannot overflow the thread's.
#include "base/graph.h"

#include <stdbool.h>

typedef struct {
    size_t number; // in order of discovery, from 1
    size_t lowest; // the earliest open node that it reaches
    size_t next_need;
    bool is_placed;
} Visit;

typedef struct {
    Arena *arena;
    const Graph *graph;
    Visit *visits;
    size_t discovered;
    IndexList path, finished;
    GroupList groups;
} Search;

Graph graph_new(Arena *arena, size_t count)
{
    return (Graph){count, ARENA_ARRAY(arena, IndexList, count)};
}

void graph_add_need(Arena *arena, Graph *graph, size_t node, size_t needed)
{
    LIST_APPEND(arena, graph->needs[node], needed);
}

static void enter(Search *search, size_t node)
{
    search->visits[node].number = search->visits[node].lowest = ++search->discovered;
    LIST_APPEND(search->arena, search->path, node);
}

static void place_group(Search *search, const Visit *root)
{
    IndexList *finished = &search->finished;
    size_t first = finished->count;
    while (first > 0 && search->visits[finished->items[first - 1]].number >= root->number)
        search->visits[finished->items[--first]].is_placed = true;
    size_t count = finished->count - first;
    size_t *nodes = arena_copy(search->arena, finished->items + first, count * sizeof *nodes);
    LIST_APPEND(search->arena, search->groups, (IndexList){nodes, count, count});
    finished->count = first;
}

static void advance(Search *search)
{
    size_t node = search->path.items[search->path.count - 1];
    Visit *visit = &search->visits[node];
    const IndexList *needs = &search->graph->needs[node];
    for (; visit->next_need < needs->count; visit->next_need++) {
        const Visit *needed = &search->visits[needs->items[visit->next_need]];
        if (!needed->number) {
            enter(search, needs->items[visit->next_need]);
            return;
        }
        if (!needed->is_placed && needed->lowest < visit->lowest)
            visit->lowest = needed->lowest;
    }
    search->path.count--;
    LIST_APPEND(search->arena, search->finished, node);
    if (visit->lowest == visit->number)
        place_group(search, visit);
}

GroupList graph_order(Arena *arena, const Graph *graph)
{
    Search search = {arena, graph, .visits = ARENA_ARRAY(arena, Visit, graph->count)};
    for (size_t node = 0; node < graph->count; node++) {
        if (!search.visits[node].number)
            enter(&search, node);
        while (search.path.count)
            advance(&search);
    }
    return search.groups;
}
