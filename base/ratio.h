// Exact fractions. Plain values; any thread.
#pragma once

#include <stdbool.h>
#include <stdint.h>

// In lowest terms, with a positive denominator.
typedef struct Ratio {
    int64_t numerator, denominator;
} Ratio;

// The fraction that a person meant by a double: 0.1 is 1/10, and 1.0 / 60 is 1/60.
// False if it is not finite or out of range.
bool ratio_from_real(double value, Ratio *ratio);

// The nearest double to numerator / denominator.
static inline double ratio_divide(int64_t numerator, int64_t denominator)
{
    const int64_t exact = (int64_t)1 << 53;
    if (numerator < exact && numerator > -exact && denominator < exact)
        return (double)numerator / (double)denominator;
    return (double)((long double)numerator / (long double)denominator);
}

int64_t common_divisor(int64_t a, int64_t b); // the greatest
Ratio ratio_reduce(int64_t numerator, int64_t denominator);

// The least denominator that both can be written over. False if it overflows.
bool ratio_common_denominator(Ratio a, Ratio b, int64_t *denominator);
