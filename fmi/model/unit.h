// Physical units, and the conversions between them. Plain data; any thread.
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum {
    UNIT_DIMENSIONS = 7 // kg, m, s, A, K, mol, cd
};

// Values that are replaced by others; the rest pass unchanged. Shared (base/shared.h).
typedef struct Lookup {
    size_t count;
    struct {
        double source, target;
    } entries[];
} Lookup;

// y = factor * x + offset, unless the lookup has x.
typedef struct Scale {
    double factor, offset;
    Lookup *lookup; // borrowed; may be NULL
} Scale;

#define NO_SCALE ((Scale){1, 0, NULL})

// As FMI and SSP declare it.
typedef struct BaseUnit {
    double exponents[UNIT_DIMENSIONS];
    struct {
        double factor, offset;
    } to_si;
    double angle; // the exponent of rad, which is no dimension
} BaseUnit;

// What the numbers of a variable mean. One that is not known is compatible with all, unchanged.
typedef struct Measure {
    bool is_known;
    bool is_relative;  // a difference, to which no offset applies
    bool counts_turns; // as hertz does, where other units count radians
    BaseUnit unit;
} Measure;

bool scale_changes(Scale scale);
double scale_apply(Scale scale, double value);

// For scales that have no lookup.
Scale scale_then(Scale first, Scale second);

// The name and the unit may be NULL. Exporters differ on angles, so the name helps to settle them.
Measure measure_of(const char *name, const BaseUnit *unit, bool is_relative);

bool measures_are_compatible(const Measure *a, const Measure *b);
Scale measure_conversion(const Measure *from, const Measure *to);

// Why that conversion may not be what was meant, to follow "and"; or NULL.
const char *measure_doubt(const Measure *from, const Measure *to);
