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

// The same for a script that is not in a file. The name is borrowed.
bool input_from_text(Arena *arena, const char *name, const char *text, Input *input, Error *error);

// As the journal has them: each an object with a "file" and perhaps its "script".
json_t *inputs_write(InputList inputs);
InputList inputs_recall(Arena *arena, const json_t *files);

// A script that can be given any kind of file.
Script *frontend_script(Engine *engine, Role role, const Overrides *overrides);

// Interprets the input at *next, and moves that on. Multi-model files in a row go together, up to
// one that is a transfer into them. Unless it is the last, a script that does not say `run` is not
// run. is_whole is for a watched file, which restates the whole system.
bool frontend_interpret(Script *script, InputList inputs, size_t *next, bool is_whole,
                        Error *error);
