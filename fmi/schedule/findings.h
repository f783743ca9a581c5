// What a schedule does that nobody asked about. All of it lives in the Dataflow's arena.
#pragma once

#include "fmi/schedule/cone.h"

typedef struct Finding {
    const char *key; // the same for the same fault in a later scenario
    SourceLocation location;
    const char *message;
} Finding;

typedef LIST(Finding) FindingList;

// Paths from one source that meet again with unequal latency: at most one for each model. Only the
// nearest few hundred ports upstream are searched, so that the time is linear in the graph.
FindingList find_unequal_meetings(Dataflow *flow);

FindingList find_algebraic_loops(Dataflow *flow);

// What cascaded feed-through adds to a model's outputs, by the rules of MLRTI.
typedef struct Cascade {
    bool feeds_through; // from a connected input to a connected output
    int64_t delay;
    const char *chain; // the last few feed-through models before it, on the longest way; or NULL
} Cascade;

// By member.
const Cascade *find_cascades(Dataflow *flow);
