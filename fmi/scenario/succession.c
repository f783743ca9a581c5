// The part of scenario.h that carries a scenario forward, and takes models out of it.
#include "base/shared.h"
#include "base/text.h"
#include "fmi/scenario/scenario.h"

#define KEEP_IF(item, list, condition)                                                             \
    do {                                                                                           \
        size_t kept = 0;                                                                           \
        EACH (item, list)                                                                          \
            if (condition)                                                                         \
                (list).items[kept++] = *(item);                                                    \
        (list).count = kept;                                                                       \
    } while (0)

static bool rule_mentions(const Rule *rule, const Model *model)
{
    return rule->target.model == model || expression_reads(rule->value, model) ||
           expression_reads(rule->condition, model);
}

static void remove_links(Scenario *scenario, const Model *model, const SwapState *gate)
{
    for (size_t i = scenario->links.count; i-- > 0;) {
        Link *link = &scenario->links.items[i];
        if (link->next.model == model || link->gate == gate) {
            link->next = (Port){0};
            link->gate = NULL;
        }
        if (link->from.model == model)
            link->from = (Port){0};
        if (link->to.model == model || (!link->from.model && !link->next.model))
            scenario_remove_link(scenario, link->to);
    }
}

void scenario_remove_model(Scenario *scenario, const Model *model)
{
    Arena *arena = &scenario->arena;
    const Swap *its_swap = scenario_swap_of(scenario, model);
    remove_links(scenario, model, its_swap ? its_swap->state : NULL);
    KEEP_IF(swap, scenario->swaps, swap->old_model != model && swap->new_model != model);
    KEEP_IF(rule, scenario->rules, !rule_mentions(rule, model));
    KEEP_IF(port, scenario->logs, port->model != model);
    KEEP_IF(setting, scenario->settings,
            setting->port.model != model && setting->source.model != model);
    KEEP_IF(topic, scenario->publications, topic->port.model != model);
    KEEP_IF(topic, scenario->subscriptions, topic->port.model != model);
    KEEP_IF(member, scenario->members, member->model != model);
    map_put_text(arena, &scenario->member_names, model->name, MAP_MISSING);
    EACH (member, scenario->members)
        map_put_text(arena, &scenario->member_names, member->model->name,
                     (size_t)(member - scenario->members.items));
}

static void follow(Scenario *scenario, Expression **expression, const Swap *swap)
{
    if (expression_reads(*expression, swap->old_model))
        *expression = arena_adopt(&scenario->arena,
                                  expression_follow(*expression, swap->old_model, swap->new_model));
}

static void follow_name(Scenario *scenario, Name *name, const Swap *swap)
{
    if (text_equal(name->model, swap->old_model->name))
        name->model = arena_text(&scenario->arena, swap->new_model->name);
}

static void follow_topics(TopicList topics, const Swap *swap)
{
    EACH (topic, topics) {
        if (topic->port.model != swap->old_model)
            continue;
        Port next = topic->port.variable ? port_namesake(topic->port, swap->new_model)
                                         : (Port){swap->new_model, NULL};
        if (next.variable || !topic->port.variable)
            topic->port = next;
    }
}

static void hand_over(Scenario *scenario, const Swap *swap)
{
    const Member *old = scenario_member_of(scenario, swap->old_model);
    Member *heir = scenario_member_of(scenario, swap->new_model);
    heir->predecessor = arena_text(&scenario->arena, old->model->name);
    heir->founder = old->founder ? old->founder : heir->predecessor;
    EACH (link, scenario->links) {
        link->from = link->gate == swap->state ? link->next : link->from;
        link->is_inherited &= link->to.model != swap->new_model;
    }
    EACH (rule, scenario->rules) {
        rule->is_inherited &= rule->target.model != swap->new_model;
        follow(scenario, &rule->value, swap);
        follow(scenario, &rule->condition, swap);
    }
    EACH (requirement, scenario->requirements) {
        follow_name(scenario, &requirement->first, swap);
        follow_name(scenario, &requirement->second, swap);
    }
    follow_topics(scenario->publications, swap);
    follow_topics(scenario->subscriptions, swap);
    EACH (other, scenario->swaps) {
        follow(scenario, &other->terms.step_when, swap);
        follow(scenario, &other->terms.swap_when, swap);
        follow(scenario, &other->terms.revert_when, swap);
    }
}

void scenario_settle_swap(Scenario *scenario, Swap swap, bool new_model_won)
{
    if (new_model_won)
        hand_over(scenario, &swap);
    scenario_remove_model(scenario, new_model_won ? swap.old_model : swap.new_model);
}

static void copy_schedule(Scenario *next, const Scenario *live)
{
    EACH (requirement, live->requirements)
        scenario_add_requirement(next, *requirement);
    EACH (topic, live->publications)
        scenario_add_topic(next, &next->publications, *topic);
    EACH (topic, live->subscriptions)
        scenario_add_topic(next, &next->subscriptions, *topic);
}

Scenario *scenario_successor(const Scenario *live)
{
    Scenario *next = scenario_new();
    next->experiment = live->experiment;
    next->conventions = live->conventions;
    next->declared = live->declared;
    arena_hold(&next->arena, live->experiment.location.source);
    EACH (member, live->members)
        scenario_add_member(next, *member);
    EACH (link, live->links)
        scenario_put_link(next, *link);
    EACH (rule, live->rules)
        if (!rule->hook || !rule->hook->is_spent)
            scenario_add_rule(next, *rule);
    EACH (swap, live->swaps)
        scenario_add_swap(next, *swap);
    EACH (port, live->logs)
        scenario_add_log(next, *port);
    EACH (script_variable, live->script_variables)
        scenario_put_variable(next, *script_variable);
    EACH (setting, live->settings)
        if (setting->port.model && !setting->port.model->has_joined)
            scenario_add_setting(next, *setting);
    copy_schedule(next, live);
    for (size_t i = next->swaps.count; i-- > 0;) {
        SwapPhase phase = next->swaps.items[i].state->phase;
        if (phase == SWAP_DONE || phase == SWAP_REVERTED)
            scenario_settle_swap(next, next->swaps.items[i], phase == SWAP_DONE);
    }
    return next;
}
