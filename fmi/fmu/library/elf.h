// Shared libraries as files: what can be told about one without running it, and the edits that keep
// a private copy to itself. Any thread.
#pragma once

#include "base/files.h"

typedef struct ElfFacts {
    bool has_globals;     // writable data, which its instances would share
    bool starts_threads;  // which a forked copy would lack, and which dlclose would crash
    bool reaches_out;     // opens sockets or starts processes
    bool changes_folder;  // the working folder
    bool loads_libraries; // by itself, as it runs
    bool needs_python;    // calls its C interface
} ElfFacts;

// Adds to the facts, and to the names of the libraries that it needs. Fails if it is not a library
// for this machine; the message follows the library's name.
bool elf_examine(const char *path, ElfFacts *facts, Arena *arena, NameList *needed, Error *error);

// Edits the file so that it uses its own definitions, and neither this process's nor those of an
// earlier copy. True if the process has some of the same names.
bool elf_bind_own_symbols(const char *path, bool shares_cxx_library);

// Edits the file so that it names libraries, and itself, by the new names. They are as long as the
// old ones.
void elf_rename_libraries(const char *path, NameList old_names, NameList new_names);

// Writes an empty library that needs those named, and has them looked for in the folders, which
// have colons between them. Opening it finds what they need of each other but give no path to.
bool elf_write_finder(const char *path, const char *folders, NameList needed, Error *error);
