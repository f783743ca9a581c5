// Spreads loads over bins: the heaviest first, each into the bin that has least. Any thread.
#pragma once

#include <stddef.h>

// Fills in each load's bin, and returns the total of the fullest.
double balance_loads(const double *loads, size_t count, size_t bins, size_t *bin_of);
