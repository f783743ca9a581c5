// The time manager of DSAAM (Reymann, Foughali and Lacroix): one node's ends of its flows.
//
// Each message has a timestamp, and that of the next message on its flow, so no node needs a clock
// but its own. Times are counts of synchronisation points. The four rules:
//   1. Messages are consumed in the order of their timestamps.
//   2. Once T is emitted, nothing before T is consumed.
//   3. Once T is consumed, nothing at or before T is emitted; on an observed flow, nothing
//      before T.
//   4. No message is lost: a transport waits while a sink's buffer is full.
//
// A Station borrows its transport and lists. One thread at a time.
#pragma once

#include "base/error.h"

#include <stdint.h>

#define NO_MESSAGE INT64_MAX // the next time of a flow that is not in use

typedef struct Stamp {
    int64_t time, next;
} Stamp;

// It also moves each message's content, of which a station knows nothing.
typedef struct Transport {
    bool (*take)(struct Transport *self, size_t inlet, Stamp *stamp, Error *error);
    bool (*send)(struct Transport *self, size_t outlet, Stamp stamp, Error *error);
} Transport;

typedef struct Inlet {
    const char *source;
    int64_t next;
    bool is_observed;
} Inlet;

typedef struct Station {
    Transport *transport;
    LIST(Inlet) inlets;
    LIST(int64_t) outlets; // the time that each has promised
} Station;

// Consumes every message up to a time.
bool station_arrive(Station *station, int64_t time, Error *error);

// Consumes all that is needed to work out the next time: on observed flows, that includes it.
bool station_depart(Station *station, int64_t time, Error *error);

// Does nothing unless the outlet has promised that time.
bool station_emit(Station *station, size_t outlet, Stamp stamp, Error *error);
