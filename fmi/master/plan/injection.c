// Injections, as the step loop applies them.
#include "fmi/master/plan/layout.h"

static void choose_injection(Injection *injection, Moment moment)
{
    injection->time = *moment.time;
    injection->step = *moment.step;
    injection->steps = *moment.steps;
    injection->chosen = NULL;
    EACH (rule, injection->rules)
        if (!rule->value->is_blind && probe_holds(rule->condition))
            injection->chosen = rule->value;
    if (injection->chosen)
        probe_look(injection->chosen);
}

static void apply_injection(Injection *injection)
{
    Slot slot = injection->slot;
    if (!injection->chosen) {
        slot_copy(slot.type, slot.at, injection->incoming.at);
    } else if (slot.type == TYPE_REAL) {
        injection->incoming_operand.number = *(double *)injection->incoming.at;
        *(double *)slot.at = program_work_out(&injection->chosen->program)->number;
    } else {
        injection->incoming_operand = slot.type == TYPE_STRING
                                          ? (Operand){.text = *(char **)injection->incoming.at}
                                          : (Operand){slot_load(injection->incoming).number};
        slot_store(slot, program_run(&injection->chosen->program));
    }
}

void injections_choose(Injection *const *first, Injection *const *end, const Clock *clock)
{
    for (; first < end; first++)
        choose_injection(*first, clock_moment(clock));
}

void injections_apply(Injection *const *first, Injection *const *end)
{
    for (; first < end; first++)
        apply_injection(*first);
}

// All choose before any is applied, so that each condition sees what the models gave.
void injections_apply_to_outputs(Injection *const *first, Injection *const *end, Moment moment)
{
    for (Injection *const *at = first; at < end; at++) {
        slot_copy((*at)->slot.type, (*at)->incoming.at, (*at)->slot.at);
        choose_injection(*at, moment);
    }
    injections_apply(first, end);
}

void plan_inject_outputs(Plan *plan, const Model *model)
{
    const Part *part = plan_part(plan, model);
    InjectionList injections = part->output_injections;
    if (injections.count)
        injections_apply_to_outputs(
            injections.items, injections.items + injections.count,
            clock_moment(model->has_cadence ? &model->cadence : plan->clock));
    part_show_newest(part);
}
