// The run of a Lua state that belongs to another program. A process has one at a time, which is
// used from the thread that runs that state.
#pragma once

#include "vm/cli/run_flags.h"
#include "vm/host/session.h"

typedef struct Guest {
    Invocation call; // its arena holds what the flags point to
    RunFlags flags;
    Session session;
    Script *script;
    Error failure; // of the host's last call, for the journal; of no kind if that went well
} Guest;

// Starts a session with the options in $BATON_OPTIONS. The path is that of the host's script, for
// the journal, or NULL. It is closed as the process exits, if not before. NULL on failure.
Guest *guest_open(lua_State *L, const char *path, Error *error);

// Ends the run, and frees the guest.
void guest_close(Guest *guest);

// Whether guest_close has yet to be called.
bool guest_is_open(const Guest *guest);
