// What tells one scenario from another, wherever its files are. Any thread, while the loop waits.
#pragma once

#include "fmi/scenario/scenario.h"

#include <jansson.h>

// An object with a hash for each aspect, so that a difference can be named.
json_t *fingerprint_take(const Scenario *scenario);

// The first aspect in which they differ, or NULL.
const char *fingerprint_compare(json_t *ours, const json_t *theirs);
