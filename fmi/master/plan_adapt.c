// The step that may have to be taken again: shorter, after a discard or a broken constraint, or
// with better inputs, to stabilise it.
#include "fmi/master/plan_internal.h"

#include "base/console.h"
#include "base/real.h"

#include <math.h>

enum {
    MOST_TRIES = 10000 // for one step
};

void plan_prepare_control(Plan *plan, Moment now)
{
    const Experiment *experiment = &plan->scenario->experiment;
    plan->control =
        (StepControl){experiment->least_step, experiment->most_step, .first = experiment->step};
    EACH (rule, plan->scenario->rules) {
        if (rule->kind != RULE_CONSTRAINT)
            continue;
        LIST_APPEND(&plan->arena, plan->control.constraints,
                    constraint_state_new(rule->constraint,
                                         (rule->value != NULL) + (rule->condition != NULL)));
        LIST_APPEND(&plan->arena, plan->signals, probe_compile(plan, rule->value, NULL, now, NULL));
        LIST_APPEND(&plan->arena, plan->signals,
                    probe_compile(plan, rule->condition, NULL, now, NULL));
    }
}

static void read_signals(Plan *plan)
{
    for (size_t i = 0; i < plan->signals.count; i++) {
        Probe *probe = plan->signals.items[i];
        ConstraintState *state = &plan->control.constraints.items[i / 2];
        state->is_idle |= probe && probe->is_blind;
        if (!probe || probe->is_blind)
            continue;
        probe_look(probe);
        state->signals[i % 2].value = program_run(&probe->program).number;
    }
}

static double ask_models(const Plan *plan)
{
    double allowed = INFINITY;
    EACH (state, plan->control.constraints)
        if (state->constraint.kind == CONSTRAINT_MODELS)
            EACH (unit, plan->units)
                allowed = fmin(allowed, model_longest_step(unit->model));
    return allowed;
}

// Outside Maestro's files, a last step lands on the end itself.
static void set_step(Plan *plan, double step)
{
    Clock *clock = plan->clock;
    bool is_last = !plan->scenario->adds_doubles && step >= clock->end - clock->now;
    clock->step = step;
    clock->next = is_last ? clock->end : clock->now + step;
    EACH (own, plan->own_clocks) {
        (*own)->step = step;
        (*own)->next = (*own)->now + step;
    }
    if (clock->next >= clock->end)
        plan_keep_within_stop_times(plan);
}

static void choose_step(Plan *plan)
{
    const Clock *clock = plan->clock;
    read_signals(plan);
    double step = step_control_choose(&plan->control, clock->now, clock->end, ask_models(plan));
    bool leaves_sliver = clock->end - clock->now - step < step * 1e-9;
    set_step(plan, leaves_sliver ? clock->end - clock->now : step);
}

// Also notes the outputs, for the next round to compare with.
static bool has_settled(const Plan *plan)
{
    const Stabilisation *rule = &plan->scenario->experiment.stabilisation;
    bool is_close = true;
    EACH (output, plan->rollback.outputs) {
        is_close &= fabs(*output->to - *output->from) <=
                    rule->absolute + rule->relative * fabs(*output->from);
        *output->to = *output->from;
    }
    return is_close;
}

// The last round stands, settled or not.
static StepResult take_stably(Plan *plan, Error *error)
{
    int rounds = plan->rollback.is_possible ? plan->scenario->experiment.stabilisation.rounds : 0;
    plan_choose_injections(plan, 0, plan->input_tampers.count);
    if (rounds > 1)
        has_settled(plan);
    for (int round = 1;; round++) {
        StepResult result = plan_run_stages(plan, error);
        if (result != STEP_DONE || rounds < 2 || has_settled(plan))
            return result;
        if (round == rounds)
            break;
        if (!plan_roll_models_back(plan, error))
            return STEP_FAILED;
    }
    if (!plan->has_been_unsettled)
        console_warn(NOWHERE,
                     "the step from t = %s did not settle in %d rounds, and later ones may not",
                     real_text(plan->clock->now).text, rounds);
    plan->has_been_unsettled = true;
    bool is_lost = plan->scenario->experiment.stabilisation.loses_unsettled;
    return !is_lost || plan_roll_models_back(plan, error) ? STEP_DONE : STEP_FAILED;
}

// NAN if it is to stand. A model that does not say how far it came is tried with half.
static double better_step(Plan *plan, StepResult result)
{
    double step = plan->clock->step;
    if (result == STEP_DISCARDED)
        return plan->reach > 0 && plan->reach < step ? plan->reach : step / 2;
    if (result != STEP_DONE || !plan->control.most || !plan->rollback.is_possible)
        return NAN;
    read_signals(plan);
    if (step_control_accepts(&plan->control))
        return NAN;
    while (step_control_shorten(&plan->control))
        if (plan->control.step < step)
            return plan->control.step;
    return NAN;
}

static StepResult fail_to_advance(const Plan *plan, Error *error)
{
    fail_run(
        error, plan_part(plan, plan->discarder)->member->location,
        "model '%s' failed to step at t = %s: it discarded every step that was tried, down to %s",
        plan->discarder->name, real_text(plan->clock->now).text, real_text(plan->clock->step).text);
    return STEP_FAILED;
}

// Leaves the clocks at the step that was taken in the end.
static StepResult take_as_far_as_it_goes(Plan *plan, int *tries, Error *error)
{
    double whole = plan->clock->step, shortest = whole * 1e-9;
    if (!plan_save_state(plan, error))
        return STEP_FAILED;
    for (;;) {
        StepResult result = take_stably(plan, error);
        double step = better_step(plan, result);
        bool has_spared = plan->spares_discarder;
        plan->spares_discarder = false;
        if (isnan(step))
            return result;
        bool is_hopeless =
            ++*tries > MOST_TRIES || step < shortest || plan->clock->now + step == plan->clock->now;
        plan->spares_discarder = result == STEP_DISCARDED && is_hopeless;
        if (plan->spares_discarder &&
            (has_spared || !part_is_dispensable(plan_part(plan, plan->discarder))))
            return fail_to_advance(plan, error);
        if (!plan_roll_back(plan, error))
            return STEP_FAILED;
        set_step(plan, plan->spares_discarder ? whole : step);
    }
}

// An exact clock keeps its points, so the rest of a step that was cut short follows at once.
static StepResult take_whole(Plan *plan, Error *error)
{
    Clock whole = *plan->clock, *clock = plan->clock;
    int tries = 0;
    StepResult result = take_as_far_as_it_goes(plan, &tries, error);
    while (result == STEP_DONE && whole.next - clock->next > whole.step * 1e-9) {
        clock->now = clock->next;
        EACH (own, plan->own_clocks)
            (*own)->now = (*own)->next;
        set_step(plan, whole.next - clock->now);
        result = take_as_far_as_it_goes(plan, &tries, error);
    }
    if (result == STEP_LAST && whole.next - clock->next > whole.step * 1e-9)
        result = STEP_STOPPED; // short of the point, which so gets no row
    *clock = whole;
    EACH (own, plan->own_clocks) {
        (*own)->step = whole.step;
        clock_look_ahead(*own);
    }
    return result;
}

// The caller's tick looks ahead by clock->step, so a fixed one is put back first.
static StepResult take_one(Plan *plan, Error *error)
{
    double usual = plan->clock->step;
    int tries = 0;
    if (plan->control.most) {
        plan->clock->adds_doubles = true;
        EACH (own, plan->own_clocks)
            (*own)->adds_doubles = true;
        choose_step(plan);
    }
    StepResult result = take_as_far_as_it_goes(plan, &tries, error);
    if (!plan->control.most)
        plan->clock->step = usual;
    EACH (own, plan->own_clocks)
        (*own)->step = plan->clock->step;
    return result;
}

StepResult plan_step_carefully(Plan *plan, Error *error)
{
    bool has_exact_points = !plan->clock->adds_doubles && !plan->control.most;
    StepResult result = has_exact_points ? take_whole(plan, error) : take_one(plan, error);
    plan_tick_own_clocks(plan);
    return result;
}

bool plan_has_discarded(const Plan *plan)
{
    return plan->has_discarded;
}

void plan_note_discard(Plan *plan)
{
    plan->has_discarded = plan->is_careful = plan->is_special = true;
}

StepResult plan_recover_from_discard(Plan *plan, Error *error)
{
    plan_note_discard(plan);
    return plan_roll_back(plan, error) ? plan_step_carefully(plan, error) : STEP_FAILED;
}
