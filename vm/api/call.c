// What every call of baton.h does first and last: it sees whether it is allowed, and keeps its
// error.
#include "vm/api/simulation.h"

#include "vm/api/handles.h"

#include <ctype.h>
#include <string.h>

// Another thread may have the simulation, so a refusal is kept by the thread that was refused.
static _Thread_local struct {
    const baton_simulation *of;
    const baton_failure *why;
} refusal;

#define REFUSAL(text)                                                                              \
    {                                                                                              \
        BATON_MISUSE, text, text, "", 0, 0                                                         \
    }

static const baton_failure IS_NULL = REFUSAL("the simulation is NULL");
static const baton_failure IN_LOG = REFUSAL("a log callback may call only baton_interrupt");
static const baton_failure IN_MODEL = REFUSAL("a model's callback may call only baton_interrupt");
static const baton_failure IN_OBSERVER =
    REFUSAL("an observer may only find and read values, and call baton_interrupt");
static const baton_failure IS_BUSY =
    REFUSAL("the simulation is in another call, and only one thread at a time may use it");

const baton_failure *baton_error(const baton_simulation *simulation)
{
    return !simulation ? &IS_NULL : refusal.of == simulation ? refusal.why : &simulation->failure;
}

// Within its context, a thread is in one of its calls or is one of its own, and so in a callback.
static const baton_failure *try_to_enter(Call *call)
{
    baton_simulation *simulation = call->simulation;
    if (!simulation)
        return &IS_NULL;
    if (context_is_logging())
        return &IN_LOG;
    call->is_nested = context_current() == simulation->context;
    if (!call->is_nested)
        return atomic_exchange(&simulation->is_busy, true) ? &IS_BUSY : NULL;
    if (model_in_call || !engine_is_loop_thread(simulation->engine) || !simulation->is_observed)
        return &IN_MODEL;
    return call->access == ACCESS_READ ? NULL : &IN_OBSERVER;
}

static baton_status check_open(Call *call)
{
    baton_simulation *simulation = call->simulation;
    if (simulation->phase == PHASE_FINISHED)
        return call_refuse(call, "the simulation has been finished");
    if (simulation->phase == PHASE_UNUSABLE)
        call->error = simulation->run_failure;
    else if (simulation->phase == PHASE_OPEN || simulation_open_for_calls(simulation, &call->error))
        return BATON_OK;
    return call_end(call, call_failure(call));
}

baton_status call_begin(Call *call, baton_simulation *simulation, Access access)
{
    call->simulation = simulation;
    call->access = access;
    refusal.why = try_to_enter(call);
    refusal.of = refusal.why ? simulation : NULL;
    if (refusal.why)
        return BATON_MISUSE;
    call->visit = hosting_enter(simulation);
    return access == ACCESS_RUN ? check_open(call) : BATON_OK;
}

// Takes ":NUMBER" off the end. 0 if it is not there.
static int take_number(char *where)
{
    char *colon = strrchr(where, ':'), *end = NULL;
    long number = colon && isdigit((unsigned char)colon[1]) ? strtol(colon + 1, &end, 10) : 0;
    if (!number || *end)
        return 0;
    *colon = '\0';
    return (int)number;
}

static void keep_failure(baton_simulation *simulation, baton_status status, const Error *error)
{
    Arena *arena = &simulation->failure_text;
    arena_free(arena);
    char *text = error_describe(error, true), *file = arena_text(arena, error->where);
    int column = take_number(file), line = take_number(file);
    simulation->failure =
        (baton_failure){status, arena_text(arena, text), arena_text(arena, error->message),
                        file,   line ? line : column,    line ? column : 0};
    free(text);
}

baton_status call_end(Call *call, baton_status status)
{
    baton_simulation *simulation = call->simulation;
    if (call->access == ACCESS_RUN) // while the scenario still shows which model followed which
        handles_refresh(simulation);
    if (call->access != ACCESS_READ) // or an observer could undo the strings that it has read
        observers_tell_events(simulation);
    if (status != BATON_OK && status != BATON_ENDED)
        keep_failure(simulation, status, &call->error);
    refusal.of = NULL;
    hosting_leave(simulation, call->visit);
    if (!call->is_nested)
        atomic_store_explicit(&simulation->is_busy, false, memory_order_release);
    return status;
}

baton_status call_refuse(Call *call, const char *why)
{
    fail(&call->error, "%s", why);
    return call_end(call, BATON_MISUSE);
}

baton_status call_failure(const Call *call)
{
    return call->error.kind == ERROR_RUN ? BATON_FAILED : BATON_INVALID;
}

baton_status call_setback(const Call *call)
{
    return engine_status(call->simulation->engine)->has_failed ? BATON_FAILED : BATON_INVALID;
}

bool call_check_going(Call *call)
{
    const EngineStatus *status = engine_status(call->simulation->engine);
    if (!status->has_failed && !status->has_stopped)
        return true;
    call->error = status->ending;
    call->error.kind = status->has_failed ? ERROR_RUN : ERROR_INPUT;
    return error_prefix(&call->error, "the run cannot go on: ");
}
