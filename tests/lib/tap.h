// TAP output for the tests written in C.
#pragma once

#include <stdbool.h>
#include <stdio.h>
#include <string.h>

static int tap_count, tap_failed;

static inline bool ok(bool passed, const char *name)
{
    printf("%sok %d - %s\n", passed ? "" : "not ", ++tap_count, name);
    tap_failed += !passed;
    return passed;
}

static inline void is_text(const char *got, const char *expected, const char *name)
{
    if (!ok(strcmp(got, expected) == 0, name))
        printf("# got '%s', expected '%s'\n", got, expected);
}

static inline int done_testing(void)
{
    printf("1..%d\n", tap_count);
    return tap_failed != 0;
}
