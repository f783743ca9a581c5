// Messages for a person: on standard error, or wherever the current context sends them.
// Any thread; lines never interleave.
#pragma once

#include "base/error.h"

typedef enum {
    LEVEL_INFO,
    LEVEL_WARNING,
    LEVEL_ERROR,
} Level;

// One line. Control characters in it, which may come from a model, are shown as spaces.
void console_log(Level level, const char *format, ...) PRINTF_LIKE(2, 3);
#define console_say(...) console_log(LEVEL_INFO, __VA_ARGS__)
void console_error(const Error *error);
void console_warn(SourceLocation location, const char *format, ...) PRINTF_LIKE(2, 3);

// A line that the next one overwrites; "" removes it. Only for a terminal.
void console_status(const char *text);

// The messages go there, one at a time, in place of standard error.
typedef void (*ConsoleSink)(void *data, Level level, const char *line);
void console_divert(ConsoleSink sink, void *data);
bool console_is_diverted(void);

// Every message of this very context also goes to each listener, which must not block.
typedef void (*ConsoleListener)(void *data, const char *line);
void console_listen(ConsoleListener listener, void *data);
void console_stop_listening(const void *data);

// Drops every message from now on, without touching the lock: safe in a forked child.
void console_mute(bool is_muted);
void console_mute_thread(bool is_muted); // only those of the calling thread

// From now on a thread of its own does the writing, so that a slow reader holds nobody up.
// That thread, and so the context, last as long as the process.
void console_detach(void);

// Waits, briefly, for that thread.
void console_flush(void);

// While standard output is reserved for results, whatever else is printed goes to standard error.
// This is the whole process's, so it is for the program's main thread only.
void console_reserve_output(bool is_reserved);

// The descriptor that leads to standard output, reserved or not.
int console_output(void);
