// Conditions and injected values inside a plan, and the checks that use them.
#include "fmi/master/plan_internal.h"

#include "base/real.h"

#include <math.h>

typedef struct {
    Plan *plan;
    Probe *probe;
    Tamper *tamper;
} Locator;

static const Operand *locate(void *context, const Term *term)
{
    Locator *locator = context;
    Plan *plan = locator->plan;
    if (term->script_variable)
        return &term->script_variable->value;
    if (locator->tamper && !term->is_never_incoming &&
        port_equal(term->port, locator->tamper->port))
        return &locator->tamper->incoming_operand;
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
                     Tamper *tamper)
{
    if (!expression)
        return NULL;
    Probe *probe = ARENA_NEW(&plan->arena, Probe);
    probe->expression = expression;
    probe->anchor = anchor;
    probe->watches.items = ARENA_ARRAY(&plan->arena, Watch, expression->terms.count);
    Locator locator = {plan, probe, tamper};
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

static void probe_describe(Probe *probe, Buffer *out)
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

bool plan_swap_condition(Plan *plan, size_t index, SwapCondition condition, Buffer *why)
{
    Probe *probe = plan->swap_conditions[index][condition];
    bool holds = probe ? probe_holds(probe) : condition != SWAP_REVERT_CONDITION;
    if (holds && probe && why)
        probe_describe(probe, why);
    return holds;
}

// A swap condition that is left out need not latch before the step condition has held.
void plan_list_triggers(Plan *plan)
{
    plan->triggers.count = 0;
    plan->has_given_up_model = false;
    for (size_t i = 0; i < plan->scenario->swaps.count; i++) {
        const SwapState *state = plan->scenario->swaps.items[i].state;
        Probe *const *conditions = plan->swap_conditions[i];
        plan->has_given_up_model |= state->failed && state->phase < SWAP_DONE;
        if (state->phase == SWAP_WAITING)
            LIST_APPEND(&plan->arena, plan->triggers, conditions[SWAP_STEP_CONDITION]);
        if (state->phase == SWAP_TRIAL || (state->phase == SWAP_SHADOW && state->is_latched))
            LIST_APPEND(&plan->arena, plan->triggers, NULL);
        else if (state->phase == SWAP_SHADOW ||
                 (state->phase == SWAP_WAITING && conditions[SWAP_SWAP_CONDITION]))
            LIST_APPEND(&plan->arena, plan->triggers, conditions[SWAP_SWAP_CONDITION]);
    }
}

bool plan_may_move_swaps(Plan *plan)
{
    EACH (trigger, plan->triggers)
        if (probe_holds(*trigger))
            return true;
    return !plan->triggers.count;
}

bool plan_has_given_up_model(const Plan *plan)
{
    return plan->has_given_up_model;
}

bool plan_has_checks(const Plan *plan)
{
    return plan->checks.count > 0;
}

void plan_choose_assertions(Plan *plan, bool (*is_ours)(void *context, const Rule *rule),
                            void *context)
{
    EACH (check, plan->checks)
        check->is_remote = check->rule->kind == RULE_ASSERT && !is_ours(context, check->rule);
}

static bool fail_assertion(const Plan *plan, const Check *check, Error *error)
{
    Buffer text = {0};
    probe_describe(check->condition, &text);
    fail_run(error, check->rule->location, "assertion failed at t = %s: %s",
             real_text(plan->clock->now).text, buffer_text(&text));
    buffer_free(&text);
    return false;
}

// A hook with a condition is due each time that the condition turns true.
static bool is_due(const Plan *plan, const Check *check)
{
    Hook *hook = check->rule->hook;
    if (hook->is_spent)
        return false;
    if (!isnan(hook->time)) {
        hook->is_spent = clock_has_reached(plan->clock, hook->time);
        return hook->is_spent;
    }
    bool was_true = hook->was_true && check->condition;
    hook->was_true = probe_holds(check->condition);
    return hook->was_true && !was_true;
}

bool plan_check(Plan *plan, HookList *due, Error *error)
{
    plan->due.count = 0;
    EACH (check, plan->checks) {
        if (check->rule->kind == RULE_HOOK) {
            if (is_due(plan, check))
                LIST_APPEND(&plan->arena, plan->due, check->rule->hook);
        } else if (!check->is_remote && !check->condition->is_blind &&
                   !probe_holds(check->condition)) {
            return fail_assertion(plan, check, error);
        }
    }
    *due = plan->due;
    return true;
}
