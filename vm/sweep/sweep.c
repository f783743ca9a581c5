#include "vm/sweep/sweep.h"

#include "base/console.h"
#include "base/text.h"
#include "base/worker.h"
#include "vm/sweep/heading.h"
#include "vm/sweep/pool.h"
#include "vm/sweep/summary.h"

#include <math.h>
#include <unistd.h>

enum {
    MOST_MARKED_SHOWN = 5
};

typedef struct {
    const Sweep *sweep;
    Pool pool;
    Ledger ledger;
    int64_t share;       // the runs that are this shard's
    int64_t done_before; // it resumed
    double began;
} Progress;

// Every shard checks the same run, so that they all describe the sweep alike. NULL if it is unfit.
static json_t *examine(Pool *pool, Trial trial, Error *error)
{
    int64_t run = 1;
    json_t *outcome = pool_start(pool, trial, run, error) ? pool_next(pool, &run, error) : NULL;
    const char *status = json_text_at(outcome, "status");
    if (!outcome || (trial == trial_try ? !text_equal(status, "failed") : text_equal(status, "ok")))
        return outcome;
    console_say("%s%s", json_is_true(json_object_get(outcome, "has_place")) ? "" : "baton: ",
                json_text_at(outcome, "message"));
    fail(error, "the sweep was not started, as the check of its first run failed");
    json_decref(outcome);
    return NULL;
}

static json_t *check_first(Pool *pool, Error *error)
{
    json_t *check = examine(pool, trial_check, error);
    bool is_opaque = check && !json_array_size(json_object_get(check, "models"));
    json_t *tried = is_opaque ? examine(pool, trial_try, error) : json_incref(check);
    json_t *heading = tried ? heading_make(pool->sweep, check, error) : NULL;
    json_decref(tried);
    json_decref(check);
    return heading;
}

static bool begin_or_resume(Ledger *ledger, const Sweep *sweep, json_t *heading, Error *error)
{
    if (!ledger->heading) {
        unlink(sweep->summary); // so that it is never taken for this sweep's
        return ledger_begin(ledger, heading, error);
    }
    const char *difference = heading_difference(ledger->heading, heading);
    if (!difference &&
        !json_equal(json_object_get(ledger->heading, "shard"), json_object_get(heading, "shard")))
        difference = "another --shard";
    return !difference ||
           fail(error, "%s was made with %s; give --restart to replace it, or another -o",
                sweep->summary, difference);
}

static void show_progress(const Progress *progress)
{
    const Ledger *ledger = &progress->ledger;
    if (progress->sweep->is_quiet || !isatty(STDERR_FILENO))
        return;
    Buffer line = {0};
    int64_t done_now = ledger->done - progress->done_before;
    buffer_format(&line, "%lld of %lld runs", (long long)ledger->done, (long long)progress->share);
    if (ledger->marked)
        buffer_format(&line, ", %lld marked", (long long)ledger->marked);
    if (done_now) {
        double each = (monotonic_seconds() - progress->began) / (double)done_now;
        long long left = llround(each * (double)(progress->share - ledger->done));
        buffer_format(&line, "; %lld:%02lld:%02lld left", left / 3600, left / 60 % 60, left % 60);
    }
    console_status(buffer_text(&line));
    buffer_free(&line);
}

static bool record_next(Progress *progress, Error *error)
{
    int64_t run;
    json_t *row = pool_next(&progress->pool, &run, error);
    if (!row)
        return false;
    Arena arena = {0};
    json_t *values = json_array();
    EACH (axis, progress->sweep->space.axes)
        json_array_append_new(values, json_redacted(axis_value(axis, run, &arena)));
    json_object_del(row, "has_place");
    json_object_set_new(row, "run", json_integer(run));
    json_object_set_new(row, "values", values);
    const char *status = json_text_at(row, "status");
    if (!text_equal(status, "ok") && progress->ledger.marked < MOST_MARKED_SHOWN)
        console_say("run %lld: %s: %s", (long long)run, status, json_text_at(row, "message"));
    bool ok = ledger_add(&progress->ledger, row, error);
    json_decref(row);
    arena_free(&arena);
    return ok;
}

static bool run_the_rest(Progress *progress, Error *error)
{
    const Sweep *sweep = progress->sweep;
    Pool *pool = &progress->pool;
    progress->done_before = progress->ledger.done;
    progress->began = monotonic_seconds();
    if (progress->done_before && !sweep->is_quiet)
        console_say("Resuming: %lld of %lld runs are done already.%s",
                    (long long)progress->done_before, (long long)progress->share,
                    sweep->keep ? " To keep their files afresh, give --restart." : "");
    for (int64_t next = sweep->shard;;) {
        for (; next <= sweep->space.runs && pool->supervisors.count < (size_t)sweep->jobs;
             next += sweep->shards)
            if (!progress->ledger.rows[next] && !pool_start(pool, trial_run, next, error))
                return false;
        if (!pool->supervisors.count)
            return true;
        show_progress(progress);
        if (!record_next(progress, error))
            return false;
    }
}

// The rows so far are written also when the sweep stops short.
static bool fill_summary(Progress *progress, json_t *heading, Error *error)
{
    const Sweep *sweep = progress->sweep;
    Ledger *ledger = &progress->ledger;
    Error later;
    if (!ledger_open(ledger, sweep->summary, sweep->restarts ? LEDGER_REPLACE : LEDGER_RESUME,
                     error) ||
        !begin_or_resume(ledger, sweep, heading, error))
        return false;
    bool ok = run_the_rest(progress, error);
    console_status("");
    if (!summary_write(ledger, sweep->summary, ok ? error : &later))
        return false;
    if (!sweep->is_quiet)
        summary_report(ledger, sweep->summary);
    return ok;
}

int sweep_run(const Sweep *sweep)
{
    Error error;
    Progress progress = {sweep, .ledger = {.descriptor = -1},
                         .share =
                             (sweep->space.runs + sweep->shards - sweep->shard) / sweep->shards};
    pool_open(&progress.pool, sweep);
    json_t *heading = check_first(&progress.pool, &error);
    bool ok = heading && (!sweep->keep || folder_make(sweep->keep, &error)) &&
              fill_summary(&progress, heading, &error);
    pool_close(&progress.pool);
    int status = progress.ledger.marked ? ERROR_RUN : 0;
    if (!ok && progress.pool.signal) {
        console_say("baton: interrupted; the same command goes on from here");
        status = 128 + progress.pool.signal;
    } else if (!ok) {
        console_error(&error);
        status = (int)error.kind;
    }
    ledger_close(&progress.ledger);
    json_decref(heading);
    return status;
}
