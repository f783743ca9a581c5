// What can be told about a shared library without running it. Any thread.
#pragma once

#include "base/error.h"

typedef struct ElfFacts {
    bool has_globals;    // writable data, which its instances would share
    bool starts_threads; // which a forked copy would lack, and which dlclose would crash
    bool reaches_out;    // opens sockets or starts processes
} ElfFacts;

// Fails if it is not a library for this machine; the message follows the library's name.
bool elf_examine(const char *path, ElfFacts *facts, Error *error);

// Writes, beside a library, an empty one that needs it and that makes the loader search their
// folder. Opening that finds the libraries which the first needs but gives no path to.
bool elf_write_finder(const char *path, const char *library_name, Error *error);
