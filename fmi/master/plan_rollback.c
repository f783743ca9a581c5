// Noting a communication point, so that the models and the plan's values can go back to it.
//
// At each step an FMU is promised that it will not be taken back before that step's start; some
// take a step without that promise as a mere trial. So where a step may be taken again, every point
// is noted. To serialise a state into a new instance is no way round that: many FMUs crash.
#include "fmi/master/plan_internal.h"

static void add_kept(Plan *plan, const Variable *variable, void *at)
{
    Slot spare = plan_new_slot(plan, variable);
    LIST_APPEND(&plan->arena, plan->rollback.values,
                (Conversion){spare, {variable->type, at}, false, NULL});
    if (variable->type == TYPE_REAL && variable->causality == CAUSALITY_OUTPUT)
        LIST_APPEND(&plan->arena, plan->rollback.outputs,
                    (Copy){ARENA_NEW(&plan->arena, double), at});
}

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
    rollback->own_clocks = ARENA_ARRAY(&plan->arena, Clock, scenario->members.count);
    for (size_t i = 0; rollback->is_possible && i < scenario->members.count; i++)
        EACH (variable, plan->parts[i].model->type->description.variables)
            if (plan->parts[i].slots[variable->index])
                add_kept(plan, variable, plan->parts[i].slots[variable->index]);
}

void plan_note_disturbance(Plan *plan)
{
    plan->rollback.is_outdated = plan->is_disturbed = true;
}

void plan_arrange_rollback(Plan *plan)
{
    bool is_possible = plan->rollback.is_possible;
    plan->will_not_roll_back = true;
    for (size_t i = 0; i < plan->scenario->members.count; i++) {
        Model *model = plan->parts[i].model;
        plan->parts[i].backtrack.is_used =
            is_possible && !plan->is_careful && model->type->description.saves_slowly;
        model->steps_are_final = !is_possible;
        plan->will_not_roll_back &= !model->has_lent_state;
    }
}

// An FMU that cannot do what it claims is still worth running, unless it says that it is past that.
static bool save_models(Plan *plan, Error *error)
{
    Pass pass = {plan, plan->clock, STEP_DONE, error};
    for (size_t i = 0; plan->rollback.is_possible && i < plan->units.count; i++) {
        Part *part = plan->units.items[i].part;
        Model *model = model_in_call = part->model;
        Status status = model->stage == MODEL_READY
                            ? part_save_state(part, plan->rollback.is_outdated || plan->is_careful)
                            : STATUS_OK;
        if (status == STATUS_FATAL)
            pass_recover(&pass, model, status, "note its state");
        else if (status > STATUS_WARNING)
            plan->rollback.is_possible = false;
    }
    model_in_call = NULL;
    plan->rollback.is_outdated = false;
    return pass.result != STEP_FAILED;
}

bool plan_save_state(Plan *plan, Error *error)
{
    Rollback *rollback = &plan->rollback;
    bool ok = save_models(plan, error);
    rollback->clock = *plan->clock;
    for (size_t i = 0; i < plan->own_clocks.count; i++)
        rollback->own_clocks[i] = *plan->own_clocks.items[i];
    EACH (value, rollback->values)
        slot_copy(value->to.type, value->to.at, value->from.at);
    return ok;
}

bool plan_roll_models_back(Plan *plan, Error *error)
{
    EACH (unit, plan->units)
        if (unit->model->stage == MODEL_READY && !part_roll_back(unit->part, error))
            return error_locate(error, unit->part->member->location);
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
