// Noting a communication point, so that the models and the plan's values can go back to it.
#include "fmi/master/plan_internal.h"

enum {
    STEPS_PER_SPARSE_MARK = 1000
};

static void add_kept(Plan *plan, const Variable *variable, void *at)
{
    Slot spare = plan_new_slot(plan, variable);
    LIST_APPEND(&plan->arena, plan->rollback.values,
                (Conversion){spare, {variable->type, at}, false, NULL});
    if (variable->type == TYPE_REAL && variable->causality == CAUSALITY_OUTPUT)
        LIST_APPEND(&plan->arena, plan->rollback.outputs,
                    (Copy){ARENA_NEW(&plan->arena, double), at});
}

// Maestro notes every point. Otherwise, until a model has discarded a step, few are noted.
void plan_prepare_rollback(Plan *plan)
{
    const Scenario *scenario = plan->scenario;
    Rollback *rollback = &plan->rollback;
    bool may_discard = false;
    rollback->is_possible = true;
    EACH (member, scenario->members) {
        const Description *description = &member->model->type->description;
        rollback->is_possible &= description->can_roll_back;
        may_discard |= description->may_discard;
    }
    bool is_adaptive =
        scenario->experiment.most_step > 0 || scenario->experiment.stabilisation.rounds > 1;
    rollback->is_possible &= (may_discard || is_adaptive) && !scenario->is_scheduled;
    plan->is_careful = is_adaptive || (rollback->is_possible && scenario->adds_doubles);
    plan->will_not_roll_back = !rollback->is_possible && !scenario->adds_doubles;
    rollback->own_clocks = ARENA_ARRAY(&plan->arena, Clock, scenario->members.count);
    for (size_t i = 0; rollback->is_possible && i < scenario->members.count; i++)
        EACH (variable, plan->parts[i].model->type->description.variables)
            if (plan->parts[i].slots[variable->index])
                add_kept(plan, variable, plan->parts[i].slots[variable->index]);
}

void plan_note_disturbance(Plan *plan)
{
    plan->rollback.next_mark = 0;
}

// The steps since a mark could not be repeated with a model that a swap has given up meanwhile.
static int64_t steps_between_marks(const Plan *plan)
{
    EACH (swap, plan->scenario->swaps)
        if (swap->state->phase < SWAP_DONE)
            return 1;
    return STEPS_PER_SPARSE_MARK;
}

// An FMU that cannot do what it claims is still worth running.
void plan_mark(Plan *plan)
{
    Rollback *rollback = &plan->rollback;
    EACH (unit, plan->units) {
        model_in_call = unit->model;
        rollback->is_possible =
            rollback->is_possible && unit->model->calls.mark(unit->model) <= STATUS_WARNING;
    }
    model_in_call = NULL;
    rollback->next_mark =
        rollback->is_possible ? plan->clock->steps + steps_between_marks(plan) : INT64_MAX;
    rollback->clock = *plan->clock;
    for (size_t i = 0; i < plan->own_clocks.count; i++)
        rollback->own_clocks[i] = *plan->own_clocks.items[i];
    EACH (value, rollback->values)
        slot_store(value->to, slot_load(value->from));
}

bool plan_roll_models_back(Plan *plan, Error *error)
{
    EACH (unit, plan->units)
        if (unit->model->stage == MODEL_READY && !model_roll_back(unit->model, error))
            return error_locate(error, plan_part(plan, unit->model)->member->place);
    return true;
}

bool plan_roll_back(Plan *plan, Error *error)
{
    EACH (value, plan->rollback.values)
        slot_store(value->from, slot_load(value->to));
    *plan->clock = plan->rollback.clock;
    for (size_t i = 0; i < plan->own_clocks.count; i++)
        *plan->own_clocks.items[i] = plan->rollback.own_clocks[i];
    return plan_roll_models_back(plan, error);
}
