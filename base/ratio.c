#include "base/ratio.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

static const double LARGEST = 1e18;

int64_t common_divisor(int64_t a, int64_t b)
{
    while (b) {
        int64_t rest = a % b;
        a = b;
        b = rest;
    }
    return llabs(a);
}

Ratio ratio_reduce(int64_t numerator, int64_t denominator)
{
    int64_t divisor = common_divisor(numerator, denominator);
    return divisor ? (Ratio){numerator / divisor, denominator / divisor} : (Ratio){0, 1};
}

// A decimal of up to 14 digits is what was typed, even where a simpler fraction rounds the same.
static bool as_short_decimal(double value, Ratio *ratio)
{
    int64_t scale = 1;
    for (int places = 0; places < 18 && fabs(value) * (double)scale < 1e14; places++, scale *= 10) {
        int64_t digits = llround(value * (double)scale);
        if (ratio_divide(digits, scale) == value) {
            *ratio = ratio_reduce(digits, scale);
            return true;
        }
    }
    return false;
}

// The first convergent of the continued fraction within rounding error, so that 0.1 * 3 is 3/10.
static bool as_simple_fraction(double value, Ratio *ratio)
{
    long double rest = fabs(value), top = 1, bottom = 0, top_before = 0, bottom_before = 1;
    for (int round = 0; round < 96; round++) {
        long double whole = floorl(rest);
        long double next_top = whole * top + top_before;
        long double next_bottom = whole * bottom + bottom_before;
        if (next_top > LARGEST || next_bottom > LARGEST)
            return false;
        top_before = top, bottom_before = bottom, top = next_top, bottom = next_bottom;
        if (fabsl(top / bottom - fabs(value)) <= 2 * DBL_EPSILON * fabs(value)) {
            *ratio = (Ratio){(int64_t)copysignl(top, value), (int64_t)bottom};
            return true;
        }
        rest = 1 / (rest - whole);
    }
    return false;
}

bool ratio_from_real(double value, Ratio *ratio)
{
    return fabs(value) <= LARGEST &&
           (as_short_decimal(value, ratio) || as_simple_fraction(value, ratio));
}

bool ratio_common_denominator(Ratio a, Ratio b, int64_t *denominator)
{
    int64_t factor = ratio_reduce(a.denominator, b.denominator).numerator;
    return !__builtin_mul_overflow(factor, b.denominator, denominator);
}
