// A job: the child process in which a session's multi-model is checked or run, and what it shares
// with the server. Its operands are the kind of job, the session's folder and the server's process.
#pragma once

#include "base/error.h"

#define JOB_COMMAND "serve-job"

// In a session's folder. The transfer folder is in that of the uploads, so that a script finds them
// as "../NAME"; no upload's name starts with a dot.
#define JOB_MODEL "initialize.json"
#define JOB_TERMS "simulate.json"
#define JOB_UPLOADS "uploads"
#define JOB_TRANSFERS JOB_UPLOADS "/.transfer"
#define JOB_TEMPORARY "tmp"
#define JOB_OUTPUT "output"
#define JOB_RESULTS JOB_OUTPUT "/outputs.csv"
#define JOB_JOURNAL JOB_OUTPUT "/outputs.journal"
#define JOB_LOG JOB_OUTPUT "/baton.log"

// Pipes to the server, with one JSON object a line. A notice has `error`, a text; `levels`, the log
// categories of each FMU; `taken`, the number of a transfer whose verdict is in the journal; or
// `endless`, for a run that only a stop can end.
enum {
    JOB_FRAMES = 3,
    JOB_NOTICES = 4
};

// The child's main function. Returns its exit status.
int job_run(bool simulates, const char *folder);
