#include "vm/host/replay.h"

#include "base/console.h"
#include "base/shared.h"
#include "base/text.h"
#include "fmi/fmu/package.h"
#include "swap/run/by_hand.h"
#include "swap/run/playback.h"
#include "swap/run/swaps.h"
#include "swap/run/tempo.h"
#include "vm/host/calls.h"
#include "vm/repl/remote.h"

#include <math.h>
#include <string.h>
#include <unistd.h>

typedef struct {
    Replay *replay;
    const json_t *line;
    const char *event;
    int64_t step;
    bool is_done;
} Record;

struct Replay {
    Arena arena;
    json_t *lines, *files, *tape;
    LIST(Record) records;
    const char *old_folder, *folder; // each ends with a slash
    Transfers *transfers;
    LIST(Script *) prompts; // by number; held by the arena
};

// Where a recorded path is, now that its folder may have moved.
static const char *rebase(const Replay *replay, Arena *arena, const char *path)
{
    return text_starts_with(path, replay->old_folder)
               ? arena_format(arena, "%s%s", replay->folder, path + strlen(replay->old_folder))
               : path;
}

static bool enter_folder(Replay *replay, const char *journal_path, Error *error)
{
    const char *recorded = json_text_at(replay->records.items->line, "folder");
    char *absolute = path_absolute(journal_path);
    replay->old_folder = recorded ? recorded : "/";
    replay->folder =
        path_is_folder(replay->old_folder)
            ? replay->old_folder
            : arena_slice(&replay->arena, absolute, (size_t)(path_name(absolute) - absolute));
    free(absolute);
    return chdir(replay->folder) == 0 || file_fail(error, "enter", replay->folder);
}

static void add_record(Replay *replay, const json_t *line)
{
    double step = fmin(fmax(json_real_at(line, "step", 0), 0), 0x1p62);
    Record record = {replay, line, json_text_at(line, "event"), (int64_t)step, false};
    LIST_APPEND(&replay->arena, replay->records, record);
    const char *path;
    json_t *text;
    if (!text_equal(record.event, "read"))
        return;
    json_object_foreach (json_object_get(line, "read"), path, text) {
        if (!json_object_get(replay->files, path))
            json_object_set_new(replay->files, path, json_array());
        json_array_append(json_object_get(replay->files, path), text);
    }
}

static bool check_has_models(const Replay *replay, const char *journal_path, Error *error)
{
    EACH (record, replay->records) {
        const char *name;
        json_t *model;
        json_object_foreach (json_object_get(record->line, "models"), name, model) {
            const char *path = json_text_at(model, "file");
            if (path && text_starts_with(path_name(path), SUPPLIED_PREFIX))
                return fail(error,
                            "the run in %s cannot be repeated: its model '%s' was made of the "
                            "callbacks of the program that ran it",
                            journal_path, name);
        }
    }
    return true;
}

Replay *replay_open(const char *journal_path, RunOptions *options, Error *error)
{
    Replay *replay = memory_zeroed(1, sizeof *replay);
    replay->lines = journal_read(journal_path, error);
    replay->files = json_object();
    for (size_t i = 0; i < json_array_size(replay->lines); i++)
        add_record(replay, json_array_get(replay->lines, i));
    bool has_start = replay->records.count && text_equal(replay->records.items->event, "start");
    if (replay->lines && !has_start)
        fail(error, "%s does not begin with the start of a run", journal_path);
    if (!has_start || !check_has_models(replay, journal_path, error) ||
        !enter_folder(replay, journal_path, error)) {
        replay_free(replay);
        return NULL;
    }
    run_options_recall(options, &replay->arena, replay->records.items->line);
    options->overrides.recorded_files = replay->files;
    return replay;
}

void replay_free(Replay *replay)
{
    if (!replay)
        return;
    arena_free(&replay->arena);
    json_decref(replay->lines);
    json_decref(replay->files);
    json_decref(replay->tape);
    free(replay);
}

const json_t *replay_lines(const Replay *replay)
{
    return replay->lines;
}

int64_t replay_last_step(const Replay *replay)
{
    int64_t last = 0;
    EACH (record, replay->records)
        last = record->step > last ? record->step : last;
    return last;
}

static bool has_changed(const char *path, const char *name, const char *recorded, Arena *arena,
                        Map *seen)
{
    const char *key = arena_format(arena, "%s %s", recorded, path);
    if (map_get_text(seen, key) != MAP_MISSING)
        return false;
    map_put_text(arena, seen, key, 0);
    Digest digest;
    Error error;
    char *real = package_resolve(path, &error);
    bool is_there = real && digest_path(real, &digest, &error);
    free(real);
    if (is_there && text_equal(digest.hex, recorded))
        return false;
    console_say("%s, the file of model '%s', %s since the run", path, name,
                is_there ? "has changed" : "has gone");
    return true;
}

size_t replay_check_models(const Replay *replay)
{
    Arena arena = {0};
    Map seen = {0};
    size_t changed = 0;
    EACH (record, replay->records) {
        const char *name;
        json_t *model;
        json_object_foreach (json_object_get(record->line, "models"), name, model) {
            const char *path = json_text_at(model, "file"),
                       *recorded = json_text_at(model, "sha256");
            changed += path && recorded &&
                       has_changed(rebase(replay, &arena, path), name, recorded, &arena, &seen);
        }
    }
    arena_free(&arena);
    return changed;
}

static bool repeat_transfer(Replay *replay, const json_t *line)
{
    Arena arena = {0};
    const json_t *files = json_object_get(line, "files");
    const char *path = json_text_at(line, "file"), *text = json_text_at(line, "script");
    Transfer transfer = {rebase(replay, &arena, path ? path : ""), inputs_recall(&arena, files),
                         files != NULL, line};
    if (!transfer.inputs.count)
        LIST_APPEND(&arena, transfer.inputs,
                    (Input){transfer.name,
                            arena_adopt(&arena, source_new(transfer.name, text ? text : ""))});
    bool ok = transfer_take(replay->transfers, transfer);
    arena_free(&arena);
    return ok;
}

static bool repeat_remote(Replay *replay, const Record *record, size_t number)
{
    const char *text = json_text_at(record->line, "script"),
               *folder = json_text_at(record->line, "folder");
    while (replay->prompts.count <= number)
        LIST_APPEND(&replay->arena, replay->prompts, NULL);
    Script **script = &replay->prompts.items[number];
    if (folder) {
        *script = arena_adopt(&replay->arena, remote_open(replay->transfers, (int)number,
                                                          rebase(replay, &replay->arena, folder)));
        return true;
    }
    Remote remote = {*script, (int)number, NULL, record->line, replay->transfers};
    Wish wish;
    Error error;
    if (*script && text && text_equal(record->event, "typed"))
        return remote_evaluate(&remote, text, true, &wish, &error) != REMOTE_UNFINISHED;
    return *script && text && (*script)->stated && remote_commit(&remote, text, &error);
}

static size_t prompt_of(const Record *record)
{
    return (size_t)fmin(fmax(json_real_at(record->line, "prompt", 0), 0), 1e6);
}

static bool is_from_outside(const Record *record)
{
    return journal_line_recurs(record->event, record->line) &&
           (prompt_of(record) || text_equal(record->event, "transfer"));
}

static bool repeat(Engine *engine, void *context, Error *error)
{
    Record *record = context;
    if (record->is_done)
        return true;
    record->is_done = true;
    size_t prompt = prompt_of(record);
    bool ok = prompt ? repeat_remote(record->replay, record, prompt)
                     : repeat_transfer(record->replay, record->line);
    return ok || engine_status(engine)->is_interrupted ||
           fail_run(error, NOWHERE, "the change at step %lld cannot be repeated",
                    (long long)record->step);
}

static json_t *make_tape(const Replay *replay)
{
    json_t *tape = json_object();
    for (size_t i = replay->records.count; i-- > 0;) {
        const Record *record = &replay->records.items[i];
        const char *name = json_text_at(record->line, "model");
        if (!name || !text_equal(record->event, "input"))
            continue;
        if (!json_object_get(tape, name))
            json_object_set_new(tape, name, json_array());
        json_array_append(json_object_get(tape, name), (json_t *)record->line);
    }
    return tape;
}

static bool repeat_jump(Engine *engine, void *context, Error *error)
{
    (void)error;
    playback_jump(engine,
                  (int64_t)fmin(fabs(json_real_at(((Record *)context)->line, "steps", 1)), 1e9));
    return true;
}

void replay_recall_anchor(const Replay *replay, Engine *engine)
{
    EACH (record, replay->records)
        if (text_equal(record->event, "anchor"))
            engine_anchor(engine, json_real_at(record->line, "simulated", 0),
                          json_real_at(record->line, "wall", 0));
}

void replay_schedule(Replay *replay, Transfers *transfers)
{
    replay->tape = make_tape(replay);
    replay->transfers = transfers;
    playback_start(transfers->engine, replay->tape);
    EACH (record, replay->records) {
        const char *path = json_text_at(record->line, "file"),
                   *text = json_text_at(record->line, "script");
        if (is_from_outside(record))
            engine_appoint(transfers->engine, record->step, repeat, record);
        if (text_equal(record->event, "jump"))
            engine_appoint(transfers->engine, record->step, repeat_jump, record);
        if (path && text && !json_object_get(record->line, "unjudged"))
            map_put_text(&replay->arena, &transfers->taken_before, transfer_key(path, text).hex, 0);
        if ((int)prompt_of(record) > transfers->prompts)
            transfers->prompts = (int)prompt_of(record);
    }
}

static bool end_here(Engine *engine, void *context, Error *error)
{
    (void)context, (void)error;
    engine_interrupt(engine);
    return true;
}

static void say_killed(void)
{
    console_say(
        "The journal has no end, so its run was killed; this goes as far as its last line.");
}

static bool end_if_endless(Engine *engine, void *context, Error *error)
{
    if (isfinite(engine_clock(engine)->end) && !json_object_size(engine_playback(engine)->tape))
        return true;
    say_killed();
    return end_here(engine, context, error);
}

static const Record *last_record(const Replay *replay)
{
    const Record *last = &replay->records.items[replay->records.count - 1];
    while (last > replay->records.items && json_is_false(json_object_get(last->line, "accepted")))
        last--;
    return last;
}

static bool has_failed(const Record *end)
{
    return text_equal(json_text_at(end->line, "outcome"), "failed") &&
           !json_object_get(end->line, "from_outside");
}

// A run that failed in a step is let take that step again.
void replay_schedule_end(const Replay *replay, Engine *engine)
{
    const Record *last = last_record(replay);
    if (text_equal(last->event, "end"))
        engine_appoint(engine, last->step + has_failed(last), end_here, NULL);
    else
        engine_appoint(engine, replay_last_step(replay), end_if_endless, NULL);
}

bool replay_check_end(const Replay *replay, const Engine *engine, Error *error)
{
    int64_t last = replay_last_step(replay);
    return engine_steps_taken(engine) >= last || engine_status(engine)->is_interrupted ||
           fail_run(error, NOWHERE,
                    "the replay has ended after %lld steps, and the run took %lld; it depended on "
                    "something that the journal lacks",
                    (long long)engine_clock(engine)->steps, (long long)last);
}

bool replay_skip_to(Replay *replay, size_t position, Error *error)
{
    static const char *const swap_events[] = {"swap", "settle", "revert", NULL};
    Engine *engine = replay->transfers->engine;
    size_t passed = 0;
    EACH (record, replay->records) {
        if (!journal_line_recurs(record->event, record->line))
            continue;
        if (passed++ == position)
            break;
        if (is_from_outside(record) && !repeat(engine, record, error))
            return false;
        // It may have come about already, at the start or through a change.
        if (text_index(record->event, swap_events) >= 0 && json_text_at(record->line, "new") &&
            journal_position(engine_journal(engine)) < passed)
            swaps_force(engine, record->event, json_text_at(record->line, "new"));
    }
    return true;
}

static bool is_typed_here(const Record *record)
{
    return text_equal(record->event, "typed") && !prompt_of(record) &&
           json_text_at(record->line, "script");
}

static Interruption interruption_after(const Replay *replay, const Record *record)
{
    while (++record < replay->records.items + replay->records.count && !is_typed_here(record))
        if (text_equal(record->event, "interrupted"))
            return (Interruption){record->step,
                                  json_is_true(json_object_get(record->line, "in_lua"))};
    return NO_INTERRUPTION;
}

// An entry that failed then fails again, and as then it is not the end. One that was interrupted
// in Lua before it took a step is left out, as nothing tells how far it came.
void replay_typed(const Replay *replay, Script *prompt)
{
    Engine *engine = prompt->engine;
    EACH (record, replay->records) {
        Error error;
        // A change that came while the last entry waited for its next step is still to be made.
        if (is_from_outside(record) && !engine_status(engine)->is_interrupted &&
            !repeat(engine, record, &error))
            engine_fail(engine, &error);
        if (!is_typed_here(record) || engine_status(engine)->is_interrupted)
            continue;
        const char *text = json_text_at(record->line, "script");
        Interruption interruption = interruption_after(replay, record);
        Wish wish;
        if (interruption.is_in_lua && interruption.steps == record->step)
            continue;
        engine_record(engine, "typed", json_pack("{s:s}", "script", text));
        if (!prompt_evaluate(prompt, text, &interruption, &wish, &error) &&
            error.kind == ERROR_HALT)
            interruption_record(engine, interruption);
    }
}

// The program may have gone on after a pause, an assertion or a hook's error. So only the failure
// of the last stretch counts, and that is left in `failure`. False if it cannot come so far.
static bool step_to(Calls *calls, int64_t step, Error *failure)
{
    Engine *engine = calls->script->engine;
    for (int64_t before; (before = engine_clock(engine)->steps) < step && engine_plan(engine);) {
        Outcome outcome = calls_advance(calls, (Goal){step, INFINITY}, failure);
        if (outcome != OUTCOME_FAILED)
            failure->kind = ERROR_NONE;
        bool can_go_on = outcome == OUTCOME_GOAL ||
                         (outcome == OUTCOME_FAILED && !engine_status(engine)->has_failed &&
                          engine_clock(engine)->steps > before);
        if (!can_go_on)
            break;
    }
    return engine_clock(engine)->steps >= step && !engine_status(engine)->is_interrupted;
}

static bool step_to_end(Calls *calls, Error *error)
{
    Outcome outcome = OUTCOME_GOAL;
    while (outcome == OUTCOME_GOAL)
        outcome = calls_advance(calls, (Goal){INT64_MAX, INFINITY}, error);
    return outcome != OUTCOME_FAILED;
}

bool replay_calls(Replay *replay, Script *script, Overrides *overrides, bool goes_on, Error *error)
{
    Engine *engine = script->engine;
    Calls calls = {script, overrides, .arena = &replay->arena};
    Error failure = {.kind = ERROR_NONE};
    EACH (record, replay->records) {
        bool is_call = text_equal(record->event, "call");
        if (!is_call && !is_from_outside(record))
            continue;
        if (!step_to(&calls, record->step, &failure))
            break;
        if (is_call ? !calls_repeat(&calls, record->line, &failure, error)
                    : !repeat(engine, record, error))
            return false;
    }
    const Record *last = last_record(replay);
    bool has_come = step_to(&calls, replay_last_step(replay), &failure);
    if (has_come && engine_plan(engine) && (goes_on || (has_failed(last) && !failure.kind)))
        return step_to_end(&calls, error);
    if (has_come && !text_equal(last->event, "end"))
        say_killed();
    *error = failure;
    return !failure.kind;
}
