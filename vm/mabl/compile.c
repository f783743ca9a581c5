#include "vm/mabl/compiler.h"

#include <stdarg.h>
#include <stdio.h>

void compile_fail(Compiler *compiler, Position position, const char *format, ...)
{
    char message[sizeof compiler->error->message];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    fail_at(compiler->error,
            ((SourceLocation){compiler->unit->source, position.line, position.column}), "%s",
            message);
    longjmp(compiler->escape, 1);
}

static bool run_passes(Compiler *compiler, Buffer *lua)
{
    if (setjmp(compiler->escape))
        return false;
    Node *root = parse_unit(compiler);
    if (!lua)
        return true;
    check_unit(compiler, root);
    emit_unit(compiler, root, lua);
    return true;
}

bool mabl_compile(MablUnit *unit, Buffer *lua, Error *error)
{
    Compiler compiler = {.unit = unit, .error = error};
    unit->is_unfinished = false;
    bool ok = run_passes(&compiler, lua);
    arena_free(&compiler.arena);
    return ok;
}

bool mabl_survey(Source *source, MablForm *form, Error *error)
{
    MablUnit unit = {source, 0, source->length, .mode = MABL_FILE};
    bool ok = mabl_compile(&unit, NULL, error);
    *form = unit.form;
    return ok;
}
