// For the test FMUs that are written without the kit.
#pragma once

#include <stddef.h>

#define EXPORT __attribute__((visibility("default")))

#define DOES_NOTHING(name)                                                                         \
    EXPORT int name(void *self)                                                                    \
    {                                                                                              \
        (void)self;                                                                                \
        return 0;                                                                                  \
    }

typedef struct Callbacks {
    void (*log)(void *environment, const char *name, int status, const char *category,
                const char *format, ...);
    void *(*allocate)(size_t count, size_t size);
    void (*release)(void *block);
} Callbacks;

DOES_NOTHING(fmi2EnterInitializationMode)
DOES_NOTHING(fmi2ExitInitializationMode)
DOES_NOTHING(fmi2Terminate)
