// One entry at a prompt, in a script's Lua state (prompt.lua). On the thread that runs the script.
#pragma once

#include "vm/host/frontend.h"

typedef enum {
    ENTRY_UNFINISHED,
    ENTRY_PASSING, // leaves nothing for a replay to repeat
    ENTRY_LASTING,
} EntryKind;

// How the person wants things to go on, once the entry has taken effect.
typedef struct Wish {
    enum {
        WISH_NOTHING,
        WISH_QUIT,
        WISH_RESET,
        WISH_STOP,
        WISH_GO, // of an attached run: so many steps, or until a time, or on
    } kind;
    Goal goal; // its steps count from now
} Wish;

typedef struct Completion {
    const char *word; // that was being typed
    NameList choices;
} Completion;

// A script that takes entries. Their paths are relative to the folder: "", or one ending in "/".
Script *prompt_new(Engine *engine, Role role, const Overrides *overrides, const char *folder);

EntryKind prompt_classify(Script *script, const char *text);

// Where Ctrl-C stopped an entry: between two steps, or else in the midst of its Lua.
typedef struct Interruption {
    int64_t steps; // -1 for none
    bool is_in_lua;
} Interruption;

#define NO_INTERRUPTION ((Interruption){-1, false})

// A replay gives the interruption that it wants made. On failure it is set to the one there was.
bool prompt_evaluate(Script *script, const char *text, Interruption *interruption, Wish *wish,
                     Error *error);

void interruption_record(Engine *engine, Interruption interruption);

Completion prompt_complete(Script *script, Arena *arena, const char *line);
