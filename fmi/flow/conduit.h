// The transport between threads. A flow is a buffer of one message, with one thread at each end.
// The content stays where it is in memory: a message says that it may now be read.
#pragma once

#include "fmi/flow/station.h"

#include <stdatomic.h>

// A zeroed one is empty and ready.
typedef struct Conduit {
    atomic_int state;
    Stamp stamp;
    char apart[40]; // so that two do not share a cache line
} Conduit;

// A station on conduits. It must not move once it is joined to another.
typedef struct Junction {
    Transport transport;
    Station station;
    LIST(Conduit *) inlets, outlets;
} Junction;

// Adds a flow, whose first message is for that time. Its memory is the arena's.
void junction_join(Arena *arena, Junction *source, Junction *sink, int64_t first, bool is_observed);

// These cannot fail, as every thread keeps its promises. Each flow has a message for every time.
void junction_arrive(Junction *junction, int64_t time);
void junction_depart(Junction *junction, int64_t time);
void junction_emit(Junction *junction, int64_t time);
