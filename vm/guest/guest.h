// The simulation of a Lua state that belongs to another program. It is used from whichever thread
// is running that state, and each state has its own.
#pragma once

#include "vm/api/hosting.h"

typedef struct Guest {
    baton_simulation *simulation; // NULL unless it is open
    Script *script;
    Error failure; // of the host's last call, for the journal; of no kind if that went well
    _Atomic pthread_t thread; // that made that call
    pid_t process;
    struct Guest *next; // of those that are open
} Guest;

// Opens it, with the options in $BATON_OPTIONS. It must be zeroed, and not move. The path is that
// of the host's script, for the journal, or NULL. It is closed as the process exits, if not before.
bool guest_open(Guest *guest, lua_State *L, const char *path, Error *error);

// Ends the run, if it is open.
void guest_close(Guest *guest);
