// The points that a sweep visits. Each is computed from its number alone, so that shards and
// resumed sweeps agree. All its text is in the caller's arena. Any thread, once it is made.
#pragma once

#include "base/files.h"

#include <stdint.h>

enum {
    SPACE_RUN_LIMIT = 1000000
};

// The arguments of --grid, --list, --random, --samples and --seed.
typedef struct SpaceOptions {
    NameList grids, lists, randoms;
    int64_t samples, seed;
} SpaceOptions;

typedef enum {
    AXIS_GRID,
    AXIS_LIST,
    AXIS_RANDOM,
} AxisKind;

typedef struct Axis {
    AxisKind kind;
    char *name;
    int64_t count;
    int64_t stride;      // how many runs in a row share a value
    int64_t first, step; // of a grid, in units of ten to the exponent
    int exponent;
    NameList items;   // of a list
    double low, high; // of a random axis
    uint64_t stream;
} Axis;

typedef struct Space {
    LIST(Axis) axes;
    int64_t runs;
} Space;

bool space_make(Space *space, Arena *arena, const SpaceOptions *options, Error *error);

// As --set takes it. Runs count from 1.
char *axis_value(const Axis *axis, int64_t run, Arena *arena);
