// The record of one change that comes from outside the run, for the journal: where it came from,
// and each live value that went into it. One thread at a time.
#pragma once

#include "fmi/master/prepare.h"
#include "swap/run/engine.h"

typedef struct Change {
    const char *path; // borrowed
    json_t *fields;   // for its line in the journal
    json_t *readings; // each a row of text: the time, the step, then the values
    bool is_committed;
} Change;

Change change_begin(const char *path);

// Adds the script's text to the record.
void change_note_script(Change *change, const Source *source);

// Journals and reports a rejection, if `error` is not NULL, and frees the record.
void change_end(Engine *engine, Change *change, const Error *error);

// Reads live values, all from one communication point, with their text in the arena; `clock` gets
// that point's time. The change may be NULL. Any thread.
bool change_read(Engine *engine, Change *change, Arena *arena, ReadingList readings, Clock *clock,
                 Error *error);

// The models that a scenario brings in, with their files and hashes, as a JSON object.
json_t *describe_new_models(const Scenario *scenario);
