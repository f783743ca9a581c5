// Repeats what a journal records, each change at its step. Main thread only.
#pragma once

#include "vm/host/run_options.h"
#include "vm/host/transfer.h"

typedef struct Replay Replay;

// Reads a journal, puts what the run was started with into the options, and enters the folder
// that it ran in, or the journal's if that is gone. NULL on failure.
Replay *replay_open(const char *journal_path, RunOptions *options, Error *error);
void replay_free(Replay *replay); // after the session has closed; accepts NULL

const json_t *replay_lines(const Replay *replay);

// The step of the journal's last line.
int64_t replay_last_step(const Replay *replay);

// Names, on the console, each model file that is not as it was. Returns how many there are.
size_t replay_check_models(const Replay *replay);

// Makes an appointment for each change.
void replay_schedule(Replay *replay, Transfers *transfers);

// Fails if the repeated run has ended before the recorded one did.
bool replay_check_end(const Replay *replay, const Engine *engine, Error *error);

// Has the run end where the recorded one did.
void replay_schedule_end(const Replay *replay, Engine *engine);

// Makes the changes and swaps of the journal's first so many recurring lines, now, with no steps
// in between. For a run that will then be given its state.
bool replay_skip_to(Replay *replay, size_t position, Error *error);

// Enters what was typed at the run's own prompt.
void replay_typed(const Replay *replay, Script *prompt);

// Makes the calls that a program made through the library, with the steps between them. It ends
// where that run did; or, if it goes on, at the scenario's end. The overrides are the script's.
bool replay_calls(Replay *replay, Script *script, Overrides *overrides, bool goes_on, Error *error);

// If the run had a monitor: has the pace count from where that run's did.
void replay_recall_anchor(const Replay *replay, Engine *engine);
