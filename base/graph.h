// Orders the nodes of a directed graph, and finds its cycles. All memory is the caller's arena's.
#pragma once

#include "base/arena.h"

typedef LIST(size_t) IndexList;

typedef struct Graph {
    size_t count;
    IndexList *needs; // for each node, those that must come before it
} Graph;

typedef LIST(IndexList) GroupList;

Graph graph_new(Arena *arena, size_t count);
void graph_add_need(Arena *arena, Graph *graph, size_t node, size_t needed);

// The strongly connected groups, each after all that it needs, in time linear in the graph.
// Inside a group, a node comes after those it needs as far as the cycle allows.
GroupList graph_order(Arena *arena, const Graph *graph);
