// The table of statements, whose rows are in statements.def. It is constant; any thread.
#pragma once

#include <stdbool.h>

struct Merge;
struct Statement;

typedef struct StatementKind {
    bool (*merge)(struct Merge *merge, const struct Statement *statement);
    const char *name; // as a draft in Lua has it

    // Only a regular statement has these.
    const char *pattern;   // in MaBL: its words, signs and operands, with spaces between
    const char *signature; // in Lua: a parameter for each operand
    const char *about;     // for editors
} StatementKind;

extern const StatementKind STATEMENT_KINDS[]; // ends with a NULL name

const StatementKind *statement_kind_named(const char *name); // NULL if there is none
