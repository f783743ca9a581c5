// The record beside a summary, SUMMARY.sweep, from which a sweep resumes and shards are merged.
// It is JSON Lines: a heading that says which sweep this is, then a row for each finished run.
// A Ledger owns its JSON and its file's lock. Main thread only.
#pragma once

#include "base/files.h"

#include <jansson.h>

typedef struct Ledger {
    char *path;
    int descriptor;
    json_t *heading; // NULL while there is none
    json_t **rows;   // by run, from 1; NULL for one that is not done
    int64_t runs, done, marked;
    double synced_at;
} Ledger;

typedef enum {
    LEDGER_READ,
    LEDGER_RESUME,  // locks it, and makes it if it is missing
    LEDGER_REPLACE, // the same, and passes over what it holds
} LedgerMode;

// Call ledger_close even if this fails.
bool ledger_open(Ledger *ledger, const char *summary, LedgerMode mode, Error *error);
void ledger_close(Ledger *ledger);

// Empties the file, and writes the heading.
bool ledger_begin(Ledger *ledger, json_t *heading, Error *error);

// The row has a "run" that is not yet done. It survives this process from now on.
bool ledger_add(Ledger *ledger, json_t *row, Error *error);
