// The socket through which `baton attach` reaches a run. It is for its owner alone. Each client
// has a thread and a Lua state of its own, and the loop never waits for one.
#pragma once

#include "vm/host/transfer.h"

#include <uv.h>

typedef struct Control Control;

// Call it before `events` runs. The transfers and the backlog must outlive it.
Control *control_open(const char *path, Transfers *transfers, Backlog *backlog, uv_loop_t *events,
                      Error *error);

// After engine_end: removes the socket, and sends the clients away. Accepts NULL.
void control_stop(Control *control);

// After its handle is closed, and transfers_wait has seen the clients go. Accepts NULL.
void control_free(Control *control);
