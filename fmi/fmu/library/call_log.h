// --trace: a line for each call to each FMU, with its arguments, status and results. A line is
// begun before the call, so a crash or a hang leaves its cause as the last. Any thread, and any
// process.
#pragma once

#include "fmi/fmu/fmu.h"
#include "fmi/fmu/library/signature.h"

// Before any FMU is opened. Another process that is given the same path appends to it.
bool call_log_open(const char *path, bool appends, Error *error);

// NULL if calls are not traced.
const char *call_log_path(void);

typedef struct LoggedCall {
    const Fmu *fmu;
    const char *instance;
    const Signature *signature;
    void **arguments; // as libffi has them
    Buffer line;
    int64_t end; // of the file, after the start of this line
} LoggedCall;

void call_log_begin(LoggedCall *call);
void call_log_end(LoggedCall *call, const void *result);
