// The step loop's body.
#include "fmi/master/plan_internal.h"

#include "base/worker.h"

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
    part_show_newest(plan_part(plan, model));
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
static inline bool run_unit(Pass *pass, const Unit *unit, double step, int will_not_roll_back)
{
    model_in_call = unit->model;
    Status status = exchange(unit->sets, unit->gets);
    if (UNLIKELY(status))
        return pass_recover(pass, unit->model, status, "accept its inputs");
    status = unit->step(unit->self, *unit->time, step, will_not_roll_back);
    if (UNLIKELY(status > STATUS_WARNING) && !pass_recover_step(pass, unit, status))
        return false;
    status = exchange(unit->gets, unit->batches_end);
    return !UNLIKELY(status) || pass_recover(pass, unit->model, status, "give its outputs");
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
    attempt->call = CALL_SET;
    if ((attempt->status = exchange(unit->sets, unit->gets)))
        return;
    attempt->call = CALL_STEP;
    attempt->status =
        unit->step(unit->self, *unit->time, attempt->clock->step, plan->will_not_roll_back);
    if (attempt->status > STATUS_WARNING)
        return;
    attempt->call = CALL_GET;
    attempt->status = exchange(unit->gets, unit->batches_end);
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
        status = exchange(unit->gets, unit->batches_end);
    return !status || pass_recover(pass, unit->model, status, "give its outputs");
}

bool pass_run_unit(Pass *pass, const Unit *unit)
{
    Attempt attempt = {.clock = pass->clock};
    unit_attempt(pass->plan, unit, &attempt);
    return pass_finish_unit(pass, unit, &attempt);
}

// The slower way through a stage's units, which can time them and share them out.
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

void conversion_apply(const Conversion *conversion)
{
    convert(conversion);
}

void plan_give_inputs(Plan *plan, Stage first, Stage end)
{
    for (size_t i = first.input_tampers; i < end.input_tampers; i++)
        choose_injection(plan->input_tampers.items[i]);
    for (size_t i = first.copies; i < end.copies; i++)
        *plan->copies.items[i].to = *plan->copies.items[i].from;
    for (size_t i = first.conversions; i < end.conversions; i++)
        convert(&plan->conversions.items[i]);
    for (size_t i = first.input_tampers; i < end.input_tampers; i++)
        apply_injection(plan->input_tampers.items[i]);
}

void plan_tamper_with_outputs(Plan *plan, Stage first, Stage end)
{
    inject_outputs(plan->output_tampers.items, first.output_tampers, end.output_tampers);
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

__attribute__((always_inline)) static inline StepResult run_stages(Plan *plan, bool is_special,
                                                                   Error *error)
{
    const double step = plan->clock->step;
    const int will_not_roll_back = plan->will_not_roll_back;
    Pass pass = {plan, plan->clock, STEP_DONE, error};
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
        const Unit *last = plan->units.items + stage->units;
        if (is_special) {
            run_units(&pass, unit, last);
            unit = last;
        }
        for (; unit < last; unit++)
            if (!run_unit(&pass, unit, step, will_not_roll_back) && pass.result == STEP_FAILED)
                return STEP_FAILED;
        if (is_special && pass.result == STEP_FAILED)
            return STEP_FAILED;
        if (output_tamper < stage->output_tampers) {
            plan->output_time = plan->clock->next;
            plan->output_steps = plan->clock->steps + 1;
            inject_outputs(plan->output_tampers.items, output_tamper, stage->output_tampers);
        }
        output_tamper = stage->output_tampers;
    }
    model_in_call = NULL;
    return pass.result;
}

StepResult plan_run_stages(Plan *plan, Error *error)
{
    return run_stages(plan, true, error);
}

__attribute__((always_inline)) static inline StepResult step_once(Plan *plan, bool is_special,
                                                                  Error *error)
{
    if (UNLIKELY(plan->clock->steps >= plan->rollback.next_mark))
        plan_mark(plan);
    plan_choose_injections(plan);
    StepResult result = is_special ? plan_run_stages(plan, error) : run_stages(plan, false, error);
    if (UNLIKELY(result == STEP_DISCARDED))
        return plan_recover_from_discard(plan, error);
    plan_tick_own_clocks(plan);
    return result;
}

__attribute__((noinline)) static StepResult step_specially(Plan *plan, Error *error)
{
    StepResult result = plan->lanes        ? plan_step_lanes(plan, error)
                        : plan->is_careful ? plan_step_carefully(plan, error)
                                           : step_once(plan, true, error);
    plan->steps_to_measure -= plan->steps_to_measure > 0;
    plan_note_step(plan);
    plan_choose_loop(plan);
    return result;
}

StepResult plan_step(Plan *plan, Error *error)
{
    return UNLIKELY(plan->is_special) ? step_specially(plan, error) : step_once(plan, false, error);
}

// One value at a time, so that every process gets them.
static bool fetch_witnessed(Plan *plan, Model *model, Error *error)
{
    EACH (variable, model->type->description.variables) {
        Port port = {model, variable};
        Value value;
        if (!plan_slot(plan, port).at || scenario_link(plan->scenario, port) ||
            (variable->causality == CAUSALITY_INPUT && part_tamper(plan_part(plan, model), port)))
            continue;
        if (!model_get(model, variable, &value, error))
            return false;
        plan_put(plan, port, value);
    }
    return true;
}

bool plan_fetch(Plan *plan, Model *model, Error *error)
{
    const Part *part = plan_part(plan, model);
    if (model->witness)
        return fetch_witnessed(plan, model, error);
    model_in_call = model;
    Status status = exchange(part->gets, part->batches_end);
    part_show_newest(part);
    return model_check(model, status, "give its outputs", error);
}
