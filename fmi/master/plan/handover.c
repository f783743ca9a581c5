// What a plan takes over from the one before it.
#include "fmi/master/plan/layout.h"

static void prepare_port(Plan *plan, const Part *part, const Part *before, const Variable *variable)
{
    Port port = {part->model, variable};
    Slot to = {variable->type, part->slots[variable->index]};
    Slot from = {variable->type, before->slots[variable->index]};
    if (!to.at && !from.at)
        return;
    const Injection *injection = part_injection(part, port),
                    *old_injection = part_injection(before, port);
    Slot incoming = old_injection ? old_injection->incoming : from;
    bool is_input = variable->causality == CAUSALITY_INPUT;
    if (to.at)
        LIST_APPEND(&plan->arena, plan->handovers,
                    (Handover){port, to, is_input || injection ? from : incoming});
    const Levels *levels = part_levels(part, variable), *old_levels = part_levels(before, variable);
    if (levels)
        LIST_APPEND(&plan->arena, plan->handovers,
                    (Handover){port,
                               {to.type, levels->shown},
                               old_levels ? (Slot){to.type, old_levels->shown} : to});
    if (injection)
        LIST_APPEND(&plan->arena, plan->handovers, (Handover){port, injection->incoming, incoming});
    else if (old_injection && is_input && !scenario_link(plan->scenario, port))
        LIST_APPEND(&plan->arena, plan->releases, (Handover){port, to, incoming});
}

void plan_prepare_handover(Plan *plan, const Plan *before)
{
    EACH (part, plan->parts) {
        const Part *old_part = plan_part(before, part->model);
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
