// Values going into and out of a plan: from the plan before it, and from scripts.
#include "fmi/master/plan_internal.h"

static Slot newest_slot(const Part *part, const Variable *variable)
{
    return (Slot){variable->type, part && part->is_present ? part->slots[variable->index] : NULL};
}

Slot plan_newest_slot(const Plan *plan, Port port)
{
    return newest_slot(plan_part(plan, port.model), port.variable);
}

static const Levels *levels_of(const Part *part, const Variable *variable)
{
    return part->level_of && part->slots[variable->index]
               ? &part->levels.items[part->level_of[variable->index]]
               : NULL;
}

static Slot shown_slot(const Part *part, const Variable *variable)
{
    Slot slot = newest_slot(part, variable);
    if (slot.at && part->plan->scenario->is_scheduled)
        slot.at = levels_of(part, variable)->shown;
    return slot;
}

Slot plan_slot(const Plan *plan, Port port)
{
    return shown_slot(plan_part(plan, port.model), port.variable);
}

// Columns of one model are mostly side by side, which spares look-ups in a commit.
void plan_bind_columns(Plan *plan)
{
    const Part *part = NULL;
    EACH (column, plan->columns) {
        if (!part || part->model != column->port.model)
            part = plan_part(plan, column->port.model);
        column->slot = shown_slot(part, column->port.variable);
    }
}

void plan_accept_slots(Plan *plan)
{
    for (size_t i = 0; plan->scenario->is_scheduled && i < plan->scenario->members.count; i++) {
        if (!plan->parts[i].model->is_mid_step)
            part_show_newest(&plan->parts[i]);
        EACH (levels, plan->parts[i].levels)
            slot_copy(levels->type, levels->ended, levels->shown);
    }
}

void plan_inherit_step(Plan *plan, Model *old_model, Model *new_model)
{
    new_model->cadence = old_model->cadence;
    new_model->has_cadence = old_model->has_cadence;
    new_model->is_mid_step = old_model->has_cadence;
    EACH (variable, new_model->type->description.variables) {
        const Levels *levels = levels_of(plan_part(plan, new_model), variable);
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

Slot plan_untampered_slot(const Plan *plan, Port port)
{
    const Tamper *tamper = part_tamper(plan_part(plan, port.model), port);
    return tamper ? tamper->incoming : (Slot){0};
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
    const Levels *levels = levels_of(plan_part(plan, port.model), port.variable);
    slot_store(slot, value);
    if (levels) {
        slot_store((Slot){slot.type, levels->newest}, value);
        slot_store((Slot){slot.type, levels->ended}, value);
    }
}

bool plan_set(Plan *plan, Port port, Value value, Error *error)
{
    plan_note_disturbance(plan);
    if (!model_set(port.model, port.variable, value, error))
        return false;
    plan_put(plan, port, value);
    const Tamper *tamper =
        plan_slot(plan, port).at ? part_tamper(plan_part(plan, port.model), port) : NULL;
    if (tamper)
        slot_store(tamper->incoming, value);
    return true;
}

static void prepare_port(Plan *plan, const Part *part, const Part *before, const Variable *variable)
{
    Port port = {part->model, variable};
    Slot to = {variable->type, part->slots[variable->index]};
    Slot from = {variable->type, before->slots[variable->index]};
    if (!to.at && !from.at)
        return;
    const Tamper *tamper = part_tamper(part, port), *old_tamper = part_tamper(before, port);
    Slot untampered = old_tamper ? old_tamper->incoming : from;
    bool is_input = variable->causality == CAUSALITY_INPUT;
    if (to.at)
        LIST_APPEND(&plan->arena, plan->handovers,
                    (Handover){port, to, is_input || tamper ? from : untampered});
    const Levels *levels = levels_of(part, variable), *old_levels = levels_of(before, variable);
    if (levels)
        LIST_APPEND(&plan->arena, plan->handovers,
                    (Handover){port,
                               {to.type, levels->shown},
                               old_levels ? (Slot){to.type, old_levels->shown} : to});
    if (tamper)
        LIST_APPEND(&plan->arena, plan->handovers, (Handover){port, tamper->incoming, untampered});
    else if (old_tamper && is_input && !scenario_link(plan->scenario, port))
        LIST_APPEND(&plan->arena, plan->releases, (Handover){port, to, untampered});
}

void plan_prepare_handover(Plan *plan, const Plan *before)
{
    for (size_t i = 0; i < plan->scenario->members.count; i++) {
        const Part *part = &plan->parts[i], *old_part = plan_part(before, part->model);
        if (old_part)
            EACH (variable, part->model->type->description.variables)
                prepare_port(plan, part, old_part, variable);
    }
}

// A model that refuses one of these calls will refuse the next step's too, which reports it.
void plan_take_over(Plan *plan)
{
    Error ignored;
    EACH (handover, plan->handovers) {
        Value value;
        if (handover->from.at)
            slot_copy(handover->to.type, handover->to.at, handover->from.at);
        else if (model_get(handover->port.model, handover->port.variable, &value, &ignored))
            slot_store(handover->to, value);
    }
    plan_accept_slots(plan);
    EACH (release, plan->releases)
        plan_set(plan, release->port, slot_load(release->from), &ignored);
}

// One value at a time, so that every process gets them, and a snapshot can answer.
static bool fetch_singly(Plan *plan, Model *model, Error *error)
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
    if (model->remote_proxy || model->is_set_since_step)
        return fetch_singly(plan, model, error);
    model_in_call = model;
    Status status = batches_exchange(part->gets, part->batches_end);
    part_show_newest(part);
    return model_check(model, status, "give its outputs", error);
}
