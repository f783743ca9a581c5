// Reals as the shortest text that reads back to the same bits, whatever the locale. Any thread.
#pragma once

#include <stddef.h>

enum {
    REAL_TEXT_SIZE = 32
};

typedef enum {
    REAL_PLAIN, // 2, 0.25, 1e-7, 1e21, inf, nan
    REAL_JAVA,  // 2.0, 0.25, 1.0E-7, 1.0E7, Infinity, NaN
} RealStyle;

// Writes at most REAL_TEXT_SIZE - 1 characters and no terminator. Returns their end.
char *real_write(char *out, double value, RealStyle style);

// For messages: real_text(x).text lasts to the end of the calling expression.
typedef struct RealText {
    char text[REAL_TEXT_SIZE];
} RealText;

RealText real_text(double value);

// To three digits, with its unit: "1.25 ms".
RealText duration_text(double seconds);
