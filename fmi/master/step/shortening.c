#include "fmi/master/step/shortening.h"

#include <math.h>

enum {
    MOST_TRIES = 10000
};

// A model that does not say how far it came is tried with half.
double shortening_next(const Attempt *discarded, double whole, int tries)
{
    const Clock *clock = discarded->clock;
    double step =
        discarded->reach > 0 && discarded->reach < clock->step ? discarded->reach : clock->step / 2;
    bool is_hopeless = tries > MOST_TRIES || step < whole * 1e-9 || clock->now + step == clock->now;
    return is_hopeless ? NAN : step;
}
