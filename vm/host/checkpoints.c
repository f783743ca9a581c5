#include "vm/host/checkpoints.h"

#include "base/console.h"
#include "base/json.h"
#include "base/real.h"
#include "stdlib/writers/table_file.h"
#include "swap/record/checkpoint.h"
#include "swap/run/playback.h"

#include <fcntl.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

struct Checkpoints {
    char *path, *journal_path, *results_path;
    double period, due;
    Worker *writer;
    char *why_no_state; // once that is known

    // The writer's, while it is busy.
    Journal *journal;
    json_t *next;
    bool has_failed;
    Error failure;
};

Checkpoints *checkpoints_new(const char *path, const char *journal_path, const char *results_path,
                             double period)
{
    Checkpoints *checkpoints = memory_zeroed(1, sizeof *checkpoints);
    *checkpoints = (Checkpoints){path_absolute(path), path_absolute(journal_path),
                                 results_path ? path_absolute(results_path) : NULL, period,
                                 .writer = worker_new()};
    return checkpoints;
}

void checkpoints_forgo_state(Checkpoints *self, const char *why)
{
    memory_assign_text(&self->why_no_state, why);
}

static void sync_file(const char *path)
{
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return;
    fdatasync(descriptor);
    close(descriptor);
}

// All that a checkpoint counts on is on the disk before it is.
static void write_next(void *context)
{
    Checkpoints *self = context;
    Arena arena = {0};
    bool ok = journal_flush(self->journal, &self->failure);
    sync_file(self->journal_path);
    NameList parts = self->results_path ? table_parts(&arena, self->results_path) : (NameList){0};
    EACH (part, parts)
        sync_file(*part);
    if (self->results_path)
        sync_file(self->results_path);
    char *text = json_dumps(self->next, JSON_COMPACT);
    ok = ok && text && file_replace(self->path, text, strlen(text), &self->failure);
    if (!ok && !self->has_failed)
        console_warn(NOWHERE, "no checkpoint is being kept: %s", self->failure.message);
    self->has_failed = !ok;
    free(text);
    json_decref(self->next);
    arena_free(&arena);
}

// Lua's own state cannot be saved, so it must be as it would be at the start.
static json_t *take_state(Checkpoints *self, Engine *engine)
{
    Error error;
    json_t *state = NULL;
    if (self->why_no_state)
        return NULL;
    if (engine_status(engine)->has_had_hooks)
        fail(&error, "the run has had Lua hooks");
    else if (engine_status(engine)->turns > 1)
        fail(&error, "the script runs in stages");
    else
        state = checkpoint_take(engine, &error);
    self->why_no_state = state ? NULL : memory_text(error.message);
    return state;
}

void checkpoints_save(Checkpoints *self, Engine *engine, bool is_forced)
{
    Error error;
    if (!is_forced && monotonic_seconds() < self->due)
        return;
    if (!worker_wait(self->writer, is_forced ? 600 : 0) || !engine_flush(engine, &error))
        return;
    json_t *state = take_state(self, engine);
    self->journal = engine_journal(engine);
    self->next = json_pack("{s:i,s:s,s:I,s:o,s:I,s:o*,s:o*,s:o*}", "format", CHECKPOINT_FORMAT,
                           "time", real_text(engine_clock(engine)->now).text, "step",
                           (json_int_t)engine_clock(engine)->steps, "journal",
                           json_redacted(self->journal_path), "position",
                           (json_int_t)journal_position(engine_journal(engine)), "results",
                           self->results_path ? json_redacted(self->results_path) : NULL, "state",
                           state, "why_no_state", state ? NULL : json_redacted(self->why_no_state));
    json_object_set_new(self->next, "run", json_integer(journal_run(engine_journal(engine))));
    self->due = monotonic_seconds() + self->period;
    worker_submit(self->writer, write_next, self);
}

bool checkpoints_close(Checkpoints *self, Error *error)
{
    if (!self)
        return true;
    worker_free(self->writer);
    bool ok = !self->has_failed || fail_run(error, NOWHERE, "%s", self->failure.message);
    free(self->path);
    free(self->journal_path);
    free(self->results_path);
    free(self->why_no_state);
    free(self);
    return ok;
}

// A file that is not where it was is looked for beside the checkpoint, as they may have moved
// together.
static const char *find_file(json_t *checkpoint, const char *key, const char *checkpoint_path)
{
    const char *recorded = json_text_at(checkpoint, key);
    if (!recorded || path_exists(recorded))
        return recorded;
    char *beside = path_beside(checkpoint_path, path_name(recorded));
    if (path_exists(beside))
        json_object_set_new(checkpoint, key, json_path(beside));
    free(beside);
    return json_text_at(checkpoint, key);
}

bool resumption_read(Resumption *self, const char *path, RunOptions *options, Error *error)
{
    json_error_t cause;
    if (access(path, R_OK) != 0)
        return file_fail(error, "read", path);
    self->checkpoint = json_load_file(path, 0, &cause);
    double format = json_real_at(self->checkpoint, "format", 0);
    if (format > CHECKPOINT_FORMAT)
        return fail(error,
                    "%s is in checkpoint format %g, and this Baton reads up to %d; upgrade it",
                    path, format, CHECKPOINT_FORMAT);
    self->journal_path = find_file(self->checkpoint, "journal", path);
    self->results_path = find_file(self->checkpoint, "results", path);
    self->step = json_integer_at(self->checkpoint, "step");
    self->state = json_object_get(self->checkpoint, "state");
    if (format < 1 || !self->journal_path || self->step < 0)
        return fail(error, "%s is not a checkpoint%s%s", path, self->checkpoint ? "" : ": ",
                    self->checkpoint ? "" : cause.text);
    self->replay = replay_open(self->journal_path, options, error);
    return self->replay &&
           (json_equal(json_object_get(self->checkpoint, "run"),
                       json_object_get(json_array_get(replay_lines(self->replay), 0), "run")) ||
            fail(error,
                 "%s is of an earlier run than the one that has written %s since; remove it to "
                 "start afresh",
                 path, self->journal_path));
}

void resumption_free(Resumption *self)
{
    replay_free(self->replay);
    json_decref(self->checkpoint);
}

static bool restore(Engine *engine, void *context, Error *error)
{
    Resumption *self = context;
    size_t position = (size_t)json_integer_at(self->checkpoint, "position");
    playback_follow_journal(engine, true);
    console_mute(true);
    bool ok = replay_skip_to(self->replay, position, error) &&
              checkpoint_restore(engine, self->state, error);
    console_mute(false);
    playback_follow_journal(engine, false);
    return ok || error_prefix(error,
                              "the checkpoint's state cannot be restored, so try --from-journal: ");
}

static bool catch_up(Engine *engine, void *context, Error *error)
{
    (void)error;
    Resumption *self = context;
    engine_record(engine, "resume", json_pack("{s:s}", "from", self->state ? "state" : "journal"));
    console_say("t = %s: resumed, from %s", real_text(engine_clock(engine)->now).text,
                self->state ? "the models' saved state" : "a replay of the journal");
    return true;
}

bool resumption_begin(Resumption *self, Transfers *transfers, Results *results, Error *error)
{
    Engine *engine = transfers->engine;
    const char *why = json_text_at(self->checkpoint, "why_no_state");
    if (results && !self->results_path)
        return fail(error, "the run kept no results, so there are none to go on with; `baton "
                           "replay` can write them");
    if (results && !results_resume(results, self->results_path, self->step + 1,
                                   self->state ? 1 : self->step + 1, error))
        return false;
    if (why)
        console_say("Repeating the first %lld steps, because %s.", (long long)self->step, why);
    if (self->state)
        engine_appoint(engine, 0, restore, self);
    replay_schedule(self->replay, transfers);
    replay_recall_anchor(self->replay, engine);
    engine_appoint(engine, self->step, catch_up, self);
    return true;
}
