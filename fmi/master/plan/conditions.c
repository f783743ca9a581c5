// The conditions of swaps, assertions and hooks.
#include "fmi/master/plan/layout.h"

#include "base/real.h"

#include <math.h>

bool plan_swap_condition(Plan *plan, size_t index, SwapCondition condition, Buffer *why)
{
    Probe *probe = plan->swap_conditions[index][condition];
    bool holds = probe ? probe_holds(probe) : condition != SWAP_REVERT_CONDITION;
    if (holds && probe && why)
        probe_describe(probe, why);
    return holds;
}

// A swap condition that is left out need not latch before the step condition has held.
static void list_triggers(Plan *plan)
{
    plan->triggers.count = 0;
    plan->has_given_up_model = false;
    for (size_t i = 0; i < plan->scenario->swaps.count; i++) {
        const SwapState *state = plan->scenario->swaps.items[i].state;
        Probe *const *conditions = plan->swap_conditions[i];
        plan->has_given_up_model |= state->failed && state->phase < SWAP_DONE;
        if (state->phase == SWAP_WAITING)
            LIST_APPEND(&plan->arena, plan->triggers, conditions[SWAP_STEP_CONDITION]);
        if (state->phase == SWAP_TRIAL || (state->phase == SWAP_SHADOW && state->is_latched))
            LIST_APPEND(&plan->arena, plan->triggers, NULL);
        else if (state->phase == SWAP_SHADOW ||
                 (state->phase == SWAP_WAITING && conditions[SWAP_SWAP_CONDITION]))
            LIST_APPEND(&plan->arena, plan->triggers, conditions[SWAP_SWAP_CONDITION]);
    }
}

void plan_follow_swaps(Plan *plan, bool uses_levels)
{
    plan->is_disturbed = true;
    plan->uses_levels = uses_levels;
    EACH (part, plan->parts) {
        part->is_present = !part->swap || scenario_has(plan->scenario, part->model);
        part->is_stepping = !part->swap || scenario_steps(plan->scenario, part->model);
    }
    EACH (probe, plan->probes)
        probe_rewire(plan, *probe);
    list_triggers(plan);
    plan_bind_columns(plan);
}

bool plan_may_move_swaps(Plan *plan)
{
    EACH (trigger, plan->triggers)
        if (probe_holds(*trigger))
            return true;
    return !plan->triggers.count;
}

bool plan_has_given_up_model(const Plan *plan)
{
    return plan->has_given_up_model;
}

bool plan_has_checks(const Plan *plan)
{
    return plan->checks.count > 0;
}

void plan_choose_assertions(Plan *plan, bool (*is_ours)(void *context, const Rule *rule),
                            void *context)
{
    EACH (check, plan->checks)
        check->is_remote = check->rule->kind == RULE_ASSERT && !is_ours(context, check->rule);
}

static bool fail_assertion(const Plan *plan, const Check *check, Error *error)
{
    Buffer text = {0};
    probe_describe(check->condition, &text);
    fail_run(error, check->rule->location, "assertion failed at t = %s: %s",
             real_text(plan->clock->now).text, buffer_text(&text));
    buffer_free(&text);
    return false;
}

// A hook with a condition is due each time that the condition turns true.
static bool is_due(const Plan *plan, const Check *check)
{
    Hook *hook = check->rule->hook;
    if (hook->is_spent)
        return false;
    if (!isnan(hook->time)) {
        hook->is_spent = clock_has_reached(plan->clock, hook->time);
        return hook->is_spent;
    }
    bool was_true = hook->was_true && check->condition;
    hook->was_true = probe_holds(check->condition);
    return hook->was_true && !was_true;
}

bool plan_check(Plan *plan, HookList *due, Error *error)
{
    plan->due.count = 0;
    EACH (check, plan->checks) {
        if (check->rule->kind == RULE_HOOK) {
            if (is_due(plan, check))
                LIST_APPEND(&plan->arena, plan->due, check->rule->hook);
        } else if (!check->is_remote && !check->condition->is_blind &&
                   !probe_holds(check->condition)) {
            return fail_assertion(plan, check, error);
        }
    }
    *due = plan->due;
    return true;
}
