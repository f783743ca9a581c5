// What must be known before a model's file can be described: its structural parameters, and the
// options whose names start with "baton.". Borrowed text; any thread.
#pragma once

#include "base/arena.h"

typedef struct ShapeItem {
    const char *name, *value;
} ShapeItem;

typedef LIST(ShapeItem) Shape;

// The last value of that name, or NULL.
const char *shape_value(Shape shape, const char *name);

// One text for the whole of it, to compare shapes by.
const char *shape_key(Arena *arena, Shape shape);
