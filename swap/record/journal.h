// The journal: one JSON line for each thing that changed a run. docs/files.md has the format.
// Any thread may add a line; a thread of its own writes them, in order, so the loop never waits.
#pragma once

#include "base/json.h"
#include "fmi/model/clock.h"

enum {
    JOURNAL_FORMAT = 1
};

typedef struct Journal Journal;

// The journal that belongs to a results file. The caller frees the path.
char *journal_path_for(const char *results_path);

// The file is begun with the first line added, so that a run which never starts leaves an earlier
// journal alone. `start`, taken over, has the fields of the start line that goes before it.
// With no path, the lines go only to the listener.
Journal *journal_new(const char *path, json_t *start);

// Goes on with the journal of a run that is being resumed. The run will now repeat what the lines
// say that it did, and that is not written twice.
Journal *journal_reopen(const char *path, const json_t *lines);

// Each line also goes to a listener, on the writer's thread, until that is cleared with NULL.
typedef void (*JournalListener)(void *context, const char *line);
void journal_listen(Journal *journal, JournalListener listener, void *context);

typedef struct JournalEntry {
    const char *event; // static
    double time;
    int64_t step;
    json_t *fields;
} JournalEntry;

// Each line also goes to a tap as it is added, until that is cleared with NULL. The tap may not use
// the journal. It may keep a reference to the fields, and read them once no commit is under way.
typedef void (*JournalTap)(void *context, const JournalEntry *entry);
void journal_tap(Journal *journal, JournalTap tap, void *context);

// As a line, without its end.
void journal_spell(const JournalEntry *entry, Buffer *out);

bool journal_has_file(const Journal *journal); // accepts NULL

// The start line's `run`.
json_int_t journal_run(const Journal *journal);

// Fails if another run is using the file. It comes before any of the run's outputs is touched.
bool journal_claim(Journal *journal, Error *error);

// The resumed run has passed the last line, so whatever has not recurred never will.
void journal_catch_up(Journal *journal);

// Whether a line is of something that happens again when the run is repeated.
bool journal_line_recurs(const char *event, const json_t *fields);

// How many such lines there are, counting only those that a resumed run has come to again.
size_t journal_position(Journal *journal);

// Takes over `fields`, a JSON object, even if the journal is NULL. No other thread may still be
// changing what is in it.
void journal_add(Journal *journal, const char *event, const Clock *clock, json_t *fields);

// While it holds, lines are not written, so their fields may still be changed. Any that are still
// held at its closing are dropped. Accepts NULL.
void journal_hold(Journal *journal, bool holds);

// Waits until every line is written. False if one could not be. Accepts NULL.
bool journal_flush(Journal *journal, Error *error);
void journal_close(Journal *journal);

// The lines as a JSON array, less a last one that was cut short. NULL on failure.
json_t *journal_read(const char *path, Error *error);
