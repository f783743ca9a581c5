// How a value passes from one slot to another. Plain data that borrows from a plan.
#pragma once

#include "fmi/master/plan/layout.h"

typedef struct Copy {
    double *to;
    const double *from;
} Copy;

typedef LIST(Copy) CopyList;

typedef struct Conversion {
    Slot to, from;
    bool only_one_is_true; // see Conventions
    const Scale *scale;    // or NULL
} Conversion;

// As the swaps now stand. Gives the writer; NULL if that is gone or has not come yet, so that the
// input holds its value.
const Part *conversion_for_wire(const Part *reader, const Wire *wire, Conversion *conversion);

void conversion_apply(const Conversion *conversion);
