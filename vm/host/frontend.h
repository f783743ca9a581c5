// Interprets files of every kind in a script's Lua state. On the thread that runs that script.
#pragma once

#include "stdlib/lua/script.h"

// A file to interpret. A model has no text, and so no source. Both are borrowed.
typedef struct Input {
    const char *path;
    Source *source;
} Input;

typedef LIST(Input) InputList;

// Whether its name is that of a script or an FMU.
bool input_has_known_name(const char *path);

// The source is held by the arena.
bool input_read(Arena *arena, const char *path, Input *input, Error *error);

// A script that can be given any kind of file.
Script *frontend_script(Engine *engine, Role role, const Overrides *overrides, Limits limits);

// How many inputs from the first go together: multi-model files in a row merge into one system,
// up to one that is a transfer into it.
size_t frontend_group_size(const Input *inputs, size_t count);

// Interprets one group. Unless it is the last, a script that does not say `run` is not run.
bool frontend_interpret(Script *script, const Input *inputs, size_t count, bool is_last,
                        Error *error);
