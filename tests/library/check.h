// What the library's tests in C share.
#pragma once

#include "tests/lib/tap.h"

#include <baton.h>
#include <math.h>
#include <stdlib.h>

// For the steps on the way to what a test is about.
#define MUST(sim, call) must(sim, call, __LINE__)

static inline baton_status must(baton_simulation *sim, baton_status status, int line)
{
    if (status >= 0)
        return status;
    fprintf(stderr, "line %d: %s\n", line, baton_error(sim)->text);
    abort();
}

static inline void gives(baton_simulation *sim, baton_status status, baton_status expected,
                         const char *words, const char *name)
{
    const baton_failure *error = baton_error(sim);
    if (!ok(status == expected && error->status == expected && strstr(error->message, words), name))
        printf("# status %d: %s\n", status, error->message);
}

static inline void is_real(double got, double expected, const char *name)
{
    if (!ok(fabs(got - expected) <= 1e-12 * fabs(expected), name))
        printf("# got %.17g, expected %.17g\n", got, expected);
}

static inline double real_of(baton_simulation *sim, const char *name)
{
    double value;
    MUST(sim, baton_get_real(sim, name, &value));
    return value;
}

static inline baton_simulation *loaded(baton_context *context, const char *text)
{
    baton_simulation *sim = baton_simulation_new(context);
    MUST(sim, baton_load_text(sim, NULL, text));
    return sim;
}

// Adds to a text that has room for this many bytes.
enum {
    NOTES = 4096
};

#define NOTE(notes, ...) snprintf((notes) + strlen(notes), NOTES - strlen(notes), __VA_ARGS__)
