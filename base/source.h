// The text of a script or other file that a person wrote, and places in it.
// A Source is shared (base/shared.h) and never changes, so any thread may read it.
#pragma once

#include "base/arena.h"

#include "base/buffer.h"

#include <stdbool.h>

typedef struct Error Error;

enum {
    SOURCE_SIZE_LIMIT = 64 << 20
};

typedef struct Source {
    char *path;
    char *text; // UTF-8, with no byte-order mark and \n for every line end
    size_t length;
    size_t *line_starts, lines;
} Source;

// Lines and columns count from 1; columns count bytes. Column 0 is "somewhere on the line".
// A place borrows its source, which is NULL for "nowhere".
typedef struct SourceLocation {
    Source *source;
    int line, column;
} SourceLocation;

// Reads any encoding that base/encoding.h does, with any line ends. NULL on failure.
Source *source_read(const char *path, Error *error);
Source *source_decode(const char *path, Buffer *raw, Error *error);
Source *source_new(const char *path, const char *text);

// The start of a line, or NULL past the end.
const char *source_line(const Source *source, int line);
SourceLocation source_locate(Source *source, size_t offset);

// Moves a place to the next occurrence of word nearby, if there is one.
SourceLocation location_narrow(SourceLocation location, const char *word);

typedef LIST(Source *) SourceList;
