// A simulation's life, for every client.
#include "vm/api/simulation.h"

#include "base/scratch.h"
#include "base/shared.h"
#include "vm/api/handles.h"

baton_simulation *baton_simulation_new(baton_context *context)
{
    baton_simulation *self = memory_zeroed(1, sizeof *self);
    self->owner = context ? shared_retain(context) : baton_context_new(NULL);
    self->context = self->owner->context ? context_new(self->owner->context) : NULL;
    self->failure = (baton_failure){BATON_OK, "", "", "", 0, 0};
    run_flags_begin(&self->flags);
    return self;
}

Visit hosting_enter(baton_simulation *simulation)
{
    Engine *engine = simulation->engine;
    Visit visit = {boundary_enter(simulation->context), engine && engine_is_loop_thread(engine)};
    if (engine)
        engine_enter(engine);
    return visit;
}

void hosting_leave(baton_simulation *simulation, Visit visit)
{
    if (simulation->engine && !visit.had_loop)
        engine_leave(simulation->engine);
    boundary_leave(visit.crossing);
}

Arena *hosting_arena(baton_simulation *simulation)
{
    return &simulation->invocation.arena;
}

Session *hosting_session(baton_simulation *simulation)
{
    return &simulation->session;
}

bool hosting_take_options(baton_simulation *simulation, char **words, unsigned groups, Error *error)
{
    Invocation *invocation = &simulation->invocation;
    Arena table = {0};
    RunFlags before = simulation->flags;
    *invocation = (Invocation){.arguments = words, .arena = invocation->arena, .error = error};
    bool ok = options_parse(invocation, run_flags_table(&table, &simulation->flags, groups), 0) &&
              (!invocation->operands.count ||
               fail(error, "'%s' is not an option", invocation->operands.items[0]));
    if (!ok)
        simulation->flags = before;
    arena_free(&table);
    return ok;
}

RunOptions *hosting_settle_options(baton_simulation *simulation, Error *error)
{
    RunOptions *options = &simulation->flags.options;
    simulation->invocation.error = error;
    simulation->invocation.operands.count = 0;
    if (!run_flags_check(&simulation->invocation, &simulation->flags))
        return NULL;
    options->overrides.output = options->output;
    return options;
}

bool hosting_open(baton_simulation *simulation, const RunOptions *options, SessionOwner owner,
                  Resumption *resumption, Error *error)
{
    bool ok = session_open(&simulation->session, options, owner, resumption, error);
    simulation->phase = ok ? PHASE_OPEN : PHASE_UNUSABLE;
    simulation->engine = simulation->session.engine;
    if (atomic_exchange(&simulation->is_interrupted_early, false))
        engine_interrupt(simulation->engine);
    return ok;
}

bool hosting_finish(baton_simulation *simulation, const Error *cause, Error *error)
{
    simulation->phase = PHASE_FINISHED;
    return !simulation->engine || session_finish(&simulation->session, cause, error);
}

bool hosting_free(baton_simulation *simulation)
{
    baton_context *owner = simulation->owner;
    HostContext *context = simulation->context;
    Visit visit = hosting_enter(simulation);
    handles_free(simulation->handles);
    bool is_freed = !simulation->engine || session_free(&simulation->session);
    if (is_freed) {
        observers_free(simulation->observers);
        models_free(simulation->models);
        arena_free(&simulation->failure_text);
        arena_free(&simulation->invocation.arena);
        free(simulation);
    }
    boundary_leave(visit.crossing);
    if (is_freed)
        shared_release(context);
    shared_release(owner);
    return is_freed;
}

void hosting_rescue(baton_simulation *simulation)
{
    HostContext *before = context_enter(simulation->context);
    if (simulation->session.results)
        results_rescue(simulation->session.results);
    scratch_remove_all();
    context_enter(before);
}
