// Finds the first state event in a step: where an indicator goes between z > 0 and z <= 0.
// One thread at a time.
#pragma once

#include "fmi/model/model.h"

enum {
    CROSSING_DEPTH = 7 // of halving, in search of two crossings that hide each other
};

typedef struct Crossings {
    size_t count;
    Status (*evaluate)(void *context, double time, double *indicators);
    void *context;
    double *room; // for (CROSSING_DEPTH + 3) * count values
} Crossings;

typedef struct Sample {
    double time;
    const double *indicators;
} Sample;

// *time is the first at which some indicator has crossed, or NAN if none does.
Status crossing_find(const Crossings *crossings, Sample start, Sample end, double *time);

bool crossing_is_between(size_t count, const double *before, const double *after);
