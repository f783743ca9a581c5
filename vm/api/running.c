// Loading, stepping and changing a simulation.
#include "vm/api/simulation.h"

#include "base/text.h"
#include "vm/mabl/compile.h"

#include <math.h>

// A replay runs in the folder that the simulation was opened in, which the host may have left.
static const char *fix_path(const baton_simulation *simulation, Arena *arena, const char *path)
{
    char *folder = path_absolute(""), *absolute = path_absolute(path);
    path = arena_text(arena, text_equal(folder, simulation->folder) ? path : absolute);
    free(folder);
    free(absolute);
    return path;
}

// The text is NULL for a file.
static bool read_input(Call *call, Arena *arena, const char *path, const char *text, Input *input)
{
    path = fix_path(call->simulation, arena, path);
    return text ? input_from_text(arena, path, text, input, &call->error)
                : input_read(arena, path, input, &call->error);
}

static baton_status load(baton_simulation *simulation, const char *const *paths, size_t count,
                         const char *text, bool has_arguments)
{
    Call call;
    baton_status status = call_begin(&call, simulation, ACCESS_RUN);
    if (status)
        return status;
    for (size_t i = 0; has_arguments && i < count; i++)
        has_arguments = paths[i] != NULL;
    if (!has_arguments)
        return call_refuse(&call, "what is to be loaded is NULL");
    Arena arena = {0};
    InputList inputs = {ARENA_ARRAY(&arena, Input, count), count, count};
    bool ok = call_check_going(&call);
    for (size_t i = 0; ok && i < count; i++)
        ok = read_input(&call, &arena, paths[i], text, &inputs.items[i]);
    ok = ok && calls_load(&simulation->calls, inputs, &call.error);
    arena_free(&arena);
    return call_end(&call, ok ? BATON_OK : call_setback(&call));
}

baton_status baton_load_file(baton_simulation *simulation, const char *path)
{
    return load(simulation, &path, 1, NULL, true);
}

baton_status baton_load_files(baton_simulation *simulation, const char *const *paths, size_t count)
{
    return load(simulation, paths, count, NULL, paths || !count);
}

baton_status baton_load_text(baton_simulation *simulation, const char *name, const char *text)
{
    name = name ? name : "text.mabl";
    return load(simulation, &name, 1, text, text != NULL);
}

// The prompt lets a person go on without some rows; a program might not notice.
static baton_status fail_the_run(Call *call)
{
    baton_simulation *simulation = call->simulation;
    simulation->run_failure = call->error;
    if (results_lack_rows(simulation->session.results) &&
        !engine_status(simulation->engine)->has_failed)
        engine_fail_from_outside(simulation->engine, &call->error);
    return BATON_FAILED;
}

static baton_status start(Call *call)
{
    baton_simulation *simulation = call->simulation;
    if (engine_plan(simulation->engine) || calls_start(&simulation->calls, &call->error))
        return BATON_OK;
    return engine_plan(simulation->engine) ? fail_the_run(call) : call_failure(call);
}

baton_status baton_start(baton_simulation *simulation)
{
    Call call;
    baton_status status = call_begin(&call, simulation, ACCESS_RUN);
    return status ? status : call_end(&call, start(&call));
}

static baton_status take_interruption(Call *call)
{
    engine_resume(call->simulation->engine);
    error_set(&call->error, ERROR_HALT, NOWHERE, "interrupted");
    return BATON_INTERRUPTED;
}

static baton_status advance(Call *call, int64_t count, double until)
{
    baton_simulation *simulation = call->simulation;
    Engine *engine = simulation->engine;
    const Clock *clock = engine_clock(engine);
    baton_status status = start(call);
    if (status)
        return status;
    int64_t before = clock->steps;
    Goal goal = {count < INT64_MAX - before ? before + count : INT64_MAX, until};
    Outcome outcome = calls_advance(&simulation->calls, goal, &call->error);
    if (outcome == OUTCOME_FAILED)
        return fail_the_run(call);
    if (clock->steps > before)
        simulation->run_failure.kind = ERROR_NONE;
    if (outcome == OUTCOME_STOPPED) {
        call->error = engine_status(engine)->ending;
        return BATON_STOPPED;
    }
    if (outcome == OUTCOME_END)
        return BATON_ENDED;
    bool has_come = clock->steps >= goal.steps || clock_has_reached(clock, until);
    return outcome == OUTCOME_GOAL && has_come ? BATON_OK : take_interruption(call);
}

baton_status baton_step(baton_simulation *simulation, int64_t count)
{
    Call call;
    baton_status status = call_begin(&call, simulation, ACCESS_RUN);
    if (status)
        return status;
    if (count < 0)
        return call_refuse(&call, "the number of steps must be 0 or more");
    return call_end(&call, advance(&call, count, INFINITY));
}

baton_status baton_run(baton_simulation *simulation, double until)
{
    Call call;
    baton_status status = call_begin(&call, simulation, ACCESS_RUN);
    if (status)
        return status;
    if (isnan(until))
        return call_refuse(&call, "the time to run until is not a number (nan)");
    return call_end(&call, advance(&call, INT64_MAX, until));
}

double baton_time(baton_simulation *simulation)
{
    Call call;
    if (call_begin(&call, simulation, ACCESS_READ))
        return NAN;
    const Engine *engine = simulation->engine;
    double time = !engine               ? 0
                  : engine_plan(engine) ? engine_clock(engine)->now
                                        : engine_scenario(engine)->experiment.start;
    call_end(&call, BATON_OK);
    return isnan(time) ? 0 : time;
}

int64_t baton_steps(baton_simulation *simulation)
{
    Call call;
    if (call_begin(&call, simulation, ACCESS_READ))
        return -1;
    int64_t steps = simulation->engine ? engine_clock(simulation->engine)->steps : 0;
    call_end(&call, BATON_OK);
    return steps;
}

// If its session is being opened meanwhile, either this or hosting_open passes it on.
void baton_interrupt(baton_simulation *simulation)
{
    if (!simulation)
        return;
    if (!simulation->engine) {
        simulation->is_interrupted_early = true;
        if (!simulation->engine || !atomic_exchange(&simulation->is_interrupted_early, false))
            return;
    }
    engine_interrupt_quietly(simulation->engine);
}

static bool check_is_change(Input input, Error *error)
{
    Error reported_later;
    MablForm form = MABL_SCENARIO;
    if (!input.source)
        return fail(error, "%s is not a script, so it states no change", input.path);
    if (text_has_extension(input.path, ".mabl"))
        mabl_survey(input.source, &form, &reported_later);
    return form != MABL_PLAIN ||
           fail(error, "%s steps its models in a loop of its own, so it cannot be a change",
                input.path);
}

static baton_status transact(Call *call, Arena *arena, const char *path, const char *text)
{
    Transfers *transfers = &call->simulation->session.transfers;
    const EngineStatus *status = engine_status(transfers->engine);
    Input input;
    if (!call_check_going(call))
        return status->has_failed ? BATON_FAILED : BATON_REJECTED;
    if (status->is_interrupted)
        return take_interruption(call);
    if (!read_input(call, arena, path, text, &input) || !check_is_change(input, &call->error)) {
        transfer_refuse(transfers, input.path, &call->error);
        return BATON_REJECTED;
    }
    Transfer transfer = {input.path, .inputs = {&input, 1, 1}};
    if (transfer_interpret(transfers, transfer, &call->error))
        return BATON_OK;
    return status->has_failed       ? BATON_FAILED
           : status->is_interrupted ? take_interruption(call)
                                    : BATON_REJECTED;
}

static baton_status apply(baton_simulation *simulation, const char *path, const char *text,
                          bool has_arguments)
{
    Call call;
    baton_status status = call_begin(&call, simulation, ACCESS_RUN);
    if (status)
        return status;
    if (!has_arguments)
        return call_refuse(&call, "the change is NULL");
    Arena arena = {0};
    status = start(&call);
    status = status ? status : transact(&call, &arena, path, text);
    arena_free(&arena);
    return call_end(&call, status);
}

baton_status baton_apply_file(baton_simulation *simulation, const char *path)
{
    return apply(simulation, path, NULL, path != NULL);
}

baton_status baton_apply_text(baton_simulation *simulation, const char *name, const char *text)
{
    return apply(simulation, name ? name : "change.mabl", text, text != NULL);
}
