// A step, the general way: stage by stage, and with each model's calls timed or shared out as
// wanted.
#include "fmi/master/plan_internal.h"

#include "base/worker.h"

void conversion_apply(const Conversion *conversion)
{
    Value value = slot_load(conversion->from);
    if (conversion->scale)
        value = (Value){TYPE_REAL, scale_apply(*conversion->scale, value.number), NULL};
    if (conversion->only_one_is_true)
        value.number = value.number == 1;
    slot_store(conversion->to, value);
}

Status batches_exchange(const Batch *batch, const Batch *end)
{
    for (; batch < end; batch++) {
        Status status = batch->call(batch->self, batch->references, batch->count, batch->values);
        if (status > STATUS_WARNING)
            return status;
    }
    return STATUS_OK;
}

static void note_cost(Model *model, double began)
{
    double cost = monotonic_seconds() - began;
    model->cost += cost;
    model->costed_steps++;
    model->least_cost = cost < model->least_cost ? cost : model->least_cost;
}

void unit_attempt(const Plan *plan, const Unit *unit, Attempt *attempt)
{
    double began = plan->steps_to_measure ? monotonic_seconds() : 0;
    model_in_call = unit->model;
    unit->model->is_set_since_step = false;
    attempt->call = CALL_SET;
    if ((attempt->status = batches_exchange(unit->sets, unit->gets)))
        return;
    attempt->call = CALL_STEP;
    attempt->status =
        unit->step(unit->self, *unit->time, attempt->clock->step, plan->will_not_roll_back);
    if (attempt->status > STATUS_WARNING)
        return;
    attempt->call = CALL_GET;
    attempt->status = batches_exchange(unit->gets, unit->batches_end);
    if (plan->steps_to_measure)
        note_cost(unit->model, began);
}

bool pass_finish_unit(Pass *pass, const Unit *unit, const Attempt *attempt)
{
    Status status = attempt->status;
    model_in_call = unit->model;
    if (attempt->call == CALL_SET)
        return pass_recover(pass, unit->model, status, "accept its inputs");
    if (attempt->call == CALL_STEP && !pass_recover_step(pass, unit, status))
        return false;
    if (attempt->call == CALL_STEP)
        status = batches_exchange(unit->gets, unit->batches_end);
    return !status || pass_recover(pass, unit->model, status, "give its outputs");
}

bool pass_run_unit(Pass *pass, const Unit *unit)
{
    Attempt attempt = {.clock = pass->clock};
    unit_attempt(pass->plan, unit, &attempt);
    return pass_finish_unit(pass, unit, &attempt);
}

static void run_units(Pass *pass, const Unit *first, const Unit *end)
{
    Plan *plan = pass->plan;
    bool is_shared = plan_shares_units(plan);
    for (size_t i = 0; is_shared && i < plan->units.count; i++)
        plan->team.attempts[i].clock = plan->clock;
    if (is_shared)
        plan_attempt_units(plan);
    for (const Unit *unit = first; unit < end && pass->result != STEP_FAILED; unit++) {
        if (is_shared)
            pass_finish_unit(pass, unit, &plan->team.attempts[unit - first]);
        else
            pass_run_unit(pass, unit);
    }
}

void plan_give_inputs(Plan *plan, Stage first, Stage end)
{
    for (size_t i = first.copies; i < end.copies; i++)
        *plan->copies.items[i].to = *plan->copies.items[i].from;
    for (size_t i = first.conversions; i < end.conversions; i++)
        conversion_apply(&plan->conversions.items[i]);
    plan_apply_injections(plan, first.input_tampers, end.input_tampers);
}

StepResult plan_run_stages(Plan *plan, Error *error)
{
    Pass pass = {plan, plan->clock, STEP_DONE, error};
    Stage before = {0};
    EACH (stage, plan->stages) {
        plan_give_inputs(plan, before, *stage);
        run_units(&pass, plan->units.items + before.units, plan->units.items + stage->units);
        if (pass.result == STEP_FAILED)
            break;
        if (before.output_tampers < stage->output_tampers)
            plan_tamper_after_step(plan, before.output_tampers, stage->output_tampers);
        before = *stage;
    }
    model_in_call = NULL;
    return pass.result;
}

StepResult plan_end_step(Plan *plan, StepResult result, Error *error)
{
    if (result == STEP_DISCARDED)
        return plan_recover_from_discard(plan, error);
    plan_tick_own_clocks(plan);
    return result;
}

static StepResult step_once(Plan *plan, Error *error)
{
    if (plan->rollback.is_possible && !plan_save_state(plan, error))
        return STEP_FAILED;
    if (plan->input_tampers.count)
        plan_choose_injections(plan, 0, plan->input_tampers.count);
    return plan_end_step(
        plan, plan->is_special ? plan_run_stages(plan, error) : plan_run_jacobi(plan, error),
        error);
}

StepResult plan_step(Plan *plan, Error *error)
{
    if (plan->is_disturbed && !plan_take_up_disturbance(plan, error))
        return STEP_FAILED;
    if (plan->clock->next >= plan->clock->end)
        plan_keep_within_stop_times(plan);
    if (!plan->is_special)
        return step_once(plan, error);
    StepResult result = plan->lanes        ? plan_step_lanes(plan, error)
                        : plan->is_careful ? plan_step_carefully(plan, error)
                                           : step_once(plan, error);
    plan->steps_to_measure -= plan->steps_to_measure > 0;
    plan_note_step(plan);
    plan_choose_loop(plan);
    return result;
}
