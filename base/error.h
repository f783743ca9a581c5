// The one way to report failure: return false or NULL, and fill in the caller's Error.
// An Error is a plain value that owns nothing, so it may be copied between threads.
#pragma once

#include "base/memory.h"
#include "base/source.h"

// The first three are also the program's exit statuses.
typedef enum {
    ERROR_NONE,
    ERROR_RUN,   // the input was sound, and running it failed
    ERROR_INPUT, // bad usage, script or model file
    ERROR_HALT,  // not a fault: the script was asked to go no further
} ErrorKind;

struct Error {
    ErrorKind kind;
    char where[512]; // "file:line:column", or empty
    char message[1536];
    char excerpt[640]; // the source line and a caret, or empty
};

void error_set(Error *error, ErrorKind kind, SourceLocation location, const char *format, ...)
    PRINTF_LIKE(4, 5);

// Macros, so that the compiler and the analyser both see that the result is false.
static inline bool error_false(void)
{
    return false;
}
#define NOWHERE ((SourceLocation){0})
#define fail(error, ...) (error_set(error, ERROR_INPUT, NOWHERE, __VA_ARGS__), error_false())
#define fail_at(error, location, ...)                                                              \
    (error_set(error, ERROR_INPUT, location, __VA_ARGS__), error_false())
#define fail_run(error, location, ...)                                                             \
    (error_set(error, ERROR_RUN, location, __VA_ARGS__), error_false())

// Gives a place to an error that has none. Returns false, for `return error_locate(...)`.
bool error_locate(Error *error, SourceLocation location);

// Puts words before the message. Returns false.
bool error_prefix(Error *error, const char *format, ...) PRINTF_LIKE(2, 3);

// "where: message", then the excerpt if asked for. The caller frees it.
char *error_describe(const Error *error, bool with_excerpt);
