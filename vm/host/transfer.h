// Interprets scripts against a run that something else drives.
//
// Each change is interpreted and prepared on a thread of its own, while the caller keeps watch.
// One that hangs or crashes there is rejected and left behind, and the next can still be taken.
#pragma once

#include "base/map.h"
#include "vm/host/frontend.h"

// What every such script of a run has in common. It borrows both pointers.
typedef struct Transfers {
    Engine *engine;
    const Overrides *overrides;
    atomic_int threads; // that are at work, or stuck
    atomic_int parked;  // of those, the ones that will never return
    atomic_int prompts; // attached so far, also before a resume
    Map taken_before;   // in a resumed run; see transfer_key

    // May be NULL. Told of each file in the transfer folder, once that has been dealt with.
    void (*on_file_taken)(struct Transfers *transfers, const char *path);
} Transfers;

typedef struct Transfer {
    const char *name; // the file that caused it
    InputList inputs;
    bool is_whole;          // watched files, which restate the whole system
    const json_t *recorded; // in a replay: its line in the journal
} Transfer;

// The outcome goes to the journal and the console. Any thread; the loop's serves calls meanwhile.
bool transfer_take(Transfers *transfers, Transfer transfer);

// The same, but never as a program for the main script to take up.
bool transfer_interpret(Transfers *transfers, Transfer transfer, Error *error);

// The same for a draft that is already stated. It takes over the journal's fields.
bool transfer_commit(Transfers *transfers, Transfer transfer, Draft *draft, json_t *fields,
                     Error *error);

// For a file that could not even be read.
void transfer_refuse(Transfers *transfers, const char *path, const Error *error);

// A TakeFile, whose context is the Transfers.
void transfer_take_file(void *transfers, const char *path);

// What tells one version of one file in the transfer folder from all others.
Digest transfer_key(const char *path, const char *text);

// Runs a job on a thread that transfers_wait knows of.
bool transfers_spawn(Transfers *transfers, Job job, void *context);

// False if some thread is still at work after so long.
bool transfers_wait(Transfers *transfers, double seconds);
