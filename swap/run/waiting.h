// The loop's wait for a step's deadline, and what it does when that has passed. Loop thread only.
#pragma once

#include "swap/run/engine.h"

// How long until the coming step is due; 0 or less once it is, or if the run is not paced.
double waiting_time_left(Engine *engine);

// Returns sooner if the loop is wanted.
void waiting_sleep(Engine *engine, double seconds);

// For a step that is due. False if the overrun policy has had its say, so the loop must look again.
bool waiting_accept_lateness(Engine *engine, double lateness);
