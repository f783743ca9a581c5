// Moves swaps through their phases. On the loop thread, between steps.
#pragma once

#include "swap/run/engine.h"

// Evaluates each open swap's conditions. Doing so twice at one point changes nothing more.
void swaps_advance(Engine *engine);

// Ends the swaps in which a model failed during the last step.
void swaps_settle_failures(Engine *engine);
