// Gives a model that changes the working folder one of its own, in force only during its calls.
// One thread at a time has each.
#pragma once

#include <stdbool.h>

typedef struct WorkingFolder {
    bool may_change; // its libraries have the means
    char *own;       // where the model went; NULL while it has not
    char *host;      // to go back to; NULL between calls
} WorkingFolder;

// Around each call. `may_be_unheard` says that the call may get past working_folder_will_change.
void working_folder_enter(WorkingFolder *folder, bool may_be_unheard);
void working_folder_leave(WorkingFolder *folder);

// A program that has its own chdir says so once, and then calls the second from it. That spares
// every other call three of the system's.
void working_folder_expect_notice(void);
void working_folder_will_change(void);
