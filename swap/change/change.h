// The record of one change that comes from outside the run, for the journal: where it came from,
// and each live value that went into it. One thread at a time.
#pragma once

#include "fmi/master/prepare.h"
#include "swap/run/engine.h"

typedef struct Change {
    const char *name; // for messages; borrowed
    json_t *fields;   // for its line in the journal
    json_t *readings; // each a row of text: the time, the step, then the values

    // In a replay: its line in the old journal, borrowed, which then gives the live values.
    const json_t *recorded;

    // For the thread that keeps watch over the one that prepares it.
    _Atomic double deadline;         // on the monotonic clock
    bool is_committed, is_abandoned; // the loop thread's
} Change;

// Takes over the fields.
Change change_begin(const char *name, json_t *fields);
void change_end(Change *change);

// Journals and reports a rejection, unless the change was committed or given up before.
// Any thread. False if it was committed.
bool change_reject(Engine *engine, Change *change, const json_t *fields, const Error *error);

// Like engine_call. The wait for the loop does not count against the change, which may be NULL.
bool change_call(Engine *engine, Change *change, EngineTask task, void *context, Error *error);

// Reads live values, all from one communication point, with their text in the arena; `clock` gets
// that point's time. The change may be NULL. Any thread.
bool change_read(Engine *engine, Change *change, Arena *arena, ReadingList readings, Clock *clock,
                 Error *error);
