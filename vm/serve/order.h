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

// Reads the bodies in a session's folder. The arena is kept, as a stuck thread may use it to the
// end.
bool order_read(Order *order, const char *folder, bool simulates, Error *error);

// Whether that would take this body of /simulate, which is not yet in the folder.
bool order_check_terms(const char *folder, const char *text, Error *error);
