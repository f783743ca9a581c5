#include "vm/host/session.h"

#include "base/console.h"
#include "base/shared.h"
#include "base/text.h"
#include "fmi/fmu/library.h"
#include "stdlib/writers/table_file.h"
#include "vm/host/report.h"
#include "vm/host/start_record.h"

#include <math.h>
#include <unistd.h>

// For a change that is still being prepared when the run ends.
static const double PATIENCE_SECONDS = 3;

RunOptions run_options_default(void)
{
    return (RunOptions){
        .overrides.experiment = {NAN, NAN, NAN, NAN, .algorithm = ALGORITHM_UNSTATED},
        .limits = {5, (size_t)256 << 20}};
}

static void on_signal(void *context, int number)
{
    Session *session = context;
    if (atomic_exchange(&session->signal, number)) {
        console_say("baton: stopped without waiting for the step; the finished rows are kept");
        ending_abandon(128 + number);
    }
    engine_interrupt(session->engine);
    uv_mutex_lock(&session->lock);
    if (session->driver)
        interpreter_interrupt(&session->driver->interpreter);
    uv_mutex_unlock(&session->lock);
}

static void on_service_tick(void *context)
{
    Session *session = context;
    if (session->signal && ++session->ticks_since_signal == 1000 / SERVICE_TICK_MS)
        console_say("baton: waiting for a model to return; press Ctrl-C again to stop at once");
    engine_tick(session->engine);
}

static bool on_engine_tick(Engine *engine, void *context, Error *error)
{
    (void)error;
    Session *session = context;
    if (session->shows_progress)
        report_progress(engine, monotonic_seconds() - session->began);
    return true;
}

static bool open_outputs(Session *session, Error *error)
{
    const RunOptions *options = session->options;
    if (input_has_known_name(options->output))
        return fail(error, "the results are CSV, so they cannot go in %s", options->output);
    session->results = results_new(options->output);
    session->engine->recorders = results_recorder(session->results);
    ending_protect(session->results);
    if (!table_is_stream(options->output)) {
        char *path = journal_path_for(options->output);
        session->engine->journal = journal_new(path, start_record_write(options));
        free(path);
    }
    return true;
}

static bool open_folder(Session *session, Error *error)
{
    FolderOptions options = {session->options->transfer_folder, session->options->transfer_after,
                             session->changer, transfer_take_file, &session->transfers};
    session->folder = folder_watch(session->engine, &session->service.events, options, error);
    return session->folder != NULL;
}

bool session_open(Session *session, const RunOptions *options, Error *error)
{
    Engine *engine = engine_new();
    *session = (Session){options,
                         engine,
                         .service = {on_signal, on_service_tick, .context = session},
                         .transfers = {engine, &options->overrides, options->limits},
                         .changer = worker_new(),
                         .began = monotonic_seconds(),
                         .shows_progress = !options->is_quiet && isatty(STDERR_FILENO)};
    uv_mutex_init(&session->lock);
    engine->pace.speed = options->speed;
    engine->is_verbose = options->is_verbose;
    engine->on_tick = on_engine_tick;
    engine->tick_context = session;
    service_open(&session->service);
    if ((options->output && !open_outputs(session, error)) ||
        (options->transfer_folder && !open_folder(session, error)))
        return false;
    service_start(&session->service);
    return true;
}

void session_set_driver(Session *session, Script *driver)
{
    uv_mutex_lock(&session->lock);
    Script *before = session->driver;
    session->driver = driver;
    uv_mutex_unlock(&session->lock);
    shared_release(before);
}

bool session_interpret(Session *session, Role role, Error *error)
{
    InputList inputs = session->options->inputs;
    for (size_t first = 0, count; first < inputs.count; first += count) {
        count = frontend_group_size(inputs.items + first, inputs.count - first);
        session_set_driver(session, frontend_script(session->engine, role,
                                                    &session->options->overrides, (Limits){0}));
        bool ok = frontend_interpret(session->driver, inputs.items + first, count,
                                     first + count == inputs.count, error);
        // A check follows each script only as far as its first `run`.
        if (!ok && (role != ROLE_CHECK || error->kind != ERROR_HALT || session->signal))
            return false;
    }
    return true;
}

static const char *how_it_ended(const Session *session, const Error *error)
{
    if (error && error->kind != ERROR_HALT)
        return "failed";
    return session->signal ? "interrupted" : session->engine->has_stopped ? "stopped" : "finished";
}

static void record_ending(Session *session, const Error *error)
{
    Engine *engine = session->engine;
    json_t *fields = json_pack("{s:s}", "outcome", how_it_ended(session, error));
    const Error *cause = error ? error : engine->has_stopped ? &engine->ending : NULL;
    char *reason = cause ? error_describe(cause, false) : NULL;
    if (reason)
        json_object_set_new(fields, "reason", json_text(reason));
    free(reason);
    journal_add(engine->journal, "end", &engine->clock, fields);
    if (engine->has_stopped)
        console_say("%s", engine->ending.message);
}

static int close_outputs(Session *session)
{
    Error error;
    ending_protect(NULL);
    session->engine->recorders = NULL;
    if (results_close(session->results, &error) && journal_flush(session->engine->journal, &error))
        return 0;
    console_error(&error);
    return error.kind;
}

static void summarise(Session *session, const Error *error)
{
    const RunOptions *options = session->options;
    bool is_stream = options->output && table_is_stream(options->output);
    if (!options->is_quiet)
        report_summary(is_stream ? stderr : stdout, session->engine, how_it_ended(session, error),
                       monotonic_seconds() - session->began, is_stream ? NULL : options->output);
}

static void release_all(Session *session)
{
    Journal *journal = session->engine->journal;
    service_close(&session->service);
    session_set_driver(session, NULL);
    worker_free(session->changer);
    folder_free(session->folder);
    engine_free(session->engine);
    journal_close(journal);
    uv_mutex_destroy(&session->lock);
}

int session_close(Session *session, const Error *error)
{
    Engine *engine = session->engine;
    console_status("");
    library_keep_all();
    engine_end(engine);
    bool has_failed = error && error->kind != ERROR_HALT;
    if (has_failed)
        console_error(error);
    bool is_idle = worker_wait(session->changer, PATIENCE_SECONDS);
    if (engine->live.plan)
        record_ending(session, error);
    int status = close_outputs(session);
    if (engine->has_first_point && !status)
        summarise(session, error);
    status = has_failed ? (int)error->kind : session->signal ? 128 + session->signal : status;
    if (!is_idle) {
        console_say("baton: a change was still being prepared, and is abandoned");
        ending_abandon(status);
    }
    release_all(session);
    return status;
}
