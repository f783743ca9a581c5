#include "fmi/scenario/scenario.h"

#include "base/shared.h"
#include "base/text.h"

#include <math.h>

const char *const SWAP_PHASE_NAMES[] = {"waiting", "shadow", "trial", "done", "reverted", NULL};

static void destroy_scenario(void *block)
{
    arena_free(&((Scenario *)block)->arena);
}

Scenario *scenario_new(void)
{
    Scenario *scenario = shared_new(sizeof *scenario, destroy_scenario);
    scenario->experiment = (Experiment){0, INFINITY, NAN, NAN, .algorithm = NULL};
    scenario->conventions = &BATON_CONVENTIONS;
    return scenario;
}

Member *scenario_member(const Scenario *scenario, const char *name)
{
    size_t index = map_get_text(&scenario->member_names, name);
    return index == MAP_MISSING ? NULL : &scenario->members.items[index];
}

Member *scenario_member_of(const Scenario *scenario, const Model *model)
{
    Member *member = model ? scenario_member(scenario, model->name) : NULL;
    return member && member->model == model ? member : NULL;
}

Link *scenario_link(const Scenario *scenario, Port input)
{
    size_t index = map_get(&scenario->link_targets, &input, sizeof input);
    return index == MAP_MISSING ? NULL : &scenario->links.items[index];
}

ScriptVariable *scenario_variable(const Scenario *scenario, const char *name)
{
    size_t index = map_get_text(&scenario->variable_names, name);
    return index == MAP_MISSING ? NULL : scenario->script_variables.items[index];
}

Swap *scenario_swap_of(const Scenario *scenario, const Model *model)
{
    EACH (swap, scenario->swaps)
        if (swap->old_model == model || swap->new_model == model)
            return swap;
    return NULL;
}

bool scenario_has(const Scenario *scenario, const Model *model)
{
    const Swap *swap = scenario_swap_of(scenario, model);
    if (swap && swap->state->phase == (model == swap->old_model ? SWAP_DONE : SWAP_REVERTED))
        return false;
    return scenario_member_of(scenario, model) != NULL;
}

bool scenario_steps(const Scenario *scenario, const Model *model)
{
    const Swap *swap = scenario_swap_of(scenario, model);
    return scenario_has(scenario, model) &&
           !(swap && swap->new_model == model && swap->state->phase == SWAP_WAITING);
}

const char *scenario_successor_name(const Scenario *scenario, const char *name)
{
    const Member *heir = scenario_member(scenario, name);
    EACH (member, scenario->members)
        if (!heir && (text_equal(member->predecessor, name) || text_equal(member->founder, name)))
            heir = member;
    const Swap *swap = heir ? scenario_swap_of(scenario, heir->model) : NULL;
    return swap && swap->state->phase == SWAP_DONE ? swap->new_model->name
           : heir                                  ? heir->model->name
                                                   : name;
}

bool scenario_find_model(const Scenario *scenario, Name name, Model **model, Error *error)
{
    const Member *found = scenario_member(scenario, name.model);
    *model = found && scenario_has(scenario, found->model) ? found->model : NULL;
    if (*model)
        return true;
    SourceLocation location = location_narrow(name.location, name.model);
    const char *successor = scenario_successor_name(scenario, name.model);
    if (!text_equal(successor, name.model))
        return fail_at(error, location, "model '%s' is gone: it was swapped for '%s'", name.model,
                       successor);
    Nearest nearest = {.word = name.model};
    EACH (member, scenario->members)
        if (scenario_has(scenario, member->model))
            nearest_offer(&nearest, member->model->name);
    return fail_at(error, location, "there is no model '%s'%s", name.model, nearest_hint(&nearest));
}

bool model_find_port(Model *model, Name name, Port *port, Error *error)
{
    *port = (Port){model, description_find(&model->type->description, name.variable)};
    if (port->variable)
        return true;
    Nearest nearest = {.word = name.variable};
    EACH (variable, model->type->description.variables)
        nearest_offer(&nearest, variable->name);
    return fail_at(error, location_narrow(name.location, name.variable),
                   "model '%s' has no variable '%s'%s", model->name, name.variable,
                   nearest.best ? nearest_hint(&nearest) : "; `baton info` lists what it has");
}

bool scenario_find_port(const Scenario *scenario, Name name, Port *port, Error *error)
{
    Model *model;
    return scenario_find_model(scenario, name, &model, error) &&
           model_find_port(model, name, port, error);
}

void scenario_add_member(Scenario *scenario, Member member)
{
    Arena *arena = &scenario->arena;
    ParameterList given = member.parameters;
    member.parameters = (ParameterList){0};
    EACH (parameter, given)
        LIST_APPEND(arena, member.parameters,
                    (Parameter){parameter->variable, arena_hold(arena, parameter->value)});
    member.predecessor = arena_text(arena, member.predecessor);
    member.founder = arena_text(arena, member.founder);
    member.node = arena_text(arena, member.node);
    arena_hold(arena, member.model);
    arena_hold(arena, member.location.source);
    map_put_text(arena, &scenario->member_names, member.model->name, scenario->members.count);
    LIST_APPEND(arena, scenario->members, member);
}

void scenario_put_link(Scenario *scenario, Link link)
{
    arena_hold(&scenario->arena, link.location.source);
    arena_hold(&scenario->arena, link.scale.scale.lookup);
    if (!link.queue && (link.delivery.is_queued || link.delivery.is_observed))
        link.queue = arena_adopt(&scenario->arena, queue_new());
    else
        arena_hold(&scenario->arena, link.queue);
    Link *existing = scenario_link(scenario, link.to);
    if (existing) {
        *existing = link;
        return;
    }
    map_put(&scenario->arena, &scenario->link_targets, &link.to, sizeof link.to,
            scenario->links.count);
    LIST_APPEND(&scenario->arena, scenario->links, link);
}

void scenario_remove_link(Scenario *scenario, Port input)
{
    Link *link = scenario_link(scenario, input);
    *link = scenario->links.items[--scenario->links.count];
    map_put(&scenario->arena, &scenario->link_targets, &link->to, sizeof link->to,
            (size_t)(link - scenario->links.items));
    map_put(&scenario->arena, &scenario->link_targets, &input, sizeof input, MAP_MISSING);
}

void scenario_add_rule(Scenario *scenario, Rule rule)
{
    void *held[] = {rule.value, rule.condition, rule.hook, rule.location.source};
    for (size_t i = 0; i < COUNT_OF(held); i++)
        arena_hold(&scenario->arena, held[i]);
    LIST_APPEND(&scenario->arena, scenario->rules, rule);
}

void scenario_add_swap(Scenario *scenario, Swap swap)
{
    void *held[] = {swap.terms.step_when, swap.terms.swap_when, swap.terms.revert_when, swap.state,
                    swap.location.source};
    for (size_t i = 0; i < COUNT_OF(held); i++)
        arena_hold(&scenario->arena, held[i]);
    LIST_APPEND(&scenario->arena, scenario->swaps, swap);
}

void scenario_add_log(Scenario *scenario, Port port)
{
    if (map_get(&scenario->logged_ports, &port, sizeof port) != MAP_MISSING)
        return;
    map_put(&scenario->arena, &scenario->logged_ports, &port, sizeof port, 0);
    LIST_APPEND(&scenario->arena, scenario->logs, port);
}

void scenario_put_variable(Scenario *scenario, ScriptVariable *script_variable)
{
    size_t index = map_get_text(&scenario->variable_names, script_variable->name);
    arena_hold(&scenario->arena, script_variable);
    if (index != MAP_MISSING) {
        scenario->script_variables.items[index] = script_variable;
        return;
    }
    map_put_text(&scenario->arena, &scenario->variable_names, script_variable->name,
                 scenario->script_variables.count);
    LIST_APPEND(&scenario->arena, scenario->script_variables, script_variable);
}

void scenario_add_setting(Scenario *scenario, Setting setting)
{
    arena_hold(&scenario->arena, setting.expression);
    arena_hold(&scenario->arena, setting.scale.lookup);
    LIST_APPEND(&scenario->arena, scenario->settings, setting);
}

static Name keep_name(Arena *arena, Name name)
{
    arena_hold(arena, name.location.source);
    return (Name){arena_text(arena, name.model), arena_text(arena, name.variable), name.location};
}

void scenario_add_requirement(Scenario *scenario, Requirement requirement)
{
    requirement.first = keep_name(&scenario->arena, requirement.first);
    requirement.second = keep_name(&scenario->arena, requirement.second);
    arena_hold(&scenario->arena, requirement.location.source);
    LIST_APPEND(&scenario->arena, scenario->requirements, requirement);
}

void scenario_add_topic(Scenario *scenario, TopicList *list, Topic topic)
{
    topic.name = arena_text(&scenario->arena, topic.name);
    arena_hold(&scenario->arena, topic.location.source);
    LIST_APPEND(&scenario->arena, *list, topic);
}

PortList scenario_columns(const Scenario *scenario, Arena *arena)
{
    PortList columns = {0};
    EACH (member, scenario->members) {
        if (!member->logs_outputs)
            continue;
        EACH (variable, member->model->type->description.variables)
            if (variable->causality == CAUSALITY_OUTPUT)
                LIST_APPEND(arena, columns, (Port){member->model, variable});
    }
    EACH (port, scenario->logs)
        if (port->variable->causality != CAUSALITY_OUTPUT ||
            !scenario_member_of(scenario, port->model)->logs_outputs)
            LIST_APPEND(arena, columns, *port);
    return columns;
}

Scale link_scale(const Link *link, Port source)
{
    if (!source.model || source.variable->type == TYPE_STRING)
        return NO_SCALE;
    const StatedScale *stated = &link->scale;
    Measure from = variable_measure(source.variable), to = variable_measure(link->to.variable);
    if (!stated->is_stated || !(port_equal(source, link->from) || port_equal(source, link->next)))
        return measure_conversion(&from, &to);
    if (stated->scale.lookup)
        return stated->scale;
    return scale_then(scale_then(measure_conversion(&from, &stated->from), stated->scale),
                      measure_conversion(&stated->to, &to));
}
