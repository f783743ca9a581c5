#include "swap/change/commit.h"

#include "base/console.h"
#include "base/files.h"
#include "base/real.h"
#include "fmi/scenario/timetable.h"
#include "swap/change/settings.h"
#include "swap/record/system.h"
#include "swap/run/by_hand.h"
#include "swap/run/peers.h"
#include "swap/run/swaps.h"

#include <math.h>

static bool check_model_times(const Engine *engine, const Member *member, const Experiment *wish,
                              Error *error)
{
    const Model *model = member->model;
    const Member *before = scenario_member_of(engine_scenario(engine), model);
    const Experiment *was = &engine_scenario(engine)->experiment;
    double now = model->has_cadence ? model->cadence.now : engine_clock(engine)->now;
    double offset = model->has_own_clock ? now - model->clock.now : 0;
    double stop = model->stop_time + offset - (before ? before->period : 0);
    if (wish->end > was->end && wish->end > stop + wish->step * 1e-6)
        return fail_at(
            error, wish->location,
            "model '%s' was told at its start that the run stops at %s, and FMI does not "
            "let it go further; start the run with a later end or horizon, or none",
            model->name, real_text(stop).text);
    if (before && before->period != member->period && !model->type->description.can_vary_step)
        return fail_at(error, wish->location, "model '%s' cannot change its period", model->name);
    return wish->step == was->step || model->type->description.can_vary_step ||
           fail_at(error, wish->location, "model '%s' cannot change its step from %s to %s",
                   model->name, real_text(was->step).text, real_text(wish->step).text);
}

static bool check_times(const Engine *engine, const Scenario *next, Error *error)
{
    const Experiment *wish = &next->experiment, *was = &engine_scenario(engine)->experiment;
    if (wish->end != was->end && wish->end < engine_clock(engine)->now - wish->step * 1e-6)
        return fail_at(error, wish->location, "the end, %s, has passed: the run is at t = %s",
                       real_text(wish->end).text, real_text(engine_clock(engine)->now).text);
    if (wish->end <= was->end && wish->step == was->step && !scenario_is_scheduled(next) &&
        !scenario_is_scheduled(engine_scenario(engine)))
        return true;
    EACH (member, next->members)
        if (member->model->has_joined && !check_model_times(engine, member, wish, error))
            return false;
    return true;
}

// As after a stage that ended between two steps.
static bool is_off_grid(const Clock *clock, double step)
{
    Clock aligned = *clock;
    int64_t ticks;
    return clock_align(&aligned, step, true, &ticks) && aligned.now != clock->now;
}

static bool next_clock(const Engine *engine, const Scenario *next, Clock *clock, Error *error)
{
    const Experiment *wish = &next->experiment;
    *clock = *engine_clock(engine);
    bool ok = engine_plan(engine)
                  ? check_times(engine, next, error)
                  : clock_start(clock, wish->start, next->conventions->adds_doubles, error);
    if (engine_plan(engine) && !clock->adds_doubles &&
        (wish->step != engine_scenario(engine)->experiment.step || is_off_grid(clock, wish->step)))
        clock->origin = ratio_reduce(clock->ticks, clock->ticks_per_second);
    return (ok && clock_configure(clock, wish->step, wish->end, error)) ||
           error_locate(error, wish->location);
}

void commit_stage(Engine *engine, Scenario *next)
{
    EACH (setting, next->settings)
        if (setting->script_variable)
            operand_store(&setting->script_variable->value,
                          setting->expression->terms.items->constant);
    engine_stage(engine, next);
}

// Returns the names of those that leave.
static json_t *retire_members(Engine *engine, const Commit *commit)
{
    json_t *names = json_array();
    EACH (leaver, commit->leavers) {
        if (!(*leaver)->has_joined || !scenario_has(commit->base.scenario, *leaver))
            continue;
        engine_retire(engine, *leaver);
        json_array_append_new(names, json_text((*leaver)->name));
    }
    return names;
}

static void say_taken(const Engine *engine, const Change *change, const json_t *dropped)
{
    Buffer names = {0};
    for (size_t i = 0; i < json_array_size(dropped); i++)
        buffer_format(&names, "%s%s", i ? ", " : ", which drops ",
                      json_string_value(json_array_get(dropped, i)));
    console_say("t = %s: took %s%s", real_text(engine_clock(engine)->now).text, change->name,
                buffer_text(&names));
    buffer_free(&names);
}

static void announce(Engine *engine, Commit *commit, json_t *held)
{
    const Scenario *before = commit->base.scenario;
    json_t *dropped = retire_members(engine, commit);
    Change *change = commit->change;
    if (change) {
        say_taken(engine, change, dropped);
        json_t *fields = json_pack("{s:b,s:O,s:O,s:O,s:O,s:O}", "accepted", true, "system",
                                   commit->system, "models", commit->models, "dropped", dropped,
                                   "readings", change->readings, "held_ns", held);
        json_object_update_missing(fields, change->fields);
        engine_record(engine, "transfer", fields);
    } else if (json_object_size(commit->models)) {
        engine_record(engine, "load",
                      json_pack("{s:O,s:O}", "models", commit->models, "system", commit->system));
    }
    json_decref(dropped);
    EACH (swap, before->swaps)
        if (swap->state->phase < SWAP_DONE && swap->new_model->has_joined &&
            !scenario_member_of(commit->next, swap->new_model))
            swaps_report_revert(engine, swap, "a change dropped the new model");
}

static void join_models(const Commit *commit)
{
    EACH (joiner, commit->joiners) {
        Model *model = *joiner;
        plan_inject_outputs(commit->plan, model);
        if (!model->has_joined && model->calls.join)
            model->calls.join(model);
        model->has_joined = true;
    }
}

static void begin_stage_results(Engine *engine, const Change *change)
{
    Error error;
    char *path = path_beside(change->name, engine_options(engine)->stage_results);
    if (!engine_redirect(engine, path, &error))
        engine_fail(engine, &error);
    free(path);
}

void commit_prepare(Commit *commit, Arena *arena)
{
    commit->joiners = commit->leavers = (ModelList){0};
    EACH (member, commit->next->members)
        if (!member->model->has_joined || !commit->base.plan)
            LIST_APPEND(arena, commit->joiners, member->model);
    EACH (member, commit->base.scenario->members)
        if (!scenario_member_of(commit->next, member->model))
            LIST_APPEND(arena, commit->leavers, member->model);
    commit->models = system_write_new_models(commit->next);
    commit->system = engine_journal(commit->engine) ? system_write(commit->next) : json_null();
}

void commit_finish(Commit *commit)
{
    worker_wake(&commit->sleepers);
    json_decref(commit->models);
    json_decref(commit->system);
}

// From here on nothing can fail. The journal's line also tells how long the swaps took to move.
static void take_effect(Engine *engine, Commit *commit, double began)
{
    json_t *held = json_integer(0);
    worker_put_off_waking(&commit->sleepers);
    journal_hold(engine_journal(engine), true);
    announce(engine, commit, held);
    if (commit->change && engine_options(engine)->stage_results)
        begin_stage_results(engine, commit->change);
    if (commit->base.plan)
        swaps_advance(engine);
    json_integer_set(held, (json_int_t)((monotonic_seconds() - began) * 1e9));
    json_decref(held);
    journal_hold(engine_journal(engine), false);
    worker_put_off_waking(NULL);
}

bool commit_apply(Engine *engine, void *context, Error *error)
{
    Commit *commit = context;
    Peers *peers = engine_peers(engine);
    Clock clock;
    double began = monotonic_seconds();
    if (engine_generation(engine) != commit->base.generation)
        return fail_run(error, NOWHERE, "the run kept changing while this change was prepared");
    if (commit->change && engine_is_driven_by_hand(engine))
        return fail_run(error, NOWHERE, "the script has gone on to a loop of its own");
    if (commit->change && commit->change->is_abandoned)
        return fail_run(error, NOWHERE, "it was given up");
    if (!next_clock(engine, commit->next, &clock, error) || (peers && !peers->vote(peers, error)) ||
        !settings_give(engine, commit->next, error))
        return false;
    if (commit->change)
        commit->change->is_committed = true;
    engine_switch(engine, commit->next, commit->plan, &clock);
    join_models(commit);
    if (peers)
        peers->commit(peers);
    take_effect(engine, commit, began);
    return true;
}
