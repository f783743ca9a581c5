// Newton's method for a small system of equations, of which only the values are known. Any thread.
#pragma once

#include <stdbool.h>
#include <stddef.h>

// Works out g(x). False stops the search.
typedef bool (*Mapping)(void *context, const double *x, double *g);

// Finds x = g(x), starting from x, as nearly as g's own rounding allows, be that single precision.
// On success the last call of the mapping was for the x that it leaves.
bool newton_find_fixed_point(Mapping mapping, void *context, double *x, size_t count);
