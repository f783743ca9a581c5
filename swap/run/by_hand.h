// A run whose models a program steps in a loop of its own, and the hand-over to such a program.
//
// A file that writes its own loop cannot be prepared beside the run: it is offered to the main
// script, which runs it at the next transfer point. Loop thread only, except as noted.
#pragma once

#include "swap/run/engine.h"

// Any thread. The engine holds the source. False if the run has ended.
bool engine_offer(Engine *engine, Source *source, Error *error);

// The oldest offer, whose reference passes to the caller; or NULL.
Source *engine_take_offer(Engine *engine);

// The program has stepped a model to that time.
static inline void engine_note_step_by_hand(Engine *engine, double time)
{
    if (engine->live.plan || time <= engine->clock.now)
        return;
    engine->clock.now = time;
    engine->has_stepped_by_hand = true;
}

// The program is at a transfer point: does all that the loop would between two steps.
bool engine_visit(Engine *engine, Error *error);

// Ends the master's part. Each model is closed unless something else holds it.
void engine_let_go(Engine *engine);
