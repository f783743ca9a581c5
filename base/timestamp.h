// ISO 8601 instants, as microseconds since 1970 in UTC. Any thread.
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef struct TimestampText {
    char text[40];
} TimestampText;

// A date and time with any number of decimals and any zone offset; with none, it is UTC.
bool timestamp_parse(const char *text, int64_t *microseconds);

// To the millisecond, ending in +00:00.
TimestampText timestamp_text(int64_t microseconds);

int64_t timestamp_now(void);
