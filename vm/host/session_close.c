// The end of a session: in what order things stop, and what is said and recorded.
#include "vm/host/session.h"

#include "base/console.h"
#include "swap/record/system.h"
#include "swap/run/by_hand.h"
#include "swap/run/playback.h"

// For a change that is still being prepared when the run ends.
static const double PATIENCE_SECONDS = 3;

static bool is_failure(const Error *error)
{
    return error && error->kind != ERROR_HALT;
}

const char *session_outcome(const Session *session, const Error *cause)
{
    if (is_failure(cause))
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
                                session_outcome(session, error), "reason",
                                reason ? json_redacted(reason) : NULL, "from_outside",
                                status->is_failure_outside ? json_true() : NULL));
    free(reason);
    if (status->has_stopped && !session->options->is_prompt && !session->options->is_library)
        console_say("%s", status->ending.message);
    if (!status->is_interrupted && !is_failure(error))
        warn_of_untaken(session->folder);
    if (session->checkpoints && !is_failure(error) && !status->has_stopped && !status->has_failed &&
        !engine_is_driven_by_hand(engine) && engine_clock(engine)->steps >= session->first_new_step)
        checkpoints_save(session->checkpoints, engine, true);
}

static bool close_outputs(Session *session, Error *error)
{
    uv_mutex_lock(&session->lock);
    Results *results = session->results;
    session->results = NULL;
    uv_mutex_unlock(&session->lock);
    if (session->owner.protect)
        session->owner.protect(NULL);
    engine_drop_recorders(session->engine);
    bool ok = checkpoints_close(session->checkpoints, error);
    ok = results_close(session->livestream, error) && ok;
    return results_close(results, error) && journal_flush(engine_journal(session->engine), error) &&
           ok;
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
    uv_mutex_destroy(&session->lock);
}

bool session_finish(Session *session, const Error *cause, Error *error)
{
    Engine *engine = session->engine;
    engine_end(engine);
    control_stop(session->control);
    worker_wait(session->changer, PATIENCE_SECONDS);
    live_page_settle(session->page);
    if (engine_plan(engine) || engine_is_driven_by_hand(engine))
        record_ending(session, cause);
    bool ok = close_outputs(session, error);
    federation_leave(session->agreement.federation, cause);
    return ok;
}

static bool await_changes(Session *session)
{
    return worker_wait(session->changer, PATIENCE_SECONDS) &&
           transfers_wait(&session->transfers, PATIENCE_SECONDS);
}

// A change that was given up may still be reading the live models, so it is waited for before they
// are closed. Another file may arrive until the service is.
bool session_free(Session *session)
{
    live_page_close(session->page);
    bool was_idle = await_changes(session);
    engine_close_models(session->engine);
    service_close(&session->service);
    if (!was_idle || !await_changes(session))
        return false;
    release_all(session);
    return true;
}
