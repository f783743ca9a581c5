#include "swap/change/transaction.h"

#include "base/shared.h"
#include "fmi/scenario/calculated.h"
#include "fmi/scenario/merge.h"
#include "fmi/scenario/timetable.h"
#include "swap/change/commit.h"
#include "swap/change/rehearsal.h"
#include "swap/run/live.h"
#include "swap/run/peers.h"

#include <math.h>

enum {
    MOST_ATTEMPTS = 100
};

static bool choose_step(Scenario *scenario, Error *error)
{
    Experiment *experiment = &scenario->experiment;
    if (!scenario->members.count)
        return fail_at(error, experiment->location, "there is no model to run");
    if (isnan(experiment->step))
        experiment->step = scenario_common_period(scenario);
    if (!isnan(experiment->step))
        return true;
    EACH (member, scenario->members)
        if (member->model->type->description.step > 0)
            experiment->step = fmin(experiment->step, member->model->type->description.step);
    return !isnan(experiment->step) ||
           fail_at(
               error, experiment->location,
               "no step is given, and no model suggests one; state it, as in `run step 0.1;` or "
               "--step 0.1");
}

static bool check_observations(const Scenario *scenario, Error *error)
{
    Arena arena = {0};
    Timetable timetable = timetable_make(&arena, scenario);
    bool ok = timetable_check(&timetable, error);
    arena_free(&arena);
    return ok;
}

static bool pass_gate(const Commit *commit, Intent intent, Error *error)
{
    Engine *engine = commit->engine;
    bool is_only_studied = engine_options(engine)->gate == GATE_OPEN && intent == INTENT_PRETEND;
    if (!choose_step(commit->next, error) ||
        (scenario_is_scheduled(commit->next) && !is_only_studied &&
         !check_observations(commit->next, error)))
        return false;
    return engine_pass_gate(engine, commit->base.scenario, commit->next, error);
}

static bool read_live(Preparation *preparation, Arena *arena, ReadingList readings, Error *error)
{
    Commit *commit = preparation->context;
    if (!readings.count && !preparation->scenario->settings.count)
        return true;
    bool ok =
        change_read(commit->engine, commit->change, arena, readings, &preparation->clock, error);
    if (!preparation->before)
        preparation->clock.now = preparation->scenario->experiment.start;
    preparation->clock.step = preparation->scenario->experiment.step;
    return ok;
}

static bool prepare_and_commit(Commit *commit, Error *error)
{
    Engine *engine = commit->engine;
    Peers *peers = engine_peers(engine);
    Preparation preparation = {
        commit->next,           commit->base.plan,
        engine_clock(engine),   .is_verbose = engine_options(engine)->is_verbose,
        .read_live = read_live, .context = commit};
    if (!scenario_calculate_parameters(commit->next, error) ||
        (peers && !peers->admit(peers, commit->next, error)))
        return false;
    commit->plan = scenario_prepare(&preparation, error);
    if (!commit->plan)
        return false;
    Arena arena = {0};
    commit_prepare(commit, &arena);
    bool ok = change_call(engine, commit->change, commit_apply, commit, error);
    commit_finish(commit);
    arena_free(&arena);
    if (!ok)
        scenario_abandon(commit->next);
    shared_release(commit->plan);
    return ok;
}

static bool stage(Commit *commit, Intent intent, Error *error)
{
    if (intent == INTENT_PRETEND) {
        if (!pass_gate(commit, intent, error))
            return false;
        EACH (member, commit->next->members)
            member->model->has_joined = true;
        // A partition has to suit both sides of a swap.
        EACH (swap, commit->next->swaps)
            swap->state->phase =
                engine_options(commit->engine)->gate == GATE_OPEN ? SWAP_WAITING : SWAP_DONE;
    }
    commit_stage(commit->engine, commit->next);
    return true;
}

static bool carry_out(Commit *commit, const Draft *draft, Intent intent, Error *error)
{
    if (intent == INTENT_CHECK)
        return true;
    if (intent != INTENT_COMMIT && !commit->base.plan)
        return stage(commit, intent, error);
    bool is_rehearsed = draft->rehearsal > 0 && !(commit->change && commit->change->recorded);
    return pass_gate(commit, intent, error) &&
           (!is_rehearsed || rehearse(commit->engine, draft, commit->next, error)) &&
           prepare_and_commit(commit, error);
}

// Releasing the base here keeps the cost of freeing the old plan off the loop.
static bool attempt(Commit *commit, const Draft *draft, Intent intent, Error *error)
{
    commit->base = engine_live(commit->engine);
    commit->next = scenario_merge(commit->base.scenario, draft, error);
    bool ok = commit->next && carry_out(commit, draft, intent, error);
    Live now = engine_live(commit->engine);
    commit->is_stale = !ok && now.generation != commit->base.generation;
    live_release(now);
    shared_release(commit->next);
    live_release(commit->base);
    return ok;
}

// If the run has changed meanwhile, the draft is interpreted again, against what it has become.
bool engine_transact(Engine *engine, const Draft *draft, Intent intent, Change *change,
                     Error *error)
{
    // A model that has asked to stop may be given nothing more.
    if (engine_is_loop_thread(engine) && engine_status(engine)->has_stopped)
        return true;
    size_t script_readings = change ? json_array_size(change->readings) : 0;
    for (int attempts = 1;; attempts++) {
        Commit commit = {engine, .change = change};
        if (attempt(&commit, draft, intent, error))
            return true;
        if (!commit.is_stale || attempts == MOST_ATTEMPTS)
            return false;
        while (change && json_array_size(change->readings) > script_readings)
            json_array_remove(change->readings, script_readings);
    }
}
