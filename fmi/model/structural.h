// What must be known before a model's file can be described: its structural parameters, and the
// options whose names start with "baton.". Borrowed text; any thread.
#pragma once

#include "base/arena.h"

typedef struct StructuralParameter {
    const char *name, *value;
} StructuralParameter;

typedef LIST(StructuralParameter) StructuralParameters;

// The last value of that name, or NULL.
const char *structural_value(StructuralParameters structural, const char *name);

// One text for all of them, to compare by.
const char *structural_key(Arena *arena, StructuralParameters structural);
