// The prompt of a run in this process. The run stands still while the person types.
// Main thread only.
#pragma once

#include "vm/host/session.h"

// First loads the files, which must outlive it. Returns the exit status.
int local_prompt_run(const RunOptions *options, NameList files);
