// The swap statement, and how a new model takes over the old one's place.
#include "fmi/scenario/merge_internal.h"

#include "base/console.h"
#include "base/shared.h"
#include "base/text.h"

static bool check_is_free(Merge *merge, Model *model, SourceLocation location)
{
    const Swap *swap = scenario_swap_of(merge->next, model);
    return !swap ||
           fail_at(merge->error, location_narrow(location, model->name),
                   "the swap of '%s' for '%s' has not ended; wait for it, or drop '%s'",
                   swap->old_model->name, swap->new_model->name,
                   swap_has_switched(swap->state) ? swap->old_model->name : swap->new_model->name);
}

static bool check_can_carry(Merge *merge, const Swap *swap)
{
    const Model *models[] = {swap->old_model, swap->new_model};
    for (size_t i = 0; i < COUNT_OF(models); i++)
        if (!models[i]->type->description.can_serialize)
            return fail_at(merge->error, swap->location,
                           "'%s' cannot serialise its state, so it cannot be carried over; pass "
                           "values as parameters, as in { x0 = %s.x; }",
                           models[i]->name, swap->old_model->name);
    const Description *from = &models[0]->type->description, *to = &models[1]->type->description;
    if (!text_equal(from->state_format, to->state_format))
        return fail_at(merge->error, swap->location,
                       "the state of '%s' (%s) does not fit '%s' (%s); pass values as parameters",
                       models[0]->name, from->state_format, models[1]->name, to->state_format);
    EACH (parameter, scenario_member_of(merge->next, swap->new_model)->parameters)
        if (to->state_holds_parameters && !variable_is_tunable(parameter->variable))
            return fail_at(merge->error, parameter->value->location,
                           "the carried state would overwrite '%s', which is not tunable",
                           parameter->variable->name);
    return true;
}

// A whole system that is stated again finds its swaps where they were.
static void find_state(Merge *merge, Swap *swap)
{
    const Swap *before = scenario_swap_of(merge->live, swap->new_model);
    if (before && before->old_model == swap->old_model && before->new_model == swap->new_model) {
        swap->state = before->state;
        return;
    }
    swap->state = arena_adopt(&merge->scratch, shared_new(sizeof *swap->state, NULL));
    const Member *member = scenario_member_of(merge->live, swap->new_model);
    swap->is_past = merge_is_whole(merge) && member && !swap->old_model->has_joined &&
                    text_equal(member->predecessor, swap->old_model->name);
    bool was_waiting =
        before && before->new_model == swap->new_model && before->state->phase == SWAP_WAITING;
    if (member && swap->new_model->has_joined && !was_waiting && !swap->terms.carries_state)
        swap->state->phase = SWAP_SHADOW;
}

static bool gate_link(Merge *merge, const Swap *swap, Link stated)
{
    const Link *existing = scenario_link(merge->next, stated.to);
    if (existing && existing->gate && !port_equal(existing->next, stated.from))
        return fail_at(merge->error, stated.location,
                       "after the swap %s.%s would have two sources: %s.%s and %s.%s",
                       PORT_NAME(stated.to), PORT_NAME(existing->next), PORT_NAME(stated.from));
    scenario_put_link(
        merge->next,
        (Link){stated.to, existing ? existing->from : (Port){0}, stated.from, swap->state,
               existing ? existing->location : stated.location, existing && existing->is_inherited,
               existing ? existing->scale : stated.scale,
               existing ? existing->delivery : stated.delivery, existing ? existing->queue : NULL});
    return true;
}

static bool merge_swap_links(Merge *merge, const Statement *statement, const Swap *swap)
{
    EACH (child, statement->children) {
        Link link;
        if (!merge_link_ends(merge, child, &link))
            return false;
        if (!(link.to.model == swap->new_model ? merge_link(merge, link)
                                               : gate_link(merge, swap, link)))
            return false;
    }
    return true;
}

bool merge_swap(Merge *merge, const Statement *statement)
{
    Swap swap = {.terms = statement->swap, .location = statement->location};
    if (!merge_model_name(merge, statement->subject, &swap.old_model) ||
        !merge_model_name(merge, statement->object, &swap.new_model))
        return false;
    if (swap.old_model == swap.new_model)
        return fail_at(merge->error, statement->object.location,
                       "a model cannot be swapped for itself");
    if (swap.terms.is_fallback && swap.terms.carries_state && swap.terms.step_when)
        return fail_at(merge->error, statement->location,
                       "a model that has failed has no state to carry; leave out `step when`, or "
                       "`carry state`");
    if (!(swap.terms.window >= 0))
        return fail_at(merge->error, location_narrow(swap.location, "within"),
                       "the time within which to revert cannot be negative");
    if (!check_is_free(merge, swap.old_model, statement->subject.location) ||
        !check_is_free(merge, swap.new_model, statement->object.location) ||
        !merge_condition(merge, statement->swap.step_when, &swap.terms.step_when) ||
        !merge_condition(merge, statement->swap.swap_when, &swap.terms.swap_when) ||
        !merge_condition(merge, statement->swap.revert_when, &swap.terms.revert_when) ||
        (swap.terms.carries_state && !check_can_carry(merge, &swap)))
        return false;
    find_state(merge, &swap);
    scenario_add_swap(merge->next, swap);
    scenario_member_of(merge->next, swap.new_model)->seniority =
        scenario_member_of(merge->next, swap.old_model)->seniority;
    return merge_swap_links(merge, statement, &swap);
}

static bool take_over_inputs(Merge *merge, const Swap *swap)
{
    for (size_t i = 0, count = merge->next->links.count; i < count; i++) {
        Link link = merge->next->links.items[i];
        if (link.to.model != swap->old_model)
            continue;
        link.to = port_namesake(link.to, swap->new_model);
        if (!link.to.variable || link.to.variable->causality != CAUSALITY_INPUT ||
            scenario_link(merge->next, link.to))
            continue;
        if (!merge_check_link_types(merge, &link, link.from.model ? link.from : link.next,
                                    swap->location))
            return false;
        link.is_inherited = true;
        link.queue = NULL;
        scenario_put_link(merge->next, link);
    }
    return true;
}

static bool take_over_outputs(Merge *merge, const Swap *swap)
{
    EACH (link, merge->next->links) {
        if (link->from.model != swap->old_model || link->gate)
            continue;
        Port next = port_namesake(link->from, swap->new_model);
        if (next.variable && next.variable->causality == CAUSALITY_INPUT)
            next.variable = NULL;
        if (!next.variable && link->to.model == swap->old_model)
            continue;
        if (!next.variable)
            return fail_at(merge->error, swap->location,
                           "'%s' has no output '%s' to take over feeding %s.%s; connect another "
                           "one to it inside the swap, or disconnect it",
                           swap->new_model->name, link->from.variable->name, PORT_NAME(link->to));
        if (!merge_check_link_types(merge, link, next, swap->location))
            return false;
        link->next = next;
        link->gate = swap->state;
    }
    return true;
}

static bool is_injected(const Scenario *scenario, size_t rule_count, Port port)
{
    for (size_t i = 0; i < rule_count; i++)
        if (port_equal(scenario->rules.items[i].target, port))
            return true;
    return false;
}

// A fault belongs to the place in the system, not to the model that fills it.
static void take_over_injections(Merge *merge, const Swap *swap)
{
    Scenario *scenario = merge->next;
    for (size_t i = 0, count = scenario->rules.count; i < count; i++) {
        Rule rule = scenario->rules.items[i];
        if (rule.target.model != swap->old_model)
            continue;
        Port next = port_successor(rule.target, swap->new_model);
        if (!next.variable || next.variable->causality != rule.target.variable->causality ||
            is_injected(scenario, count, next))
            continue;
        rule.target = next;
        rule.is_inherited = true;
        rule.value = arena_adopt(&merge->scratch,
                                 expression_follow(rule.value, swap->old_model, swap->new_model));
        rule.condition = arena_adopt(
            &merge->scratch, expression_follow(rule.condition, swap->old_model, swap->new_model));
        scenario_add_rule(scenario, rule);
    }
}

static void take_over_logs(Merge *merge, const Swap *swap)
{
    if (merge->draft->conventions->logs_only_on_request)
        return;
    scenario_member_of(merge->next, swap->new_model)->logs_outputs |=
        scenario_member_of(merge->next, swap->old_model)->logs_outputs;
    for (size_t i = 0, count = merge->next->logs.count; i < count; i++) {
        Port port = merge->next->logs.items[i];
        if (port.model == swap->old_model && port_namesake(port, swap->new_model).variable)
            scenario_add_log(merge->next, port_namesake(port, swap->new_model));
    }
}

static void warn_of_lost_rules(Merge *merge, const Swap *swap)
{
    EACH (rule, merge->next->rules) {
        if (!rule->condition || rule->target.model == swap->old_model)
            continue;
        EACH (term, rule->condition->terms)
            if (term->port.model == swap->old_model &&
                !port_successor(term->port, swap->new_model).variable)
                console_warn(rule->location, "this ends with '%s', as '%s' has no '%s'",
                             swap->old_model->name, swap->new_model->name, term->name);
    }
}

Port merge_counterpart(Merge *merge, Port port, bool is_inherited, SourceLocation location)
{
    const Swap *swap = scenario_swap_of(merge->next, port.model);
    if (swap && port.model == swap->old_model)
        return port_namesake(port, swap->new_model);
    if (swap && is_inherited && swap_has_switched(swap->state))
        return port_namesake(port, swap->old_model);
    if (swap && is_inherited)
        console_warn(location, "unless it is given another, %s.%s takes this over again from '%s'",
                     PORT_NAME(port), swap->old_model->name);
    return (Port){0};
}

// Done for every open swap after every change, so that it also covers what was wired since.
// Inputs go first: where both ends of a link are being swapped, the copy is then taken over too.
bool merge_take_over(Merge *merge)
{
    Scenario *scenario = merge->next;
    EACH (swap, scenario->swaps)
        if (!take_over_inputs(merge, swap))
            return false;
    EACH (swap, scenario->swaps) {
        if (!take_over_outputs(merge, swap))
            return false;
        take_over_injections(merge, swap);
        take_over_logs(merge, swap);
        if (!swap->new_model->has_joined)
            warn_of_lost_rules(merge, swap);
    }
    for (size_t i = scenario->swaps.count; i-- > 0;)
        if (scenario->swaps.items[i].is_past)
            scenario_settle_swap(scenario, scenario->swaps.items[i], true);
    return true;
}
