// The one way in which a run starts or changes. A draft is checked against the live scenario,
// prepared beside the loop, and committed between two steps; or it is rejected, with the run as
// it was. The caller's thread does the preparing, and may be the loop's own.
#pragma once

#include "swap/change/change.h"

typedef enum {
    INTENT_STAGE,   // before the run has started: check it and keep it, but start nothing
    INTENT_PRETEND, // the same, and then treat its models as live; for checking what follows it
    INTENT_CHECK,   // only see whether it would be accepted
    INTENT_COMMIT,  // start the run, or change it
} Intent;

// A change from outside comes with its record, and is journalled as a transfer.
// For the running script's own statements the record is NULL.
bool engine_transact(Engine *engine, const Draft *draft, Intent intent, Change *change,
                     Error *error);
