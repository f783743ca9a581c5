// Injections, as the step loop applies them.
#include "fmi/master/plan_internal.h"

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
    Slot slot = tamper->slot;
    if (!tamper->chosen) {
        slot_copy(slot.type, slot.at, tamper->incoming.at);
    } else if (slot.type == TYPE_REAL) {
        tamper->incoming_operand.number = *(double *)tamper->incoming.at;
        *(double *)slot.at = program_work_out(&tamper->chosen->program)->number;
    } else {
        tamper->incoming_operand = slot.type == TYPE_STRING
                                       ? (Operand){.text = *(char **)tamper->incoming.at}
                                       : (Operand){slot_load(tamper->incoming).number};
        slot_store(slot, program_run(&tamper->chosen->program));
    }
}

void plan_choose_injections(Plan *plan, size_t first, size_t end)
{
    for (size_t i = first; i < end; i++)
        choose_injection(plan->input_tampers.items[i]);
}

void plan_apply_injections(Plan *plan, size_t first, size_t end)
{
    for (size_t i = first; i < end; i++)
        apply_injection(plan->input_tampers.items[i]);
}

// All choose before any is applied, so that each condition sees what the models gave.
static void inject_outputs(Tamper **tampers, size_t first, size_t end)
{
    for (size_t i = first; i < end; i++) {
        slot_copy(tampers[i]->slot.type, tampers[i]->incoming.at, tampers[i]->slot.at);
        choose_injection(tampers[i]);
    }
    for (size_t i = first; i < end; i++)
        apply_injection(tampers[i]);
}

void plan_tamper_with_outputs(Plan *plan, size_t first, size_t end)
{
    inject_outputs(plan->output_tampers.items, first, end);
}

void plan_tamper_after_step(Plan *plan, size_t first, size_t end)
{
    plan->output_time = plan->clock->next;
    plan->output_steps = plan->clock->steps + 1;
    plan_tamper_with_outputs(plan, first, end);
}

void plan_inject_outputs(Plan *plan, const Model *model)
{
    TamperList tampers = plan_part(plan, model)->output_tampers;
    plan->output_time = plan->clock->now;
    plan->output_steps = plan->clock->steps;
    inject_outputs(tampers.items, 0, tampers.count);
    part_show_newest(plan_part(plan, model));
}
