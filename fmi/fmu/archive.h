// An FMU's files, in a zip archive or an unpacked folder. One thread at a time.
#pragma once

#include "base/digest.h"
#include "base/files.h"

#define ARCHIVE_ENTRY_LIMIT 1000000
#define ARCHIVE_SIZE_LIMIT ((unsigned long long)16 << 30)
#define ARCHIVE_TEXT_LIMIT ((size_t)512 << 20)

typedef struct Archive Archive;

// Takes over the descriptor, which is of the file at path. Refuses an archive with an entry that
// would land outside its folder, or that is over a limit. Of entries with one name, the last
// counts.
Archive *archive_open(const char *path, int descriptor, Error *error);
void archive_close(Archive *archive);

// An entry's name with forward slashes, and with no empty or "." parts.
const char *archive_tidy_name(Arena *arena, const char *raw);

// One entry as text, named "PATH/NAME" in errors.
Source *archive_read_text(Archive *archive, const char *name, Error *error);

// Writes the entries that is_wanted accepts, or all if it is NULL, into an empty folder.
bool archive_unpack(Archive *archive, const char *folder, bool (*is_wanted)(const char *name),
                    Error *error);

// The names directly inside one of its folders, such as "binaries/".
NameList archive_list(const Archive *archive, Arena *arena, const char *folder);
