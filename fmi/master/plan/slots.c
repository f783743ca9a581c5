// Where a plan keeps each value.
#include "fmi/master/plan/layout.h"

Part *plan_part(const Plan *plan, const Model *model)
{
    size_t index = map_get(&plan->part_of, &model, sizeof(Model *));
    return index == MAP_MISSING ? NULL : &plan->parts.items[index];
}

const Scenario *plan_scenario(const Plan *plan)
{
    return plan->scenario;
}

ColumnList plan_columns(const Plan *plan)
{
    return plan->columns;
}

Injection *part_injection(const Part *part, Port port)
{
    bool is_input = port.variable->causality == CAUSALITY_INPUT;
    EACH (injection, *(is_input ? &part->input_injections : &part->output_injections))
        if (port_equal((*injection)->port, port))
            return *injection;
    return NULL;
}

static Slot newest_slot(const Part *part, const Variable *variable)
{
    return (Slot){variable->type, part && part->is_present ? part->slots[variable->index] : NULL};
}

Slot plan_newest_slot(const Plan *plan, Port port)
{
    return newest_slot(plan_part(plan, port.model), port.variable);
}

const Levels *part_levels(const Part *part, const Variable *variable)
{
    return part->level_of && part->slots[variable->index]
               ? &part->levels.items[part->level_of[variable->index]]
               : NULL;
}

static Slot shown_slot(const Part *part, const Variable *variable)
{
    Slot slot = newest_slot(part, variable);
    if (slot.at && part->plan->uses_levels)
        slot.at = part_levels(part, variable)->shown;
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
    if (!plan->has_levels)
        return;
    EACH (part, plan->parts) {
        if (!part->model->is_mid_step)
            part_show_newest(part);
        EACH (levels, part->levels)
            slot_copy(levels->type, levels->ended, levels->shown);
    }
}

Slot plan_incoming_slot(const Plan *plan, Port port)
{
    const Injection *injection = part_injection(plan_part(plan, port.model), port);
    return injection ? injection->incoming : (Slot){0};
}

void part_show_newest(const Part *part)
{
    EACH (levels, part->levels) {
        slot_copy(levels->type, levels->ended, levels->newest);
        slot_copy(levels->type, levels->shown, levels->newest);
    }
}
