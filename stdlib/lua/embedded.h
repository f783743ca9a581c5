// The Lua modules that are built into the program, compiled by cmake/embed.c. Constant.
#pragma once

#include <stddef.h>

typedef struct EmbeddedModule {
    const char *name;
    const unsigned char *code;
    size_t size;
} EmbeddedModule;

// Ends with a NULL name.
extern const EmbeddedModule EMBEDDED_MODULES[];
