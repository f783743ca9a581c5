// The MaBL compiler: lex, parse, check, and emit Lua with the same line numbers.
// It keeps no state between calls; any thread.
#pragma once

#include "base/arena.h"
#include "base/error.h"
#include "base/files.h"

enum {
    MABL_NESTING_LIMIT = 60, // of blocks, brackets and prefix operators
    MABL_CHAIN_LIMIT = 500,  // of operators, or else-ifs, in a row
};

typedef enum {
    MABL_FILE,
    MABL_PROMPT,     // statements whose unknown names are looked up as they run
    MABL_EXPRESSION, // a condition or value from a Lua or JSON string; gives its terms
} MablMode;

typedef enum {
    MABL_SCENARIO,
    MABL_PLAIN, // a program of Maestro's kind: it has no scenario statement, and drives any models
                // itself
    MABL_BARE,  // has nothing to do with models
    MABL_MODULES, // only declares modules
} MablForm;

typedef struct MablUnit {
    Source *source;
    size_t start, end; // the bytes of it to compile
    MablMode mode;
    SourceList modules; // other files, whose modules it may use
    MablForm form;      // set once it is parsed
    bool is_unfinished; // set on failure, if more text could make it right
} MablUnit;

// Appends a Lua chunk, to be called with the source's userdata as its argument.
bool mabl_compile(MablUnit *unit, Buffer *lua, Error *error);

// The words that scenario statements start with; some come more than once.
NameList mabl_keywords(Arena *arena);

// Only parses a file. `form` is MABL_SCENARIO for one that does not parse.
bool mabl_survey(Source *source, MablForm *form, Error *error);
