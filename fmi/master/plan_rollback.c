// Noting a communication point, so that the models and the plan's values can go back to it.
//
// At each step an FMU is promised that it will not be taken back before that step's start; some
// take a step without that promise as a mere trial. But to note every point can cost many times the
// steps. So until a model has discarded a step few are noted, and an FMU goes back to the last of
// them as a new instance.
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

// Maestro notes every point.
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
    plan->rollback.next_mark = 0;
    plan->is_disturbed = true;
}

// The steps since a mark could not be repeated with a model that a swap has given up meanwhile.
static bool can_mark_sparsely(const Plan *plan)
{
    EACH (swap, plan->scenario->swaps)
        if (swap->state->phase < SWAP_DONE)
            return false;
    for (size_t i = 0; i < plan->scenario->members.count; i++) {
        const Model *model = plan->parts[i].model;
        if (plan->parts[i].is_stepping && model->calls.save_mark &&
            (!model->type->description.can_serialize || model->has_lent_state))
            return false;
    }
    return !plan->is_careful;
}

void plan_arrange_rollback(Plan *plan)
{
    Rollback *rollback = &plan->rollback;
    rollback->is_sparse = rollback->is_possible && can_mark_sparsely(plan);
    plan->will_not_roll_back = true;
    EACH (member, plan->scenario->members) {
        member->model->steps_are_final = rollback->is_sparse || !rollback->is_possible;
        plan->will_not_roll_back &= !member->model->has_lent_state;
    }
}

// An FMU that cannot do what it claims is still worth running, unless it says that it is past that.
static bool mark_models(Plan *plan, Error *error)
{
    Pass pass = {plan, plan->clock, STEP_DONE, error};
    for (size_t i = 0; plan->rollback.is_possible && i < plan->units.count; i++) {
        Model *model = model_in_call = plan->units.items[i].model;
        Status status = model->stage == MODEL_READY ? model->calls.mark(model) : STATUS_OK;
        if (status == STATUS_FATAL)
            pass_recover(&pass, model, status, "note its state");
        else if (status > STATUS_WARNING)
            plan->rollback.is_possible = false;
    }
    model_in_call = NULL;
    return pass.result != STEP_FAILED;
}

bool plan_mark(Plan *plan, Error *error)
{
    Rollback *rollback = &plan->rollback;
    bool ok = mark_models(plan, error);
    rollback->next_mark = !rollback->is_possible ? INT64_MAX
                          : rollback->is_sparse  ? plan->clock->steps + STEPS_PER_SPARSE_MARK
                                                 : plan->clock->steps + 1;
    rollback->clock = *plan->clock;
    for (size_t i = 0; i < plan->own_clocks.count; i++)
        rollback->own_clocks[i] = *plan->own_clocks.items[i];
    EACH (value, rollback->values)
        slot_store(value->to, slot_load(value->from));
    return ok;
}

// What it was given may be needed for it to start at all.
static bool renew(const Plan *plan, Model *model, Error *error)
{
    Arena arena = {0};
    VariableList given = {0};
    const Member *member = plan_part(plan, model)->member;
    EACH (parameter, member->parameters)
        LIST_APPEND(&arena, given, parameter->variable);
    EACH (variable, model->type->description.variables)
        if (scenario_link(plan->scenario, (Port){model, variable}))
            LIST_APPEND(&arena, given, variable);
    bool ok = (model_renew(model, given, error) && model_mark(model, error)) ||
              error_locate(error, member->place);
    arena_free(&arena);
    return ok;
}

bool plan_renew_models(Plan *plan, Error *error)
{
    EACH (unit, plan->units)
        if (unit->model->calls.save_mark && !renew(plan, unit->model, error))
            return false;
    return true;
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
