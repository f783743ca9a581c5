// Physical units, and the conversions between them. Plain data; any thread.
#pragma once

#include <stdbool.h>

enum {
    UNIT_DIMENSIONS = 7 // kg, m, s, A, K, mol, cd
};

// y = factor * x + offset
typedef struct Scale {
    double factor, offset;
} Scale;

#define NO_SCALE ((Scale){1, 0})

typedef struct BaseUnit {
    double exponents[UNIT_DIMENSIONS];
    Scale to_si;
    double angle; // the exponent of rad, which is no dimension
} BaseUnit;

bool scale_changes(Scale scale);
double scale_apply(Scale scale, double value);
Scale scale_then(Scale first, Scale second);

// NULL is unknown, and is compatible with every unit, unchanged.
bool units_are_compatible(const BaseUnit *a, const BaseUnit *b);
Scale unit_conversion(const BaseUnit *from, const BaseUnit *to);
