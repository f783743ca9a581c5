// What a sweep is, as the first line of its ledger records it. Main thread only.
#pragma once

#include "vm/sweep/sweep.h"

// From the outcome of trial_check. The caller owns it; NULL on failure.
json_t *heading_make(const Sweep *sweep, const json_t *check, Error *error);

// Words for what makes two headings those of different sweeps, or NULL. Shards do not count.
const char *heading_difference(const json_t *one, const json_t *other);
