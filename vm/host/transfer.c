#include "vm/host/transfer.h"

#include "base/real.h"
#include "base/shared.h"
#include "base/text.h"
#include "swap/run/by_hand.h"
#include "swap/run/live.h"
#include "vm/host/ending.h"
#include "vm/mabl/compile.h"

#include <math.h>
#include <pthread.h>
#include <semaphore.h>
#include <string.h>
#include <time.h>
#include <uv.h>

// For a script that its own limit cannot stop, as it is waiting or is inside a library.
static const double GRACE_SECONDS = 1;

typedef struct {
    Transfers *transfers;
    Job job;
    void *context;
} Spawned;

static void run_spawned(void *context)
{
    Spawned spawned = *(Spawned *)context;
    free(context);
    spawned.job(spawned.context);
    spawned.transfers->threads--;
}

bool transfers_spawn(Transfers *transfers, Job job, void *context)
{
    pthread_t thread;
    Spawned *spawned = memory_zeroed(1, sizeof *spawned);
    *spawned = (Spawned){transfers, job, context};
    transfers->threads++;
    if (thread_start(&thread, run_spawned, spawned))
        return pthread_detach(thread) == 0;
    transfers->threads--;
    free(spawned);
    return false;
}

bool transfers_wait(Transfers *transfers, double seconds)
{
    for (double end = monotonic_seconds() + seconds;
         transfers->threads > transfers->parked && monotonic_seconds() < end;)
        uv_sleep(1);
    return transfers->threads == 0;
}

// Shared by the thread that works on it and the one that keeps watch, as either may go first.
typedef struct {
    Arena arena;
    Transfers *transfers;
    Transfer transfer;
    Change change;
    Draft *draft; // if it comes stated; held by the arena
    atomic_bool is_interpreted, is_done;
    sem_t done; // only wakes; a crash handler may post it
    bool ok;    // and the error, once it is done
    Error error;
} Work;

static void destroy_work(void *block)
{
    Work *work = block;
    change_end(&work->change);
    sem_destroy(&work->done);
    arena_free(&work->arena);
}

// *draft stays NULL for a file that is only a module.
static bool interpret(Work *work, Draft **draft)
{
    const Transfer *transfer = &work->transfer;
    Script *script =
        frontend_script(work->transfers->engine, ROLE_CHANGE, work->transfers->overrides);
    script->change = &work->change;
    bool ok = true;
    for (size_t next = 0; ok && next < transfer->inputs.count;)
        ok = frontend_interpret(script, transfer->inputs, &next, transfer->is_whole, &work->error);
    *draft = script->stated;
    script->stated = NULL;
    script->change = NULL;
    shared_release(script);
    return ok;
}

static void finish_work(Work *work)
{
    work->is_done = true;
    sem_post(&work->done);
    engine_tick(work->transfers->engine);
}

static void on_disaster(void *context, const char *model, const char *what)
{
    Work *work = context;
    work->ok =
        fail_run(&work->error, NOWHERE,
                 "model '%s' %s as it was prepared. It was in the run's own process, which it may "
                 "have harmed; `rehearse` tries a change in another",
                 model, what);
    work->transfers->parked++;
    finish_work(work);
}

static void do_work(void *context)
{
    Work *work = context;
    const Transfers *transfers = work->transfers;
    Draft *draft = shared_retain(work->draft);
    ending_contain(on_disaster, work);
    work->ok = draft || interpret(work, &draft);
    // A slip in a model that has been edited shows in its first steps.
    if (draft && work->transfer.is_whole && !draft->rehearsal) {
        Live live = engine_live(transfers->engine);
        draft->rehearsal = 2 * live.scenario->experiment.step;
        draft->is_rehearsal_optional = true;
        live_release(live);
    }
    work->is_interpreted = true;
    work->change.deadline =
        monotonic_seconds() + transfers->overrides->preparing_limit +
        (draft && draft->rehearsal ? engine_options(transfers->engine)->rehearsal_limit : 0);
    work->ok = work->ok && (!draft || engine_transact(transfers->engine, draft, INTENT_COMMIT,
                                                      &work->change, &work->error));
    shared_release(draft);
    ending_contain(NULL, NULL);
    finish_work(work);
    shared_release(work);
}

static bool is_done_soon(Work *work)
{
    Engine *engine = work->transfers->engine;
    if (engine_is_loop_thread(engine)) {
        engine_serve(engine);
        if (work->is_done)
            return true;
        engine_sleep(engine, 0.05);
        return false;
    }
    struct timespec soon;
    clock_gettime(CLOCK_MONOTONIC, &soon);
    soon.tv_nsec += 50000000;
    soon.tv_sec += soon.tv_nsec / 1000000000;
    soon.tv_nsec %= 1000000000;
    sem_clockwait(&work->done, CLOCK_MONOTONIC, &soon);
    return work->is_done;
}

static bool keep_watch(Work *work, Error *error)
{
    const Engine *engine = work->transfers->engine;
    while (!is_done_soon(work)) {
        if (engine_status(engine)->is_over)
            return fail_run(error, NOWHERE, "the run ended first");
        if (engine_status(engine)->is_interrupted && engine_is_loop_thread(engine))
            return fail_run(error, NOWHERE, "the run was interrupted first");
        if (monotonic_seconds() <= work->change.deadline)
            continue;
        if (!work->is_interpreted)
            return fail_run(error, NOWHERE,
                            "the script did not end in time; is it waiting for something?");
        return fail_run(error, NOWHERE,
                        "its models were not ready within the limit of %s s; see --prepare-time",
                        real_text(work->transfers->overrides->preparing_limit).text);
    }
    *error = work->error;
    return work->ok;
}

static json_t *describe(const Transfer *transfer)
{
    const Source *source = transfer->inputs.items->source;
    json_t *fields = json_pack("{s:o,s:o*}", "file", json_path(transfer->name), "script",
                               source ? json_redacted(source->text) : NULL);
    if (transfer->is_whole)
        json_object_set_new(fields, "files", inputs_write(transfer->inputs));
    return fields;
}

static Work *begin_work(Transfers *transfers, Transfer transfer, const json_t *fields)
{
    Work *work = shared_new(sizeof *work, destroy_work);
    Arena *arena = &work->arena;
    work->transfers = transfers;
    work->transfer = (Transfer){arena_text(arena, transfer.name), .is_whole = transfer.is_whole};
    EACH (input, transfer.inputs)
        LIST_APPEND(arena, work->transfer.inputs,
                    (Input){arena_text(arena, input->path), arena_hold(arena, input->source)});
    work->change = change_begin(work->transfer.name, json_deep_copy(fields));
    work->change.recorded = transfer.recorded;
    work->change.deadline =
        monotonic_seconds() + transfers->overrides->limits.seconds + GRACE_SECONDS;
    sem_init(&work->done, 0, 0);
    return work;
}

bool transfer_commit(Transfers *transfers, Transfer transfer, Draft *draft, json_t *fields,
                     Error *error)
{
    Work *work = begin_work(transfers, transfer, fields);
    work->draft = arena_hold(&work->arena, draft);
    bool ok = transfers_spawn(transfers, do_work, shared_retain(work));
    if (!ok) {
        fail_run(error, NOWHERE, "no thread could be started for it");
        shared_release(work);
    }
    if (!ok || !keep_watch(work, error)) {
        if (transfer.inputs.count)
            error_locate(error, (SourceLocation){transfer.inputs.items->source, 0, 0});
        ok = !change_reject(transfers->engine, &work->change, fields, error);
    }
    json_decref(fields);
    shared_release(work);
    return ok;
}

static bool is_for_main_script(const Engine *engine, Input input)
{
    Error ignored;
    MablForm form = MABL_SCENARIO;
    if (input.source && text_has_extension(input.path, ".mabl"))
        mabl_survey(input.source, &form, &ignored);
    return input.source && form != MABL_MODULES &&
           (form == MABL_PLAIN || engine_is_driven_by_hand(engine));
}

bool transfer_interpret(Transfers *transfers, Transfer transfer, Error *error)
{
    return transfer_commit(transfers, transfer, NULL, describe(&transfer), error);
}

bool transfer_take(Transfers *transfers, Transfer transfer)
{
    Error error;
    if (!transfer.is_whole && is_for_main_script(transfers->engine, *transfer.inputs.items))
        return engine_offer(transfers->engine, transfer.inputs.items->source, &error);
    return transfer_interpret(transfers, transfer, &error);
}

void transfer_refuse(Transfers *transfers, const char *path, const Error *error)
{
    Change change = change_begin(path, json_pack("{s:o}", "file", json_path(path)));
    change_reject(transfers->engine, &change, change.fields, error);
    change_end(&change);
}

Digest transfer_key(const char *path, const char *text)
{
    char *joined = memory_format("%s\n%s", path_name(path), text);
    text_hide_passwords(joined); // as it is in the journal
    Digest key = digest_bytes(joined, strlen(joined));
    free(joined);
    return key;
}

// The files that are waiting when the folder opens are taken on the loop thread.
void transfer_take_file(void *context, const char *path)
{
    Transfers *transfers = context;
    Error error;
    Input input = {path, source_read(path, &error)};
    if (!input.source)
        transfer_refuse(transfers, path, &error);
    else if (!engine_is_loop_thread(transfers->engine) ||
             map_get_text(&transfers->taken_before, transfer_key(path, input.source->text).hex) ==
                 MAP_MISSING)
        transfer_take(transfers, (Transfer){path, {&input, 1, 1}, false, NULL});
    shared_release(input.source);
    if (transfers->on_file_taken)
        transfers->on_file_taken(transfers, path);
}
