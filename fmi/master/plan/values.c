// Values going into and out of a plan: from its models, and from scripts.
#include "fmi/master/plan/layout.h"

void plan_inherit_step(Plan *plan, Model *old_model, Model *new_model)
{
    new_model->cadence = old_model->cadence;
    new_model->has_cadence = old_model->has_cadence;
    new_model->is_mid_step = old_model->has_cadence;
    EACH (variable, new_model->type->description.variables) {
        const Levels *levels = part_levels(plan_part(plan, new_model), variable);
        Port old = port_namesake((Port){new_model, variable}, old_model);
        Slot shown = levels && old.variable && old.variable->type == variable->type
                         ? plan_slot(plan, old)
                         : (Slot){0};
        if (!shown.at || !new_model->is_mid_step || variable->causality != CAUSALITY_OUTPUT)
            continue;
        slot_copy(shown.type, levels->ended, shown.at);
        slot_copy(shown.type, levels->shown, shown.at);
    }
}

bool plan_get(const Plan *plan, Port port, Value *value, Error *error)
{
    const Part *part = plan_part(plan, port.model);
    if (!part || !part->is_present)
        return fail(error, "model '%s' is no longer in the run", port.model->name);
    Slot slot = plan_slot(plan, port);
    if (!slot.at)
        return model_get(port.model, port.variable, value, error);
    *value = slot_load(slot);
    return true;
}

void plan_put(Plan *plan, Port port, Value value)
{
    Slot slot = plan_slot(plan, port);
    if (!slot.at)
        return;
    const Levels *levels = part_levels(plan_part(plan, port.model), port.variable);
    slot_store(slot, value);
    if (levels) {
        slot_store((Slot){slot.type, levels->newest}, value);
        slot_store((Slot){slot.type, levels->ended}, value);
    }
}

void plan_note_disturbance(Plan *plan)
{
    plan->is_disturbed = true;
}

bool plan_set(Plan *plan, Port port, Value value, Error *error)
{
    plan_note_disturbance(plan);
    if (!model_set(port.model, port.variable, value, error))
        return false;
    plan_put(plan, port, value);
    const Injection *injection =
        plan_slot(plan, port).at ? part_injection(plan_part(plan, port.model), port) : NULL;
    if (injection)
        slot_store(injection->incoming, value);
    return true;
}

// One value at a time, so that every process gets them, and a snapshot can answer.
static bool fetch_singly(Plan *plan, Model *model, Error *error)
{
    EACH (variable, model->type->description.variables) {
        Port port = {model, variable};
        Value value;
        if (!plan_slot(plan, port).at || scenario_link(plan->scenario, port) ||
            (variable->causality == CAUSALITY_INPUT &&
             part_injection(plan_part(plan, model), port)))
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
    if (model->remote_proxy || model->is_set_since_step)
        return fetch_singly(plan, model, error);
    model_in_call = model;
    Status status = batches_exchange(part->gets, part->batches_end);
    part_show_newest(part);
    return model_check(model, status, "give its outputs", error);
}
