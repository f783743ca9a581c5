#include "vm/host/transfer.h"

#include "base/shared.h"

// *draft stays NULL for a file that is only a module.
static bool interpret(const Transfers *transfers, Input input, Change *change, Draft **draft,
                      Error *error)
{
    Script *script =
        frontend_script(transfers->engine, ROLE_CHANGE, transfers->overrides, transfers->limits);
    script->change = change;
    bool ok = frontend_interpret(script, &input, 1, true, error);
    *draft = script->stated;
    script->stated = NULL;
    script->change = NULL;
    shared_release(script);
    return ok;
}

void transfer_take_file(void *context, const char *path)
{
    const Transfers *transfers = context;
    Error error;
    Draft *draft = NULL;
    Change change = change_begin(path);
    Input input = {path, source_read(path, &error)};
    if (input.source)
        change_note_script(&change, input.source);
    bool ok = input.source && interpret(transfers, input, &change, &draft, &error) &&
              (!draft || engine_transact(transfers->engine, draft, INTENT_COMMIT, &change, &error));
    if (!ok)
        error_locate(&error, (Place){input.source, 0, 0});
    change_end(transfers->engine, &change, ok ? NULL : &error);
    shared_release(draft);
    shared_release(input.source);
}
