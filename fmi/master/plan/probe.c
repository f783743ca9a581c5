// Conditions and injected values inside a plan.
#include "fmi/master/plan/layout.h"

typedef struct {
    Plan *plan;
    Probe *probe;
    Injection *injection;
} Locator;

static const Operand *locate(void *context, const Term *term)
{
    Locator *locator = context;
    Plan *plan = locator->plan;
    if (term->script_variable)
        return &term->script_variable->value;
    if (locator->injection && !term->is_never_incoming &&
        port_equal(term->port, locator->injection->port))
        return &locator->injection->incoming_operand;
    EACH (watch, locator->probe->watches)
        if (port_equal(watch->port, term->port))
            return &watch->seen;
    Watch *watch = &locator->probe->watches.items[locator->probe->watches.count++];
    watch->port = term->port;
    if (term->port.variable->type == TYPE_STRING)
        LIST_APPEND(&plan->arena, plan->texts, &watch->seen.text);
    return &watch->seen;
}

Probe *probe_compile(Plan *plan, const Expression *expression, const Model *anchor, Moment moment,
                     Injection *injection)
{
    if (!expression)
        return NULL;
    Probe *probe = ARENA_NEW(&plan->arena, Probe);
    probe->expression = expression;
    probe->anchor = anchor;
    probe->watches.items = ARENA_ARRAY(&plan->arena, Watch, expression->terms.count);
    Locator locator = {plan, probe, injection};
    ProgramInputs inputs = {moment, locate, &locator};
    probe->program = program_compile(&plan->arena, expression, &inputs);
    LIST_APPEND(&plan->arena, plan->probes, probe);
    return probe;
}

// What reads a model that is swapped out reads its successor.
static Port follow(const Plan *plan, const Probe *probe, Port port)
{
    const Part *part = plan_part(plan, port.model);
    const Swap *swap = part ? part->swap : NULL;
    if (!swap || port.model != swap->old_model || port.model == probe->anchor ||
        !swap_has_switched(swap->state))
        return port;
    Port next = port_successor(port, swap->new_model);
    return next.variable ? next : port;
}

void probe_rewire(const Plan *plan, Probe *probe)
{
    probe->is_blind = probe->must_look = false;
    EACH (watch, probe->watches) {
        watch->followed = follow(plan, probe, watch->port);
        watch->slot = watch->followed.model == probe->owner
                          ? plan_newest_slot(plan, watch->followed)
                          : plan_slot(plan, watch->followed);
        probe->is_blind |= !watch->slot.at;
        bool is_direct = watch->slot.at && watch->slot.type == TYPE_REAL && !probe->is_value;
        probe->must_look |= !is_direct;
        program_redirect(&probe->program, &watch->seen, is_direct ? watch->slot.at : &watch->seen);
    }
}

void probe_look(Probe *probe)
{
    EACH (watch, probe->watches) {
        if (watch->slot.type == TYPE_REAL)
            watch->seen.number = *(double *)watch->slot.at;
        else
            operand_store(&watch->seen, slot_load(watch->slot));
    }
}

void probe_describe(Probe *probe, Buffer *out)
{
    probe_look(probe);
    const char *separator = ", with";
    buffer_add_text(out, probe->expression->text);
    EACH (watch, probe->watches) {
        buffer_format(out, "%s %s.%s = ", separator, PORT_NAME(watch->followed));
        value_describe(out, operand_load(&watch->seen, watch->slot.type));
        separator = ",";
    }
    EACH (term, probe->expression->terms) {
        if (!term->script_variable)
            continue;
        buffer_format(out, "%s %s = ", separator, term->name);
        value_describe(out,
                       operand_load(&term->script_variable->value, term->script_variable->type));
        separator = ",";
    }
}
