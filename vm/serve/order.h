// What a job is to do, as the bodies of /initialize and /simulate say. One thread at a time.
#pragma once

#include "vm/host/run_options.h"

// All of it is in the arena.
typedef struct Order {
    Arena arena;
    RunOptions options;
    NameList streamed; // the columns of a frame
    double interval;   // the simulated time between two frames
} Order;

// Reads the bodies in a session's folder. The caller frees the arena, even if this fails.
bool order_read(Order *order, const char *folder, bool simulates, Error *error);
