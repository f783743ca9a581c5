#include "base/ratio.h"
#include "base/real.h"
#include "tests/lib/tap.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

static uint64_t next_random(void)
{
    static uint64_t state = 88172645463325252U;
    state ^= state << 13;
    state ^= state >> 7;
    return state ^= state << 17;
}

static int significant_digits(const char *text)
{
    int count = 0, zeros = 0;
    for (; *text && *text != 'e'; text++) {
        if (*text == '0')
            zeros += count > 0;
        else if (*text > '0' && *text <= '9')
            count += zeros + 1, zeros = 0;
    }
    return count;
}

// It reads back, and the C library cannot do so with one digit fewer.
static bool is_shortest(double value)
{
    RealText ours = real_text(value);
    int digits = significant_digits(ours.text);
    char shorter[40];
    snprintf(shorter, sizeof shorter, "%.*e", digits > 1 ? digits - 2 : 0, value);
    if (strtod(ours.text, NULL) == value && (digits <= 1 || strtod(shorter, NULL) != value))
        return true;
    printf("# %a became %s\n", value, ours.text);
    return false;
}

static void test_shortest(void)
{
    bool all = true;
    for (int i = 0; all && i < 300000; i++) {
        uint64_t bits = next_random();
        double value;
        memcpy(&value, &bits, sizeof value);
        all = (isnan(value) || is_shortest(value)) && is_shortest((double)(bits % 1000000) / 1000);
    }
    ok(all, "random doubles are shortest and read back");
    all = true;
    for (int exponent = -1074; all && exponent <= 1023; exponent++) {
        double power = ldexp(1, exponent);
        all = is_shortest(power) && is_shortest(nextafter(power, 0)) &&
              is_shortest(nextafter(power, INFINITY));
    }
    ok(all, "so are the powers of two and their neighbours");
}

static void test_spelling(void)
{
    const struct {
        double value;
        const char *plain, *java;
    } cases[] = {
        {0, "0", "0.0"},
        {-0.0, "-0", "-0.0"},
        {2, "2", "2.0"},
        {0.1 + 0.2, "0.30000000000000004", "0.30000000000000004"},
        {0.001, "0.001", "0.001"},
        {3.389407925671504e-4, "0.0003389407925671504", "3.389407925671504E-4"},
        {-1e-7, "-1e-7", "-1.0E-7"},
        {9999999, "9999999", "9999999.0"},
        {1e7, "10000000", "1.0E7"},
        {1e23, "1e23", "1.0E23"},
        {DBL_MAX, "1.7976931348623157e308", "1.7976931348623157E308"},
        {-INFINITY, "-inf", "-Infinity"},
        {NAN, "nan", "NaN"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        char java[REAL_TEXT_SIZE];
        *real_write(java, cases[i].value, REAL_JAVA) = '\0';
        is_text(real_text(cases[i].value).text, cases[i].plain, cases[i].plain);
        is_text(java, cases[i].java, cases[i].java);
    }
}

static bool is_ratio(double value, int64_t numerator, int64_t denominator)
{
    Ratio ratio;
    return ratio_from_real(value, &ratio) && ratio.numerator == numerator &&
           ratio.denominator == denominator;
}

static void test_ratios(void)
{
    Ratio ratio;
    ok(is_ratio(0.1, 1, 10), "0.1 is 1/10");
    ok(is_ratio(1.0 / 60, 1, 60), "1/60 is exact");
    ok(is_ratio(0.1 * 3, 3, 10), "rounding error is forgiven");
    ok(is_ratio(-2.5, -5, 2) && is_ratio(0, 0, 1), "negative and zero");
    ok(is_ratio(1e-12, 1, 1000000000000), "a picosecond");
    ok(is_ratio(1700000000.123, 1700000000123, 1000), "a date in milliseconds");
    ok(!ratio_from_real(NAN, &ratio) && !ratio_from_real(1e300, &ratio) &&
           !ratio_from_real(1e-300, &ratio),
       "what cannot be a fraction is refused");
}

int main(void)
{
    test_shortest();
    test_spelling();
    test_ratios();
    return done_testing();
}
