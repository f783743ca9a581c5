// The libraries that an unpacked FMU brings: its own, and the neighbours that this needs. It does
// not change once it is made, so any thread may load it.
#pragma once

#include "fmi/fmu/library/elf.h"

typedef struct Bundle {
    NameList paths;    // its own first
    NameList names;    // that each is needed by
    ElfFacts facts;    // of all its libraries, needed or not
    bool has_clashes;  // a neighbour defines a name that this process has too
    bool has_optional; // libraries that it does not need, and so may load by itself
} Bundle;

// Examines the libraries under the folder, and edits them to keep their symbols to themselves.
bool bundle_make(Bundle *bundle, Arena *arena, const char *folder, const char *library,
                 Error *error);

// Whether calls of the C library skip what the program has put in its place.
bool bundle_binds_deeply(const Bundle *bundle);

// A handle for dlsym, or NULL. A copy has code and data of its own, also in its neighbours. The
// files that it makes are listed, for the caller to remove when it has done with them.
void *bundle_load(const Bundle *bundle, bool as_copy, Arena *arena, NameList *files, Error *error);
