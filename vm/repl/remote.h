// An attached prompt's entries as changes to the run, each with its lines in the journal.
//
// They are evaluated on the caller's thread. But a prompt with hooks shares its Lua state with the
// step loop, so its entries are evaluated between two steps, and are given only a moment.
#pragma once

#include "vm/host/transfer.h"
#include "vm/repl/entry.h"

typedef struct Remote {
    Script *script;
    int number;             // of this prompt in the journal
    const char *folder;     // that its paths are relative to; NULL in a replay
    const json_t *recorded; // in a replay: the line that is being repeated
    Transfers *transfers;
} Remote;

typedef enum {
    REMOTE_DONE,
    REMOTE_UNFINISHED,
    REMOTE_FAILED,   // as it was evaluated
    REMOTE_REJECTED, // as a change, which has been reported
} RemoteResult;

// The caller gets the reference.
Script *remote_open(const Transfers *transfers, int number, const char *folder);

RemoteResult remote_enter(const Remote *remote, const char *text, bool is_final, Wish *wish,
                          Error *error);
Completion remote_complete(Script *script, Arena *arena, const char *line);

// The two halves of remote_enter, for a replay. The first leaves any draft in script->stated.
RemoteResult remote_evaluate(const Remote *remote, const char *text, bool is_final, Wish *wish,
                             Error *error);
bool remote_commit(const Remote *remote, const char *text, Error *error);
