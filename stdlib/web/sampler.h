// Takes rows from a run for the live page, at a cost of about a hundredth of the run's time: every
// row if that allows, and otherwise one in so many. A thread of its own puts them on the board.
// Loop thread only. It borrows the engine and the board.
#pragma once

#include "stdlib/web/board.h"
#include "swap/run/engine.h"

// What the page calls the column of lateness, which no model's can be.
#define LATENESS_COLUMN "(lateness)"

typedef struct Sampler Sampler;

Sampler *sampler_new(Engine *engine, Board *board);

// Hands over what it has, with the present point. Call it several times a second.
void sampler_publish(Sampler *sampler);

// Waits until all is on the board.
void sampler_free(Sampler *sampler);
