// All that the live page shows, kept apart from the run so that no reader can hold the loop up.
// Any thread; the loop's thread takes only the messages' lock, which nobody holds for long.
#pragma once

#include "base/files.h"

#include <jansson.h>

typedef struct Board Board;

// The rows of a moment, and how the run stands after them.
typedef struct Bulletin {
    Arena arena;
    NameList columns;
    Buffer rows; // doubles: for each, its time and then its values
    json_t *state;
} Bulletin;

Board *board_new(void);
void board_free(Board *board);

// Empties the bulletin.
void board_post(Board *board, Bulletin *bulletin);

// A JournalListener and a ConsoleListener.
void board_add_event(void *board, const char *line);
void board_add_message(void *board, const char *line);

// With the events and messages after so many.
json_t *board_state(Board *board, size_t events_known, size_t messages_known);

// As page_write_series has them.
void board_write_series(Board *board, NameList names, double from, double to, Buffer *out);
