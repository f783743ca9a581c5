// When the next step is taken: pausing a run, holding it, and changing its pace. Loop thread only.
#pragma once

#include "swap/run/engine.h"

// Makes this call of engine_advance return at this communication point, as if at its goal.
void engine_pause(Engine *engine);

// Keeps the run waiting, though open to changes, once it has come so far. It replaces any earlier
// hold. The owner is only ever compared; with NULL there is no hold.
void engine_hold(Engine *engine, Goal from, const void *owner);
void engine_lift_hold(Engine *engine, const void *owner); // if it is that owner's
const void *engine_hold_owner(const Engine *engine);
bool engine_is_held(const Engine *engine);

// Lets the run go as fast as it can, until a commit states a speed.
void engine_drop_pace(Engine *engine);

void engine_set_overrun_policy(Engine *engine, OverrunPolicy policy);

// Has a simulated time fall on a moment, in seconds since 1970.
void engine_anchor(Engine *engine, double time, double since_1970);

// Counts deadlines from now, as after a pause; unless a monitor is to see how far behind it is.
void engine_forgive_lag(Engine *engine);
