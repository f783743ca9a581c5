// --watch: when a run's files or their models are saved, interprets them again as the whole system.
#pragma once

#include "vm/host/transfer.h"

#include <uv.h>

typedef struct Watch Watch;

// Call it on the loop thread, before `events` runs. All that it is given must outlive it.
Watch *watch_open(Transfers *transfers, InputList inputs, Worker *worker, uv_loop_t *events,
                  Error *error);

// An EngineTask, for when the run has its models.
bool watch_begin(Engine *engine, void *watch, Error *error);

// After its handle is closed and the worker is idle. Accepts NULL.
void watch_free(Watch *watch);
