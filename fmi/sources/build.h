// An unpacked FMU that is being compiled, and what to compile and link for one of its libraries.
// All of it lives in the build's arena, and its paths are absolute.
#pragma once

#include "base/files.h"
#include "base/xml.h"

typedef struct Build {
    Arena arena;
    const char *path;                           // of the archive, as the user wrote it
    const char *folder;                         // where it is unpacked
    const char *sources;                        // its sources/
    const char *scratch;                        // for headers, objects and libraries
    const Xml *description, *build_description; // the second may be NULL
    Error *error;
} Build;

// Files that are compiled alike.
typedef struct SourceSet {
    NameList files, options, include_folders;
    const char *language; // such as "C99" or "C++11", or NULL to go by each file's extension
} SourceSet;

typedef struct Configuration {
    LIST(SourceSet) sets;
    NameList link_options;
} Configuration;
