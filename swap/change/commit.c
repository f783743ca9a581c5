#include "swap/change/commit.h"

#include "base/console.h"
#include "base/real.h"
#include "base/shared.h"
#include "swap/run/swaps.h"

#include <math.h>

static bool check_model_times(const Engine *engine, const Model *model, const Experiment *wish,
                              Error *error)
{
    const Experiment *was = &engine->live.scenario->experiment;
    double offset = model->has_own_clock ? engine->clock.now - model->clock.now : 0;
    if (wish->end > was->end && wish->end - offset > model->stop_time + wish->step * 1e-6)
        return fail_at(
            error, wish->place,
            "model '%s' was told at its start that the run stops at %s, and FMI does not "
            "let it go further; start the run with a later end or horizon, or none",
            model->name, real_text(model->stop_time + offset).text);
    return wish->step == was->step || model->type->description.can_vary_step ||
           fail_at(error, wish->place, "model '%s' cannot change its step from %s to %s",
                   model->name, real_text(was->step).text, real_text(wish->step).text);
}

static bool check_times(const Engine *engine, const Scenario *next, Error *error)
{
    const Experiment *wish = &next->experiment;
    if (wish->end != engine->live.scenario->experiment.end &&
        wish->end < engine->clock.now - wish->step * 1e-6)
        return fail_at(error, wish->place, "the end, %s, has passed: the run is at t = %s",
                       real_text(wish->end).text, real_text(engine->clock.now).text);
    EACH (member, next->members)
        if (member->model->has_joined && !check_model_times(engine, member->model, wish, error))
            return false;
    return true;
}

static bool next_clock(const Engine *engine, const Scenario *next, Clock *clock, Error *error)
{
    const Experiment *wish = &next->experiment;
    *clock = engine->clock;
    bool ok = engine->live.plan ? check_times(engine, next, error)
                                : clock_start(clock, wish->start, next->adds_doubles, error);
    return (ok && clock_configure(clock, wish->step, wish->end, error)) ||
           error_locate(error, wish->place);
}

// Into the old plan, from which the new one then takes them.
static bool give_live_settings(Engine *engine, const Scenario *next, Error *error)
{
    EACH (setting, next->settings)
        if (setting->port.model && setting->port.model->has_joined &&
            !plan_set(engine->live.plan, setting->port, setting->value, error))
            return error_locate(error, setting->expression->place);
    EACH (setting, next->settings)
        if (setting->cell)
            operand_store(&setting->cell->value, setting->value);
    return true;
}

static void make_live(Engine *engine, Scenario *next, Plan *plan)
{
    uv_mutex_lock(&engine->lock);
    Live before = engine->live;
    engine->live = (Live){shared_retain(next), shared_retain(plan), before.generation + 1};
    uv_mutex_unlock(&engine->lock);
    live_release(before);
}

void commit_stage(Engine *engine, Scenario *next)
{
    EACH (setting, next->settings)
        if (setting->cell)
            operand_store(&setting->cell->value, setting->expression->terms.items->constant);
    make_live(engine, next, NULL);
}

static void exchange_members(Engine *engine, const Scenario *next)
{
    EACH (member, engine->live.scenario->members)
        if (!scenario_member_of(next, member->model) && member->model->has_joined &&
            scenario_has(engine->live.scenario, member->model))
            engine_retire(engine, member->model);
    EACH (member, next->members)
        member->model->has_joined = true;
}

static void announce(Engine *engine, Commit *commit)
{
    Change *change = commit->change;
    if (!change) {
        if (json_object_size(commit->models))
            journal_add(engine->journal, "load", &engine->clock,
                        json_pack("{s:O}", "models", commit->models));
        return;
    }
    change->is_committed = true;
    json_object_set_new(change->fields, "accepted", json_true());
    json_object_set(change->fields, "models", commit->models);
    json_object_set(change->fields, "readings", change->readings);
    journal_add(engine->journal, "transfer", &engine->clock, json_incref(change->fields));
    console_say("t = %s: took %s", real_text(engine->clock.now).text, change->path);
}

bool commit_apply(Engine *engine, void *context, Error *error)
{
    Commit *commit = context;
    Clock clock;
    if (engine->live.generation != commit->base.generation)
        return fail_run(error, NOWHERE, "the run kept changing while this change was prepared");
    if (!next_clock(engine, commit->next, &clock, error) ||
        !give_live_settings(engine, commit->next, error))
        return false;

    bool is_start = !engine->live.plan;
    engine->clock = clock;
    plan_take_over(commit->plan);
    exchange_members(engine, commit->next);
    make_live(engine, commit->next, commit->plan);
    // Each own clock counts from 0 in the steps that the run's clock has just accepted.
    Error cannot_happen;
    plan_retime(commit->plan, &cannot_happen);
    engine_rearrange(engine);
    announce(engine, commit);
    engine->has_open_swaps = true;
    if (is_start)
        plan_inject_first_outputs(commit->plan);
    else
        swaps_advance(engine);
    return true;
}
