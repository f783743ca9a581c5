// The MaBL compiler: lex, parse, check, and emit Lua with the same line numbers.
// It keeps no state between calls; any thread.
#pragma once

#include "base/error.h"

enum {
    MABL_NESTING_LIMIT = 60, // of blocks, brackets and prefix operators
    MABL_CHAIN_LIMIT = 500,  // of operators, or else-ifs, in a row
};

typedef enum {
    MABL_FILE,
    MABL_PROMPT,     // statements whose unknown names are looked up as they run
    MABL_EXPRESSION, // a condition or value from a Lua or JSON string; gives its terms
} MablMode;

typedef struct MablUnit {
    Source *source;
    size_t start, end; // the bytes of it to compile
    MablMode mode;
    bool is_unfinished; // set on failure, if more text could make it right
} MablUnit;

// Appends a Lua chunk, to be called with the source's userdata as its argument.
bool mabl_compile(MablUnit *unit, Buffer *lua, Error *error);
