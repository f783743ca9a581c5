// --trace: a line for each call to each FMU, with its arguments, status and results. A line is
// begun before the call, so a crash or a hang leaves its cause as the last. Any thread, and any
// process.
#pragma once

#include "fmi/fmu/fmu.h"
#include "fmi/fmu/library/signature.h"

typedef struct CallLog CallLog;

// For the current context, before any FMU is opened there. Another process that is given the same
// path appends to it.
bool call_log_open(const char *path, bool appends, Error *error);

// It lasts as long as the context. NULL if calls are not traced there.
CallLog *call_log_current(void);
const char *call_log_path(const CallLog *log); // "" for NULL

typedef struct LoggedCall {
    CallLog *log; // may be NULL
    const Fmu *fmu;
    const char *instance;
    const Signature *signature;
    void **arguments; // as libffi has them
    Buffer line;
    int64_t end; // of the file, after the start of this line
} LoggedCall;

void call_log_begin(LoggedCall *call);
void call_log_end(LoggedCall *call, const void *result);
