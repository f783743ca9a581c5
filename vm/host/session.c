#include "vm/host/session.h"

#include "base/shared.h"
#include "base/text.h"
#include "fmi/fmu/library/call_log.h"
#include "stdlib/writers/table_file.h"
#include "swap/run/by_hand.h"
#include "swap/run/playback.h"

#include <float.h>
#include <math.h>

static void on_signal(void *context, int number)
{
    const Session *session = context;
    session->owner.on_signal(session->owner.data, number);
}

static void on_service_tick(void *context)
{
    Session *session = context;
    if (session->owner.on_service_tick)
        session->owner.on_service_tick(session->owner.data);
    uv_mutex_lock(&session->lock);
    if (session->results)
        results_flush_finished(session->results);
    uv_mutex_unlock(&session->lock);
    engine_tick(session->engine);
}

static bool keep_checkpoint(Engine *engine, void *context, Error *error)
{
    (void)error;
    Session *session = context;
    if (session->checkpoints && engine_clock(engine)->steps >= session->first_new_step &&
        !engine_playback(engine)->follows_journal && !engine_is_driven_by_hand(engine))
        checkpoints_save(session->checkpoints, engine, false);
    return true;
}

static bool on_engine_tick(Engine *engine, void *context, Error *error)
{
    Session *session = context;
    if (session->owner.on_tick)
        session->owner.on_tick(session->owner.data, engine);
    transition_look(session->transition);
    live_page_tick(session->page);
    return keep_checkpoint(engine, session, error);
}

static bool ask_to_go_on(Engine *engine, void *context, Error *error)
{
    (void)error;
    const Session *session = context;
    return session->owner.asks_to_go_on(session->owner.data, engine);
}

// A checkpoint, a live page or the library's events need a journal, whether or not there are
// results.
static void open_journal(Session *session, const Resumption *resumption)
{
    const RunOptions *options = session->options;
    const char *results =
        options->output && !table_is_stream(options->output) ? options->output : NULL;
    char *path = resumption            ? memory_text(resumption->journal_path)
                 : results             ? journal_path_for(results)
                 : options->checkpoint ? memory_format("%s.journal", options->checkpoint)
                                       : NULL;
    if (path || options->has_page || options->is_library)
        engine_use_journal(session->engine,
                           resumption ? journal_reopen(path, replay_lines(resumption->replay))
                                      : journal_new(path, run_options_write(options)));
    if (path && options->checkpoint)
        session->checkpoints =
            checkpoints_new(options->checkpoint, path, results, options->checkpoint_period);
    if (session->checkpoints && options->is_library)
        checkpoints_forgo_state(session->checkpoints, "a program drove it through the library");
    free(path);
}

static bool open_trace(const RunOptions *options, Error *error)
{
    if (input_has_known_name(options->trace) || text_has_extension(options->trace, ".csv") ||
        text_has_extension(options->trace, ".journal") ||
        text_equal(options->trace, options->output))
        return fail(error, "the trace would overwrite %s; name its file after --trace",
                    options->trace);
    return call_log_open(text_equal(options->trace, "-") ? "/dev/stderr" : options->trace,
                         table_is_stream(options->trace), error);
}

static bool open_outputs(Session *session, Resumption *resumption, Error *error)
{
    const RunOptions *options = session->options;
    if (options->output && input_has_known_name(options->output))
        return fail(error, "the results are CSV, so they cannot go in %s", options->output);
    if (options->trace && !open_trace(options, error))
        return false;
    if (options->output) {
        session->results =
            results_new(options->output, (ResultsChoice){options->overrides.columns, 0,
                                                         options->overrides.has_stage_outputs,
                                                         options->omitted_columns});
        engine_add_recorder(session->engine, results_recorder(session->results));
        if (session->owner.protect)
            session->owner.protect(session->results);
    }
    if (options->livestream) {
        session->livestream = results_new(options->livestream,
                                          (ResultsChoice){options->livestream_columns,
                                                          fmax(options->livestream_period, DBL_MIN),
                                                          .shows_departed = true});
        engine_add_recorder(session->engine, results_recorder(session->livestream));
    }
    if (options->is_prompt || options->control_socket) {
        session->backlog = backlog_new();
        engine_add_recorder(session->engine, backlog_recorder(session->backlog));
    }
    open_journal(session, resumption);
    if (engine_journal(session->engine) && !journal_claim(engine_journal(session->engine), error))
        return false;
    if (resumption && !resumption_begin(resumption, &session->transfers, session->results, error))
        return false;
    if (!resumption)
        engine_appoint(session->engine, 0, keep_checkpoint, session);
    return true;
}

static bool catch_up(Engine *engine, void *context, Error *error)
{
    (void)error;
    const Session *session = context;
    if (session->first_new_step) // a replay goes on with its tape
        playback_stop(engine);
    if (engine_journal(engine))
        journal_catch_up(engine_journal(engine));
    return true;
}

// New changes wait until a resumed run has repeated all that its journal holds.
static bool open_inputs(Session *session, int64_t first_step, Error *error)
{
    const RunOptions *options = session->options;
    uv_loop_t *events = &session->service.events;
    FolderOptions folder = {options->transfer_folder,
                            options->transfer_after > first_step ? options->transfer_after
                                                                 : first_step,
                            session->changer, transfer_take_file, &session->transfers};
    if (options->mesh.node) {
        agreement_open(&session->agreement, options, &session->transfers);
        folder.take = agreement_take_file;
        folder.context = &session->agreement;
    }
    playback_open_at(session->engine, first_step);
    engine_appoint(session->engine, first_step, catch_up, session);
    if (options->is_watched) {
        session->watch =
            watch_open(&session->transfers, options->inputs, session->changer, events, error);
        if (!session->watch)
            return false;
        engine_appoint(session->engine, first_step, watch_begin, session->watch);
    }
    if (options->transition_folder)
        session->transition = transition_open(options, &session->transfers);
    if (options->transfer_folder &&
        !(session->folder = folder_watch(session->engine, events, folder, error)))
        return false;
    if (options->control_socket)
        session->control = control_open(options->control_socket, &session->transfers,
                                        session->backlog, events, error);
    return !options->control_socket || session->control;
}

static bool open_page(Session *session, Error *error)
{
    const RunOptions *options = session->options;
    const char *title = options->inputs.count ? path_name(options->inputs.items->path)
                        : options->is_prompt  ? "the prompt"
                                              : "a simulation";
    return !options->has_page ||
           (session->page = live_page_open(session->engine, options->web, title, error));
}

static Engine *new_engine(Session *session, const RunOptions *options)
{
    return engine_new((EngineOptions){
        .speed = options->speed,
        .pace = options->pace,
        .gate = options->gate,
        .threads = options->threads > 1 ? (size_t)options->threads : 1,
        .is_verbose = options->is_verbose,
        .is_profiled = options->is_profiled,
        .rehearsal_limit = options->rehearsal_limit,
        .stage_results = options->overrides.has_stage_outputs ? path_name(options->output) : NULL,
        .on_tick = on_engine_tick,
        .asks_to_go_on = ask_to_go_on,
        .context = session,
    });
}

bool session_open(Session *session, const RunOptions *options, SessionOwner owner,
                  Resumption *resumption, Error *error)
{
    Engine *engine = new_engine(session, options);
    *session = (Session){
        options,
        owner,
        engine,
        .first_new_step = resumption ? resumption->step + 1 : 0,
        .service = {owner.on_signal ? on_signal : NULL, on_service_tick, .context = session},
        .transfers = {engine, &options->overrides, .threads = 0},
        .changer = worker_new(),
        .began = monotonic_seconds()};
    uv_mutex_init(&session->lock);
    service_open(&session->service);
    int64_t last_known = resumption ? replay_last_step(resumption->replay) : 0;
    if (resumption && resumption->step > last_known)
        last_known = resumption->step;
    if (!open_outputs(session, resumption, error) || !open_inputs(session, last_known, error) ||
        !open_page(session, error))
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
    const RunOptions *options = session->options;
    for (size_t next = 0; next < options->inputs.count;) {
        session_set_driver(session, frontend_script(session->engine, role, &options->overrides));
        if (!frontend_interpret(session->driver, options->inputs, &next, false, error))
            return false;
    }
    return true;
}
