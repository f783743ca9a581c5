#include "vm/repl/remote.h"

#include "base/console.h"
#include "base/shared.h"
#include "base/text.h"
#include "fmi/fmu/fmu.h"

#include <string.h>

// For an entry that holds up the loop.
static const double MOMENT_SECONDS = 0.1;

static bool add_line(Engine *engine, void *fields, Error *error)
{
    (void)error;
    const char *event = json_object_get(fields, "script") ? "typed" : "attach";
    engine_record(engine, event, json_incref(fields));
    return true;
}

static void record(Engine *engine, json_t *fields)
{
    Error ended;
    engine_call(engine, add_line, fields, &ended);
}

Script *remote_open(const Transfers *transfers, int number, const char *folder)
{
    json_t *fields = json_pack("{s:i,s:o}", "prompt", number, "folder", json_redacted(folder));
    record(transfers->engine, fields);
    json_decref(fields);
    return prompt_new(transfers->engine, ROLE_CHANGE, transfers->overrides, folder);
}

static bool in_its_turn(Script *script, EngineTask task, void *context, Error *error)
{
    return script->hooks ? engine_call(script->engine, task, context, error)
                         : task(script->engine, context, error);
}

typedef struct {
    const Remote *remote;
    const char *text;
    bool is_final;
    Wish *wish;
    RemoteResult result;
} Evaluation;

static double time_allowed(const Script *script, const json_t *recorded)
{
    double usual = script->hooks && !recorded ? MOMENT_SECONDS : script->interpreter.limits.seconds;
    return json_real_at(recorded, "cut_off_after", usual);
}

static bool evaluate(Engine *engine, void *context, Error *error)
{
    Evaluation *work = context;
    Script *script = work->remote->script;
    EntryKind kind = prompt_classify(script, work->text);
    work->result = REMOTE_UNFINISHED;
    if (kind == ENTRY_UNFINISHED && !work->is_final)
        return true;
    Change change = change_begin("", json_pack("{s:i,s:o}", "prompt", work->remote->number,
                                               "script", json_redacted(work->text)));
    change.recorded = work->remote->recorded;
    if (json_object_get(change.recorded, "cut_off_after"))
        console_warn(NOWHERE,
                     "an entry ran out of time here, and may now come further or less far");
    Limits limits = script->interpreter.limits;
    script->interpreter.limits.seconds = time_allowed(script, change.recorded);
    double deadline = monotonic_seconds() + script->interpreter.limits.seconds;
    script->change = &change;
    bool ok = prompt_evaluate(script, work->text, &NO_INTERRUPTION, work->wish, error);
    script->change = NULL;
    script->interpreter.limits = limits;
    if (!ok && monotonic_seconds() > deadline)
        json_object_set_new(change.fields, "cut_off_after",
                            json_real(time_allowed(script, change.recorded)));
    json_object_set(change.fields, "readings", change.readings);
    if (kind == ENTRY_LASTING)
        record(engine, change.fields);
    change_end(&change);
    work->result = ok ? REMOTE_DONE : REMOTE_FAILED;
    return true;
}

static void forget_draft(Script *script)
{
    shared_release(script->stated);
    script->stated = NULL;
}

// So that an entry which is evaluated between steps finds its FMUs already unpacked.
static void unpack_ahead(const Remote *remote, Arena *arena, const char *text)
{
    for (const char *end = strstr(text, ".fmu"); end; end = strstr(end + 1, ".fmu")) {
        const char *start = end;
        while (start > text && !strchr("\"'", start[-1]))
            start--;
        Error ignored;
        const char *path = arena_slice(arena, start, (size_t)(end - start) + strlen(".fmu"));
        arena_adopt(arena,
                    fmu_load(arena_format(arena, "%s%s", *path == '/' ? "" : remote->folder, path),
                             (StructuralParameters){0}, &ignored));
    }
}

RemoteResult remote_evaluate(const Remote *remote, const char *text, bool is_final, Wish *wish,
                             Error *error)
{
    Arena unpacked = {0};
    Evaluation work = {remote, text, is_final, wish, REMOTE_FAILED};
    forget_draft(remote->script);
    if (remote->script->hooks && remote->folder)
        unpack_ahead(remote, &unpacked, text);
    in_its_turn(remote->script, evaluate, &work, error);
    if (work.result != REMOTE_DONE)
        forget_draft(remote->script);
    arena_free(&unpacked);
    return work.result;
}

bool remote_commit(const Remote *remote, const char *text, Error *error)
{
    Script *script = remote->script;
    char *name = memory_format("an entry at prompt %d", remote->number);
    json_t *fields = json_pack("{s:s,s:i,s:o}", "file", "attach", "prompt", remote->number,
                               "script", json_redacted(text));
    bool ok = transfer_commit(remote->transfers, (Transfer){name, .recorded = remote->recorded},
                              script->stated, fields, error);
    forget_draft(script);
    free(name);
    return ok;
}

RemoteResult remote_enter(const Remote *remote, const char *text, bool is_final, Wish *wish,
                          Error *error)
{
    RemoteResult result = remote_evaluate(remote, text, is_final, wish, error);
    return remote->script->stated && !remote_commit(remote, text, error) ? REMOTE_REJECTED : result;
}

typedef struct {
    Script *script;
    Arena *arena;
    const char *line;
    Completion completion;
} Completing;

static bool complete(Engine *engine, void *context, Error *error)
{
    (void)engine, (void)error;
    Completing *work = context;
    work->completion = prompt_complete(work->script, work->arena, work->line);
    return true;
}

Completion remote_complete(Script *script, Arena *arena, const char *line)
{
    Completing work = {script, arena, line, {"", {0}}};
    Error ended;
    in_its_turn(script, complete, &work, &ended);
    return work.completion;
}
