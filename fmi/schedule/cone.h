// All that lies upstream of one vertex, and which of its steps' data reaches that vertex.
//
// Outside feedback loops every path counts. Inside one, a path could go round for ever, so only
// those count that cross the fewest states. A cone lives in its Dataflow, and lasts until another
// is opened in the same room.
#pragma once

#include "fmi/schedule/dataflow.h"

// The way from a vertex towards the cone's target.
typedef struct Trail {
    int64_t time; // at which the step started whose data goes this way
    const Edge *edge;
    size_t next;  // NO_VERTEX at the target
    size_t entry; // the last vertex before the target
} Trail;

typedef struct Reach {
    size_t cone; // that it was last in
    size_t crossings, found;
    bool is_traced;
    Trail oldest, newest;
} Reach;

typedef struct ConeLimits {
    const Vertex *source; // what lies further upstream is left out; may be NULL
    size_t vertices;      // the nearest so many; 0 for all
    size_t rounds;        // fewer states than this are crossed; 0 for any number
    bool stays_ahead;     // no state within a feedback loop is crossed, nor the target's own model
} ConeLimits;

typedef struct Cone {
    Dataflow *flow;
    Reach *reaches; // by vertex
    size_t number, target;
    ConeLimits limits;
    IndexList order;     // each vertex before its sources
    int64_t hyperperiod; // after which all repeats; INT64_MAX if out of range
    bool is_cut_short;   // by its rounds
    int64_t period;      // the target's
} Cone;

// `room` is 0 or 1. The cone's lists go in the arena.
Cone cone_open(Dataflow *flow, Arena *arena, int room, size_t target, ConeLimits limits);

// Follows back the data that the target's step, starting then, uses.
void cone_trace(Cone *cone, int64_t start);

// NULL for a vertex that is not in it.
const Reach *cone_reach(const Cone *cone, size_t vertex);

typedef struct Hop {
    const Link *link;
    int64_t latency;
} Hop;

typedef struct Path {
    LIST(Hop) hops;
    int64_t latency;
} Path;

// From a vertex to the target, as last traced.
Path cone_path(const Cone *cone, Arena *arena, size_t vertex, bool is_oldest);

// On a line of its own.
void path_describe(const Dataflow *flow, const Path *path, Buffer *out);
