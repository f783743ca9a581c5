// Times writing reals that read back exactly: Baton's way, and printf's "%.17g". Prints the
// nanoseconds for each, over the same values.
#include "base/real.h"
#include "base/worker.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    COUNT = 500000
};

static double values[COUNT];

int main(void)
{
    char text[REAL_TEXT_SIZE];
    size_t letters = 0;
    for (int i = 0; i < COUNT; i++)
        values[i] = sin(i) * pow(10, i % 13 - 6); // full-length, as a simulation's are
    double began = monotonic_seconds();
    for (int i = 0; i < COUNT; i++)
        letters += (size_t)(real_write(text, values[i], REAL_PLAIN) - text);
    double between = monotonic_seconds();
    for (int i = 0; i < COUNT; i++)
        letters += (size_t)snprintf(text, sizeof text, "%.17g", values[i]);
    printf("%.1f %.1f\n", (between - began) / COUNT * 1e9,
           (monotonic_seconds() - between) / COUNT * 1e9);
    for (int i = 0; i < COUNT; i++)
        if (strtod(real_text(values[i]).text, NULL) != values[i])
            return 1;
    return !letters;
}
