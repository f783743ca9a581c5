// Paths, whole files and folders. Callers free the text that they get. Any thread.
#pragma once

#include "base/arena.h"
#include "base/buffer.h"
#include "base/error.h"

// The part after the last slash; borrowed from path.
const char *path_name(const char *path);
char *path_folder(const char *path);

// Where a path written inside `file` points: beside that file, unless it is absolute.
char *path_beside(const char *file, const char *path);

// From the root, with no link resolved, so that it also works for a file that is not there yet.
char *path_absolute(const char *path);
char *path_with_extension(const char *path, const char *extension);
bool path_exists(const char *path);
bool path_is_folder(const char *path);

// Fails with "cannot VERB PATH: cause" from errno, and the nearest name for a missing file.
bool file_fail(Error *error, const char *verb, const char *path);

bool file_read(const char *path, size_t size_limit, Buffer *out, Error *error);
bool file_write_all(int descriptor, const void *bytes, size_t size);
bool file_copy(const char *from, const char *to, Error *error);

// Readers see the old file or the whole new one, also after a power cut.
bool file_replace(const char *path, const void *bytes, size_t size, Error *error);

typedef LIST(char *) NameList;

// The names in a folder, in natural order ("2" before "10"); none if it cannot be read.
NameList folder_names(Arena *arena, const char *path);

// Adds the path of each file under it, at any depth. Links count as files.
void folder_add_files(Arena *arena, const char *path, bool skips_hidden, NameList *files);

bool folder_make(const char *path, Error *error); // with its parents
void folder_remove(const char *path);             // with all in it; links are not followed
