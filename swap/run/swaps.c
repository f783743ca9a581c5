#include "swap/run/swaps.h"

#include "base/console.h"
#include "base/real.h"
#include "base/text.h"
#include "swap/run/engine_internal.h"

#include <math.h>

static void record(Engine *engine, const Swap *swap, const char *event, const char *reason)
{
    journal_add(engine->journal, event, engine->clock,
                json_pack("{s:o,s:o,s:o*}", "old", json_text(swap->old_model->name), "new",
                          json_text(swap->new_model->name), "reason",
                          reason ? json_redacted(reason) : NULL));
}

// A change that was being prepared for the phase before has to be prepared again.
static void move_to(Engine *engine, const Swap *swap, SwapPhase phase)
{
    uv_mutex_lock(&engine->lock);
    swap->state->phase = phase;
    engine->live.generation++;
    uv_mutex_unlock(&engine->lock);
    if (phase >= SWAP_DONE)
        engine_retire(engine, phase == SWAP_DONE ? swap->old_model : swap->new_model);
}

void swaps_report_revert(Engine *engine, const Swap *swap, const char *reason)
{
    record(engine, swap, "revert", reason);
    console_say("t = %s: reverted from %s to %s: %s", real_text(engine->clock->now).text,
                swap->new_model->name, swap->old_model->name, reason);
}

static void revert(Engine *engine, const Swap *swap, const char *reason)
{
    Error setback;
    fail_run(&setback, swap->location, "the swap is reverted at t = %s: %s",
             real_text(engine->clock->now).text, reason);
    engine_note_setback(engine, &setback);
    swaps_report_revert(engine, swap, reason);
    move_to(engine, swap, SWAP_REVERTED);
}

static void end_trial(Engine *engine, const Swap *swap)
{
    record(engine, swap, "settle", NULL);
    move_to(engine, swap, SWAP_DONE);
}

// The parameters stated for the new model stay in force, though an FMU's state includes them.
static bool restore_keeping_parameters(Plan *plan, const Member *member, const Buffer *state,
                                       Error *error)
{
    Arena arena = {0};
    Model *model = member->model;
    size_t count = model->type->description.state_holds_parameters ? member->parameters.count : 0;
    Value *values = ARENA_ARRAY(&arena, Value, count);
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) {
        ok = model_get(model, member->parameters.items[i].variable, &values[i], error);
        values[i].text = arena_text(&arena, values[i].text);
    }
    model->is_inheriting = true;
    ok = ok && model_deserialize(model, state->bytes, state->length, error);
    model->is_inheriting = false;
    for (size_t i = 0; ok && i < count; i++)
        ok = plan_set(plan, (Port){model, member->parameters.items[i].variable}, values[i], error);
    arena_free(&arena);
    return ok;
}

// The state includes the old model's time, so its clock comes along.
static bool carry_state(Engine *engine, const Swap *swap, Error *error)
{
    Buffer state = {0};
    const Member *member = scenario_member_of(engine->live.scenario, swap->new_model);
    bool ok = model_serialize(swap->old_model, &state, error) &&
              restore_keeping_parameters(engine->live.plan, member, &state, error) &&
              plan_fetch(engine->live.plan, swap->new_model, error);
    buffer_free(&state);
    if (ok)
        plan_inject_outputs(engine->live.plan, swap->new_model);
    swap->new_model->has_own_clock = swap->old_model->has_own_clock;
    swap->new_model->clock = swap->old_model->clock;
    plan_inherit_step(engine->live.plan, swap->old_model, swap->new_model);
    swap->new_model->stop_time = fmin(swap->new_model->stop_time, swap->old_model->stop_time);
    return ok;
}

static void begin_shadow(Engine *engine, const Swap *swap)
{
    Error error;
    if (swap->terms.carries_state && !carry_state(engine, swap, &error))
        revert(engine, swap, error.message);
    else
        swap->state->phase = SWAP_SHADOW;
    if (swap->state->phase == SWAP_SHADOW && swap->terms.step_when)
        record(engine, swap, "shadow", NULL);
}

static void switch_over(Engine *engine, const Swap *swap)
{
    record(engine, swap, "swap", NULL);
    console_say("t = %s: swapped %s for %s", real_text(engine->clock->now).text,
                swap->old_model->name, swap->new_model->name);
    swap->state->switch_step = engine->clock->steps;
    swap->state->trial_end = engine->clock->now + swap->terms.window;
    move_to(engine, swap, swap->terms.window > 0 ? SWAP_TRIAL : SWAP_DONE);
}

static void judge_trial(Engine *engine, const Swap *swap, size_t index)
{
    Buffer why = {0};
    if (plan_swap_condition(engine->live.plan, index, SWAP_REVERT_CONDITION, &why))
        revert(engine, swap, buffer_text(&why));
    else if (clock_has_reached(engine->clock, swap->state->trial_end))
        end_trial(engine, swap);
    buffer_free(&why);
}

static void advance(Engine *engine, const Swap *swap, size_t index)
{
    Plan *plan = engine->live.plan;
    SwapState *state = swap->state;
    if (state->phase == SWAP_WAITING && plan_swap_condition(plan, index, SWAP_STEP_CONDITION, NULL))
        begin_shadow(engine, swap);
    if (state->phase <= SWAP_SHADOW && !state->is_latched)
        state->is_latched = plan_swap_condition(plan, index, SWAP_SWAP_CONDITION, NULL);
    if (state->phase == SWAP_SHADOW && state->is_latched)
        switch_over(engine, swap);
    else if (state->phase == SWAP_TRIAL && engine->clock->steps > state->switch_step)
        judge_trial(engine, swap, index);
}

bool swaps_may_be_open(const Engine *engine)
{
    return engine->has_open_swaps;
}

void swaps_advance(Engine *engine)
{
    const Scenario *scenario = engine->live.scenario;
    bool has_moved = false;
    if (engine->playback.follows_journal)
        return;
    engine->has_open_swaps = false;
    for (size_t i = 0; i < scenario->swaps.count; i++) {
        const Swap *swap = &scenario->swaps.items[i];
        SwapPhase before = swap->state->phase;
        advance(engine, swap, i);
        has_moved |= swap->state->phase != before;
        engine->has_open_swaps |= swap->state->phase < SWAP_DONE;
    }
    if (has_moved)
        engine_rearrange(engine);
}

static void fall_back(Engine *engine, const Swap *swap)
{
    Error setback;
    fail_run(&setback, swap->location, "%s", swap->state->failure);
    engine_note_setback(engine, &setback);
    record(engine, swap, "swap", swap->state->failure);
    console_say("t = %s: %s takes over, as %s", real_text(engine->clock->now).text,
                swap->new_model->name, swap->state->failure);
    move_to(engine, swap, SWAP_DONE);
}

void swaps_settle_failures(Engine *engine)
{
    EACH (swap, engine->live.scenario->swaps) {
        SwapState *state = swap->state;
        if (!state->failed || state->phase >= SWAP_DONE)
            continue;
        if (state->failed == swap->new_model) {
            revert(engine, swap, state->failure);
        } else if (state->phase < SWAP_TRIAL) {
            fall_back(engine, swap);
        } else {
            console_warn(swap->location, "this swap can no longer be reverted: %s", state->failure);
            end_trial(engine, swap);
        }
        engine_rearrange(engine);
    }
}

bool swaps_force(Engine *engine, const char *event, const char *new_name)
{
    const Member *member = scenario_member(engine->live.scenario, new_name);
    const Swap *swap = member ? scenario_swap_of(engine->live.scenario, member->model) : NULL;
    if (!swap || swap->state->phase >= SWAP_DONE)
        return false;
    if (text_equal(event, "swap"))
        switch_over(engine, swap);
    else if (text_equal(event, "settle"))
        end_trial(engine, swap);
    else
        revert(engine, swap, "as it was before");
    engine_rearrange(engine);
    return true;
}
