// The journal's first line: what a run was started with. Any thread.
#pragma once

#include "vm/host/session.h"

json_t *start_record_write(const RunOptions *options);
