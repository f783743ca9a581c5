// The digits come from Giulietti's Schubfach method: scale the interval of reals that round to
// the value by a power of ten chosen so that it holds between one and ten integers, and pick the
// shortest of them. The packaged implementations of such methods are all C++.
#include "base/real.h"

#include <math.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

typedef unsigned __int128 Wide;

enum {
    LEAST_POWER = -292,
    GREATEST_POWER = 324,
    LIMBS = 20, // of 64 bits: 10^324 takes 17, and 2^1216 / 10^292 keeps more than 128 bits
};

typedef struct {
    uint64_t digits;
    int exponent;
} Decimal;

// The top 128 bits of each power of ten, rounded up. Worked out on first use; a filled entry's
// high word is never zero, and racing threads store the same values.
static struct {
    _Atomic uint64_t high, low;
} powers[GREATEST_POWER - LEAST_POWER + 1];

static void multiply_by_ten(uint64_t *limbs)
{
    Wide carry = 0;
    for (int i = 0; i < LIMBS; i++, carry >>= 64) {
        carry += (Wide)limbs[i] * 10;
        limbs[i] = (uint64_t)carry;
    }
}

static void divide_by_ten(uint64_t *limbs)
{
    uint64_t rest = 0;
    for (int i = LIMBS - 1; i >= 0; i--) {
        Wide part = (Wide)rest << 64 | limbs[i];
        limbs[i] = (uint64_t)(part / 10);
        rest = (uint64_t)(part % 10);
    }
}

static Wide work_out_power(int power)
{
    uint64_t limbs[LIMBS] = {0};
    limbs[power < 0 ? LIMBS - 1 : 2] = 1;
    for (int i = 0; i < power; i++)
        multiply_by_ten(limbs);
    for (int i = 0; i > power; i--)
        divide_by_ten(limbs);
    int top = LIMBS - 1;
    while (top > 2 && !limbs[top])
        top--;
    int shift = __builtin_clzll(limbs[top]);
    Wide bits = ((Wide)limbs[top] << 64 | limbs[top - 1]) << shift;
    bits |= (Wide)limbs[top - 2] << shift >> 64;
    bool is_exact = power >= 0 && power <= 55; // 5^55 is the last to fit in 128 bits
    return bits + !is_exact;
}

static inline Wide power_of_ten(int power)
{
    __typeof__(*powers) *entry = &powers[power - LEAST_POWER];
    uint64_t high = atomic_load_explicit(&entry->high, memory_order_acquire);
    if (high)
        return (Wide)high << 64 | atomic_load_explicit(&entry->low, memory_order_relaxed);
    Wide bits = work_out_power(power);
    atomic_store(&entry->low, (uint64_t)bits);
    atomic_store(&entry->high, (uint64_t)(bits >> 64));
    return bits;
}

// The integer part of the product, made odd if a fraction was dropped.
static inline uint64_t scale(Wide power, uint64_t factor)
{
    Wide low = (Wide)(uint64_t)power * factor;
    Wide product = (power >> 64) * factor + (low >> 64);
    return (uint64_t)(product >> 64) | ((uint64_t)product > 1);
}

// Of significand * 2^exponent. Below a power of two, the next double is half as far.
static inline Decimal shortest(uint64_t significand, int exponent, bool is_power_of_two)
{
    int decade = (exponent * 1262611 - (is_power_of_two ? 524031 : 0)) >> 22; // log10
    int shift = exponent + ((-decade * 1741647) >> 19) + 1;                   // log2
    Wide power = power_of_ten(-decade);
    uint64_t is_open = significand & 1; // ties round to even, so an odd value excludes its bounds
    uint64_t lower = scale(power, (4 * significand - 2 + is_power_of_two) << shift) + is_open;
    uint64_t middle = scale(power, (4 * significand) << shift);
    uint64_t upper = scale(power, (4 * significand + 2) << shift) - is_open;

    uint64_t units = middle / 4, tens = units / 10;
    bool below_fits = lower <= 40 * tens, above_fits = 40 * tens + 40 <= upper;
    if (units >= 10 && below_fits != above_fits)
        return (Decimal){tens + above_fits, decade + 1};
    below_fits = lower <= 4 * units;
    above_fits = 4 * units + 4 <= upper;
    if (below_fits != above_fits)
        return (Decimal){units + above_fits, decade};
    uint64_t halfway = 4 * units + 2;
    return (Decimal){units + (middle > halfway || (middle == halfway && units % 2)), decade};
}

static inline Decimal to_decimal(double value)
{
    const uint64_t hidden_bit = (uint64_t)1 << 52;
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    uint64_t fraction = bits & (hidden_bit - 1);
    int biased = (int)(bits >> 52 & 0x7FF);
    if (biased == 0)
        return shortest(fraction, -1074, false);
    return shortest(hidden_bit | fraction, biased - 1075, fraction == 0 && biased > 1);
}

// Eight digits at once, one in each byte, the first in the lowest.
static inline uint64_t spread_digits(uint64_t number)
{
    uint64_t fours = number / 10000 | (number % 10000) << 32;
    uint64_t hundreds = (fours * 10486 >> 20) & 0x0000007F0000007FU;
    uint64_t twos = (fours - 100 * hundreds) << 16 | hundreds;
    uint64_t tens = (twos * 103 >> 10) & 0x000F000F000F000FU;
    return (twos - 10 * tens) << 8 | tens;
}

// The value is 0.TEXT * 10^point, and the text has no zero at either end.
typedef struct {
    const char *text;
    int count, point;
} Digits;

static inline Digits spell(Decimal decimal, uint64_t words[3])
{
    _Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "digits are packed lowest first");
    const uint64_t eight = 100000000;
    words[0] = decimal.digits / eight / eight << 56;
    words[1] = spread_digits(decimal.digits / eight % eight);
    words[2] = spread_digits(decimal.digits % eight);
    int head = words[0] ? 0 : words[1] ? 1 : 2, tail = words[2] ? 2 : words[1] ? 1 : 0;
    int first = 8 * head + __builtin_ctzll(words[head]) / 8;
    int end = 8 * tail + 8 - __builtin_clzll(words[tail]) / 8;
    for (int i = 0; i < 3; i++)
        words[i] |= 0x3030303030303030U;
    return (Digits){(const char *)words + first, end - first, 24 - first + decimal.exponent};
}

static inline char *put(char *out, const char *text, int count)
{
    return mempcpy(out, text, (size_t)count);
}

static inline char *put_zeros(char *out, int count)
{
    while (count-- > 0)
        *out++ = '0';
    return out;
}

static inline char *write_fixed(char *out, Digits d, bool always_point)
{
    if (d.point <= 0)
        return put(put_zeros(put(out, "0.", 2), -d.point), d.text, d.count);
    if (d.point < d.count)
        return put(put(put(out, d.text, d.point), ".", 1), d.text + d.point, d.count - d.point);
    out = put_zeros(put(out, d.text, d.count), d.point - d.count);
    return always_point ? put(out, ".0", 2) : out;
}

static char *write_scientific(char *out, Digits d, bool is_java)
{
    int exponent = d.point - 1;
    out = write_fixed(out, (Digits){d.text, d.count, 1}, is_java);
    *out++ = is_java ? 'E' : 'e';
    if (exponent < 0) {
        *out++ = '-';
        exponent = -exponent;
    }
    if (exponent >= 100)
        *out++ = (char)('0' + exponent / 100);
    if (exponent >= 10)
        *out++ = (char)('0' + exponent / 10 % 10);
    *out++ = (char)('0' + exponent % 10);
    return out;
}

char *real_write(char *out, double value, RealStyle style)
{
    bool is_java = style == REAL_JAVA;
    if (isnan(value))
        return put(out, is_java ? "NaN" : "nan", 3);
    if (signbit(value))
        *out++ = '-';
    if (isinf(value))
        return is_java ? put(out, "Infinity", 8) : put(out, "inf", 3);
    if (value == 0)
        return is_java ? put(out, "0.0", 3) : put(out, "0", 1);
    uint64_t words[3];
    Digits digits = spell(to_decimal(value), words);
    bool is_fixed =
        is_java ? digits.point > -3 && digits.point <= 7 : digits.point > -6 && digits.point <= 21;
    return is_fixed ? write_fixed(out, digits, is_java) : write_scientific(out, digits, is_java);
}

RealText real_text(double value)
{
    RealText result;
    *real_write(result.text, value, REAL_PLAIN) = '\0';
    return result;
}

RealText duration_text(double seconds)
{
    static const char *const units[] = {"ns", "µs", "ms", "s"};
    int scale = (seconds >= 0.9995e-6) + (seconds >= 0.9995e-3) + (seconds >= 0.9995);
    RealText text;
    snprintf(text.text, sizeof text.text, seconds < 999.5 ? "%.3g %s" : "%.0f %s",
             seconds * pow(1000, 3 - scale), units[scale]);
    return text;
}
