// Messages for the person at the terminal, on standard error. Any thread; lines never interleave.
#pragma once

#include "base/error.h"

// One line. Control characters in it, which may come from a model, are shown as spaces.
void console_say(const char *format, ...) PRINTF_LIKE(1, 2);
void console_error(const Error *error);
void console_warn(SourceLocation location, const char *format, ...) PRINTF_LIKE(2, 3);

// A line that the next one overwrites; "" removes it. Only for a terminal.
void console_status(const char *text);

// Every message also goes to each listener, which must not block.
typedef void (*ConsoleListener)(void *context, const char *line);
void console_listen(ConsoleListener listener, void *context);
void console_stop_listening(const void *context);

// Drops every message from now on, without touching the lock: safe in a forked child.
void console_mute(bool is_muted);
void console_mute_thread(bool is_muted); // only those of the calling thread

// From now on a thread of its own does the writing, so that a slow reader holds nobody up.
void console_detach(void);

// Waits, briefly, for that thread.
void console_flush(void);

// While standard output is reserved for results, whatever else is printed goes to standard error.
// Main thread only.
void console_reserve_output(bool is_reserved);

// The descriptor that leads to standard output, reserved or not.
int console_output(void);
