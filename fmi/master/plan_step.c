// The step loop's body.
#include "fmi/master/plan_internal.h"

#include "base/real.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)

static void choose_injection(Tamper *tamper)
{
    tamper->chosen = NULL;
    EACH (injection, tamper->injections)
        if (!injection->value->is_blind && probe_holds(injection->condition))
            tamper->chosen = injection->value;
    if (tamper->chosen)
        probe_look(tamper->chosen);
}

static void apply_injection(Tamper *tamper)
{
    Value value = slot_load(tamper->incoming);
    if (tamper->chosen) {
        if (value.type == TYPE_STRING)
            tamper->incoming_operand.text = *(char **)tamper->incoming.at;
        else
            tamper->incoming_operand.number = value.number;
        value = program_run(&tamper->chosen->program);
    }
    slot_store(tamper->slot, value);
}

// All choose before any is applied, so that each condition sees what the models gave.
static void inject_outputs(Tamper **tampers, size_t first, size_t end)
{
    for (size_t i = first; i < end; i++) {
        slot_store(tampers[i]->incoming, slot_load(tampers[i]->slot));
        choose_injection(tampers[i]);
    }
    for (size_t i = first; i < end; i++)
        apply_injection(tampers[i]);
}

void plan_inject_outputs(Plan *plan, const Model *model)
{
    TamperList tampers = plan_part(plan, model)->output_tampers;
    plan->output_time = plan->clock->now;
    plan->output_steps = plan->clock->steps;
    inject_outputs(tampers.items, 0, tampers.count);
}

static inline void convert(const Conversion *conversion)
{
    if (conversion->from.type == TYPE_BOOLEAN && conversion->to.type == TYPE_REAL &&
        !conversion->scale) {
        *(double *)conversion->to.at = *(int *)conversion->from.at != 0;
        return;
    }
    Value value = slot_load(conversion->from);
    if (conversion->scale)
        value = (Value){TYPE_REAL,
                        conversion->scale->factor * value.number + conversion->scale->offset, NULL};
    if (conversion->only_one_is_true)
        value.number = value.number == 1;
    slot_store(conversion->to, value);
}

// While a swap is open, the run can go on without the model that is on trial or in shadow, or that
// has a fallback.
bool part_is_dispensable(const Part *part)
{
    const Swap *swap = part->swap;
    return swap && swap->state->phase < SWAP_DONE && !swap->state->failed &&
           (part->model == swap->new_model || swap->state->phase == SWAP_TRIAL ||
            swap->terms.is_fallback);
}

static Status stand_still(void *self, double time, double step, int will_not_roll_back)
{
    (void)self, (void)time, (void)step, (void)will_not_roll_back;
    return STATUS_OK;
}

// The step may be taken again before the swap is settled.
static void leave_out(Plan *plan, const Model *model)
{
    EACH (unit, plan->units) {
        if (unit->model != model)
            continue;
        unit->sets = unit->gets = unit->batches_end;
        unit->step = stand_still;
    }
}

// Returns whether the model's step can go on.
__attribute__((cold)) static bool recover(Plan *plan, Model *model, Status status,
                                          const char *action, Error *error)
{
    char words[96];
    snprintf(words, sizeof words, "%s at t = %s", action, real_text(plan->clock->now).text);
    const Part *part = plan_part(plan, model);
    Error failure;
    if (model_check(model, status, words, &failure))
        return true;
    if (part_is_dispensable(part)) {
        leave_out(plan, model);
        part->swap->state->failed = model;
        snprintf(part->swap->state->failure, sizeof part->swap->state->failure, "%.590s",
                 failure.message);
        return false;
    }
    *error = failure;
    plan->result = STEP_FAILED;
    return error_locate(error, part->member->place);
}

// The others still step, as one of them may come even less far.
static bool note_discard(Plan *plan, const Unit *unit, double reached, Error *error)
{
    const char *obstacle = NULL;
    const Member *culprit = NULL;
    EACH (member, plan->scenario->members) {
        const Description *description = &member->model->type->description;
        if (!obstacle && !(description->can_roll_back && description->can_vary_step)) {
            obstacle = description->can_roll_back ? "vary its step" : "roll back";
            culprit = member;
        }
    }
    if (obstacle || !plan->rollback.is_possible) {
        recover(plan, unit->model, STATUS_DISCARD, "step", error);
        size_t length = strlen(error->message);
        if (obstacle)
            snprintf(error->message + length, sizeof error->message - length,
                     "; a shorter one cannot be tried, as '%s' cannot %s", culprit->model->name,
                     obstacle);
        return false;
    }
    plan->reach =
        fmin(plan->result == STEP_DISCARDED ? plan->reach : INFINITY, reached - *unit->time);
    plan->result = STEP_DISCARDED;
    plan->discarder = unit->model;
    return false;
}

__attribute__((cold)) static bool recover_step(Plan *plan, const Unit *unit, Status status,
                                               Error *error)
{
    Model *model = unit->model;
    double reached = 0;
    bool asks_to_stop = false;
    if (status == STATUS_DISCARD)
        model->calls.explain_discard(model, &reached, &asks_to_stop);
    // A model on trial shortens the others' steps only in a run whose steps are not fixed anyway.
    bool is_heeded =
        plan->is_careful && plan->rollback.is_possible && !plan->spares_discarder && !asks_to_stop;
    const Part *part = plan_part(plan, model);
    bool is_live =
        !part->swap || (model == part->swap->old_model && part->swap->state->phase < SWAP_TRIAL);
    if (status != STATUS_DISCARD || (!is_heeded && !is_live && part_is_dispensable(part)))
        return recover(plan, model, status, "step", error);
    if (plan->result == STEP_DISCARDED && asks_to_stop)
        return false;
    if (!asks_to_stop)
        return note_discard(plan, unit, reached, error);
    double done = reached - *unit->time, step = plan->clock->step;
    bool is_short = done < step * (1 - 1e-6);
    if (plan->result != STEP_STOPPED)
        plan->result = is_short ? STEP_STOPPED : STEP_LAST;
    error_set(error, ERROR_NONE, NOWHERE, "model '%s' asked to stop at t = %s", model->name,
              real_text(is_short ? plan->clock->now + done : plan->clock->next).text);
    return true;
}

static inline Status exchange(const Batch *batch, const Batch *end)
{
    for (; batch < end; batch++) {
        Status status = batch->call(batch->self, batch->references, batch->count, batch->values);
        if (UNLIKELY(status > STATUS_WARNING))
            return status;
    }
    return STATUS_OK;
}

// False if the model failed.
static inline bool run_unit(Plan *plan, const Unit *unit, double step, Error *error)
{
    model_in_call = unit->model;
    Status status = exchange(unit->sets, unit->gets);
    if (UNLIKELY(status))
        return recover(plan, unit->model, status, "accept its inputs", error);
    status = unit->step(unit->self, *unit->time, step, plan->will_not_roll_back);
    if (UNLIKELY(status > STATUS_WARNING) && !recover_step(plan, unit, status, error))
        return false;
    status = exchange(unit->gets, unit->batches_end);
    return !UNLIKELY(status) || recover(plan, unit->model, status, "give its outputs", error);
}

void plan_choose_injections(Plan *plan)
{
    EACH (tamper, plan->input_tampers)
        choose_injection(*tamper);
}

void plan_tick_own_clocks(Plan *plan)
{
    EACH (clock, plan->own_clocks)
        clock_tick(*clock);
}

__attribute__((always_inline)) static inline StepResult run_stages(Plan *plan, Error *error)
{
    const double step = plan->clock->step;
    plan->result = STEP_DONE;
    const Copy *copy = plan->copies.items;
    const Unit *unit = plan->units.items;
    size_t conversion = 0, input_tamper = 0, output_tamper = 0;
    EACH (stage, plan->stages) {
        for (const Copy *end = plan->copies.items + stage->copies; copy < end; copy++)
            *copy->to = *copy->from;
        for (; conversion < stage->conversions; conversion++)
            convert(&plan->conversions.items[conversion]);
        for (; input_tamper < stage->input_tampers; input_tamper++)
            apply_injection(plan->input_tampers.items[input_tamper]);
        for (const Unit *end = plan->units.items + stage->units; unit < end; unit++)
            if (!run_unit(plan, unit, step, error) && plan->result == STEP_FAILED)
                return STEP_FAILED;
        if (output_tamper < stage->output_tampers) {
            plan->output_time = plan->clock->next;
            plan->output_steps = plan->clock->steps + 1;
            inject_outputs(plan->output_tampers.items, output_tamper, stage->output_tampers);
        }
        output_tamper = stage->output_tampers;
    }
    model_in_call = NULL;
    return plan->result;
}

StepResult plan_run_stages(Plan *plan, Error *error)
{
    return run_stages(plan, error);
}

StepResult plan_step(Plan *plan, Error *error)
{
    if (UNLIKELY(plan->is_careful))
        return plan_step_carefully(plan, error);
    if (UNLIKELY(plan->clock->steps >= plan->rollback.next_mark))
        plan_mark(plan);
    plan_choose_injections(plan);
    StepResult result = run_stages(plan, error);
    if (UNLIKELY(result == STEP_DISCARDED))
        return plan_recover_from_discard(plan, error);
    plan_tick_own_clocks(plan);
    return result;
}

bool plan_fetch(Plan *plan, Model *model, Error *error)
{
    const Part *part = plan_part(plan, model);
    model_in_call = model;
    return model_check(model, exchange(part->gets, part->batches_end), "give its outputs", error);
}
