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

bool engine_has_offer(const Engine *engine);

// Any thread: whether a program's own loop has the run, and no master.
bool engine_is_driven_by_hand(const Engine *engine);

// The program has stepped a model to that time. The clock counts one step for all such at the next
// transfer point, or when it is told to, as at the end.
void engine_note_step_by_hand(Engine *engine, double time);
void engine_count_step_by_hand(Engine *engine);

// The clock's steps, and one that it has yet to count.
int64_t engine_steps_taken(const Engine *engine);

// The program is at a transfer point: does all that the loop would between two steps.
bool engine_visit(Engine *engine, Error *error);

// Ends the master's part. Each model is closed unless something else holds it.
void engine_let_go(Engine *engine);
