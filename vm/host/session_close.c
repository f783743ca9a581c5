// The end of a session: in what order things stop, and what is said and recorded.
#include "vm/host/session.h"

#include "base/console.h"
#include "fmi/fmu/library/library.h"
#include "stdlib/writers/table_file.h"
#include "swap/record/system.h"
#include "swap/run/by_hand.h"
#include "swap/run/playback.h"
#include "vm/host/costs.h"
#include "vm/host/ending.h"
#include "vm/host/report.h"

#include <unistd.h>

// For a change that is still being prepared when the run ends.
static const double PATIENCE_SECONDS = 3;

static bool is_failure(const Error *error)
{
    return error && error->kind != ERROR_HALT;
}

static const char *how_it_ended(const Session *session, const Error *error)
{
    if (is_failure(error))
        return "failed";
    return engine_status(session->engine)->is_interrupted ? "interrupted"
           : engine_status(session->engine)->has_stopped  ? "stopped"
                                                          : "finished";
}

static void warn_of_untaken(const Folder *folder)
{
    Arena arena = {0};
    NameList problems = folder_list_untaken(folder, &arena);
    EACH (problem, problems)
        console_warn(NOWHERE, "%s", *problem);
    arena_free(&arena);
}

static void record_ending(Session *session, const Error *error)
{
    Engine *engine = session->engine;
    const EngineStatus *status = engine_status(engine);
    const Error *cause = status->has_stopped && !is_failure(error) ? &status->ending : error;
    char *reason = cause ? error_describe(cause, false) : NULL;
    engine_count_step_by_hand(engine);
    // A resumed run that has not caught up has come no further than its journal says.
    if (engine_clock(engine)->steps >= engine_playback(engine)->first_open_step)
        engine_record(engine, "end",
                      json_pack("{s:o,s:o*,s:s,s:o*,s:o*}", "costs",
                                system_write_costs(engine_scenario(engine)), "pace",
                                system_write_lateness(engine_pace(engine)), "outcome",
                                how_it_ended(session, error), "reason",
                                reason ? json_redacted(reason) : NULL, "from_outside",
                                status->is_failure_outside ? json_true() : NULL));
    free(reason);
    if (status->has_stopped && !session->options->is_prompt)
        console_say("%s", status->ending.message);
    if (!status->is_interrupted && !is_failure(error))
        warn_of_untaken(session->folder);
    if (session->checkpoints && !is_failure(error) && !status->has_stopped && !status->has_failed &&
        !engine_is_driven_by_hand(engine) && engine_clock(engine)->steps >= session->first_new_step)
        checkpoints_save(session->checkpoints, engine, true);
}

static int close_outputs(Session *session)
{
    Error error;
    uv_mutex_lock(&session->lock);
    Results *results = session->results;
    session->results = NULL;
    uv_mutex_unlock(&session->lock);
    ending_protect(NULL);
    engine_drop_recorders(session->engine);
    bool ok = checkpoints_close(session->checkpoints, &error);
    ok = results_close(session->livestream, &error) && ok;
    if (results_close(results, &error) && journal_flush(engine_journal(session->engine), &error) &&
        ok)
        return 0;
    console_error(&error);
    return error.kind;
}

static void summarise(Session *session, const Error *error)
{
    const RunOptions *options = session->options;
    console_flush();
    bool is_stream = options->output && table_is_stream(options->output);
    if (!options->is_quiet && !options->is_prompt)
        report_summary(is_stream ? stderr : stdout, session->engine, how_it_ended(session, error),
                       monotonic_seconds() - session->began, is_stream ? NULL : options->output);
    Buffer profile = {0};
    if (options->is_profiled)
        costs_write_profile(session->engine, &profile);
    fputs(buffer_text(&profile), is_stream ? stderr : stdout);
    buffer_free(&profile);
}

static void release_all(Session *session)
{
    Journal *journal = engine_journal(session->engine);
    worker_free(session->changer);
    session_set_driver(session, NULL);
    folder_free(session->folder);
    transition_free(session->transition);
    watch_free(session->watch);
    control_free(session->control);
    federation_free(session->agreement.federation);
    engine_free(session->engine);
    backlog_free(session->backlog);
    journal_close(journal);
    close(session->signal_descriptor);
    uv_mutex_destroy(&session->lock);
}

int session_close(Session *session, const Error *error)
{
    Engine *engine = session->engine;
    bool ends_process = !session->options->is_prompt && !session->options->is_guest;
    console_status("");
    library_keep_all(ends_process);
    if (is_failure(error) && !session->options->is_guest)
        console_error(error);
    engine_end(engine);
    control_stop(session->control);
    worker_wait(session->changer, PATIENCE_SECONDS);
    live_page_settle(session->page);
    if (engine_plan(engine) || engine_is_driven_by_hand(engine))
        record_ending(session, error);
    int status = close_outputs(session);
    federation_leave(session->agreement.federation, error);
    if (engine_status(engine)->has_first_point && !status)
        summarise(session, error);
    status = is_failure(error) ? (int)error->kind
             : session->signal ? 128 + session->signal
                               : status;
    live_page_close(session->page);
    engine_close_models(engine);
    service_close(&session->service);
    // A thread that is stuck may still use all the rest.
    session->is_released = worker_wait(session->changer, PATIENCE_SECONDS) &&
                           transfers_wait(&session->transfers, PATIENCE_SECONDS);
    if (session->is_released)
        release_all(session);
    else if (ends_process)
        ending_abandon(status);
    return status;
}
