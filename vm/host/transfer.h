// Interprets a script against a run that something else drives. Any thread, one call at a time.
#pragma once

#include "vm/host/frontend.h"

// What every such script of a run has in common. It borrows both pointers.
typedef struct Transfers {
    Engine *engine;
    const Overrides *overrides;
    Limits limits;
} Transfers;

// A TakeFile, whose context is the Transfers. The outcome goes to the journal and the console.
void transfer_take_file(void *transfers, const char *path);
