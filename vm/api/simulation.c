// The options of a simulation that is driven through baton.h, its opening, and its end.
#include "vm/api/simulation.h"

#include "base/console.h"
#include "vm/host/costs.h"

#include <signal.h>

static const unsigned GROUPS = FLAGS_SCENARIO | FLAGS_OUTPUT | FLAGS_LIVE | FLAGS_LIBRARY;

baton_status baton_set_option(baton_simulation *simulation, const char *name, const char *value)
{
    Call call;
    if (call_begin(&call, simulation, ACCESS_PREPARE))
        return BATON_MISUSE;
    if (!name)
        return call_refuse(&call, "the option's name is NULL");
    if (simulation->phase != PHASE_NEW)
        return call_refuse(&call, "options come before the first load");
    Arena *arena = hosting_arena(simulation);
    char *words[] = {arena_format(arena, "%s%s%s", name, value ? "=" : "", value ? value : ""),
                     NULL};
    bool ok = hosting_take_options(simulation, words, GROUPS, &call.error);
    return call_end(&call, ok ? BATON_OK : BATON_INVALID);
}

// These would take what is the host's.
static bool check_options(const RunOptions *options, Error *error)
{
    struct sigaction action;
    if (options->pace.overrun == OVERRUN_ASK)
        return fail(error, "--overrun ask needs the terminal, which a library does not use");
    if (options->has_page && (sigaction(SIGPIPE, NULL, &action) || action.sa_handler != SIG_IGN))
        return fail(error, "--web needs the program to ignore SIGPIPE, as its server would "
                           "otherwise do that for it");
    return true;
}

static void on_tick(void *simulation, Engine *engine)
{
    (void)engine;
    observers_tell_events(simulation);
}

bool simulation_open_for_calls(baton_simulation *simulation, Error *error)
{
    RunOptions *options = hosting_settle_options(simulation, error);
    if (!options || !check_options(options, error))
        return false;
    Arena *arena = hosting_arena(simulation);
    Session *session = &simulation->session;
    char *folder = path_absolute("");
    simulation->folder = arena_text(arena, folder);
    free(folder);
    options->is_library = true;
    options->overrides.supplier = models_supplier(simulation);
    run_options_fix_paths(options, arena);
    SessionOwner owner = {simulation, .on_tick = on_tick};
    if (!hosting_open(simulation, options, owner, NULL, error)) {
        simulation->run_failure = *error;
        return false;
    }
    // Until the first commit, so that a run which never starts leaves an earlier journal alone.
    journal_hold(engine_journal(session->engine), true);
    session_set_driver(session, frontend_script(session->engine, ROLE_MAIN, &options->overrides));
    simulation->calls = (Calls){session->driver, &options->overrides, .arena = arena};
    observers_connect(simulation);
    return true;
}

static void log_profile(const Engine *engine)
{
    Buffer profile = {0};
    costs_write_profile(engine, &profile);
    console_say("%.*s", (int)profile.length - 1, buffer_text(&profile));
    buffer_free(&profile);
}

static bool finish(baton_simulation *simulation, Error *error)
{
    Engine *engine = simulation->engine;
    const Error *cause = simulation->run_failure.kind ? &simulation->run_failure : NULL;
    if (simulation->phase == PHASE_FINISHED)
        return true;
    if (!engine)
        return hosting_finish(simulation, NULL, error);
    const EngineStatus *status = engine_status(engine);
    bool lacks_rows = results_lack_rows(simulation->session.results);
    engine_resume(engine);
    bool ok = hosting_finish(simulation, status->has_failed ? &status->ending : cause, error);
    if (lacks_rows)
        *error = status->ending;
    if (engine_options(engine)->is_profiled && status->has_first_point)
        log_profile(engine);
    return ok && !lacks_rows;
}

baton_status baton_finish(baton_simulation *simulation)
{
    Call call;
    if (call_begin(&call, simulation, ACCESS_PREPARE))
        return BATON_MISUSE;
    return call_end(&call, finish(simulation, &call.error) ? BATON_OK : BATON_FAILED);
}

baton_status baton_simulation_free(baton_simulation *simulation)
{
    Call call;
    if (!simulation)
        return BATON_OK;
    if (call_begin(&call, simulation, ACCESS_PREPARE))
        return BATON_MISUSE;
    bool ok = finish(simulation, &call.error);
    if (!ok)
        console_error(&call.error);
    observers_tell_events(simulation);
    hosting_leave(simulation, call.visit);
    hosting_free(simulation);
    return ok ? BATON_OK : BATON_FAILED;
}
