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
static inline const Part *conversion_for_wire(const Part *reader, const Wire *wire,
                                              Conversion *conversion)
{
    bool has_switched = wire->gate && swap_has_switched(wire->gate);
    const Part *writer = has_switched ? wire->next_part : wire->from_part;
    const Scale *scale = has_switched ? &wire->next_scale : &wire->from_scale;
    *conversion =
        (Conversion){wire->to, has_switched ? wire->next : wire->from,
                     reader->member->conventions->only_one_is_true && wire->to.type == TYPE_BOOLEAN,
                     scale_changes(*scale) ? scale : NULL};
    return writer && writer->is_present ? writer : NULL;
}

void conversion_apply(const Conversion *conversion);
