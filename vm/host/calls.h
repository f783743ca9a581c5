// What a program does to a run through the library, other than changes. Each call is journalled
// with its outcome, and a replay makes it again through the same code. Steps are not journalled:
// each line says how many came before it. Loop thread only.
#pragma once

#include "vm/host/frontend.h"

// It borrows all three.
typedef struct Calls {
    Script *script;       // the main one
    Overrides *overrides; // the script's, which get the modules that are loaded
    Arena *arena;         // holds those
    size_t journalled;
} Calls;

// Follows the inputs as far as a `run`, and stages or commits what they state.
bool calls_load(Calls *calls, InputList inputs, Error *error);

// Gives values that have been checked, as settings_give_values does; or else states start values.
bool calls_set(Calls *calls, const Setting *settings, size_t count, Error *error);

// Commits what is staged, and comes to the first point.
bool calls_start(Calls *calls, Error *error);

// Once it has started. It is never OUTCOME_OFFER, as no program can take over.
Outcome calls_advance(Calls *calls, Goal goal, Error *error);

// Makes the call of a journal's line, and fails unless it goes as it did then. If it fails the run,
// as it did then, that is left in `failure`.
bool calls_repeat(Calls *calls, const json_t *line, Error *failure, Error *error);
