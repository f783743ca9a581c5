#include "fmi/scenario/statements.h"

#include "base/text.h"
#include "fmi/scenario/merge_internal.h"

const StatementKind STATEMENT_KINDS[] = {
#define STATEMENT(function, ...) {.merge = function, __VA_ARGS__},
#include "fmi/scenario/statements.def"
#undef STATEMENT
    {0},
};

const StatementKind *statement_kind_named(const char *name)
{
    for (const StatementKind *kind = STATEMENT_KINDS; kind->name; kind++)
        if (text_equal(kind->name, name))
            return kind;
    return NULL;
}
