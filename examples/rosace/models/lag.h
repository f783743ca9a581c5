// A second-order lag with a gain of 1, which the elevator and the filters share.
#pragma once

#include <math.h>

// Exact for a target that holds through the step. `natural` is in rad/s, and `damping` is below 1.
static inline void lag_advance(double *value, double *rate, double target, double natural,
                               double damping, double length)
{
    double decay = damping * natural, ringing = natural * sqrt(1 - damping * damping);
    double fade = exp(-decay * length);
    double even = fade * cos(ringing * length), odd = fade * sin(ringing * length) / ringing;
    double gap = *value - target;
    *value = target + gap * even + (*rate + decay * gap) * odd;
    *rate = *rate * even - (decay * *rate + natural * natural * gap) * odd;
}
