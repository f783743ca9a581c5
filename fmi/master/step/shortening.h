// How much shorter a discarded step is tried, and when that is given up. Any thread.
#pragma once

#include "fmi/master/step/attempt.h"

// `whole` was tried first from this time, and `tries` counts those since the last point.
// NAN if it is hopeless.
double shortening_next(const Attempt *discarded, double whole, int tries);

// Whether a piece that ends at that time leaves some of the step to take.
static inline bool shortening_leaves_rest(const Clock *whole, double time)
{
    return whole->next - time > whole->step * 1e-9;
}
