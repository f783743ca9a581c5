// Moves swaps through their phases. On the loop thread, between steps.
#pragma once

#include "swap/run/engine.h"

// False once it is known that no swap can move any more.
bool swaps_may_be_open(const Engine *engine);

// Evaluates each open swap's conditions. Doing so twice at one point changes nothing more.
void swaps_advance(Engine *engine);

// Ends the swaps in which a model failed during the last step.
void swaps_settle_failures(Engine *engine);

// Journals and shows a revert. For a change that calls an open swap off.
void swaps_report_revert(Engine *engine, const Swap *swap, const char *reason);

// Does what a journal's "swap", "settle" or "revert" line says, whatever the conditions.
// False if that model is in no open swap.
bool swaps_force(Engine *engine, const char *event, const char *new_name);
