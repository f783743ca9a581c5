// The files that cmake/embed.c builds into the program. Constant; each list ends with a NULL name.
#pragma once

#include <stddef.h>

typedef struct EmbeddedFile {
    const char *name;
    const unsigned char *bytes;
    size_t size;
} EmbeddedFile;

extern const EmbeddedFile EMBEDDED_MODULES[]; // compiled Lua, by the names that `require` takes
extern const EmbeddedFile EMBEDDED_PAGE[]; // by their file names, with the scripts in their order
