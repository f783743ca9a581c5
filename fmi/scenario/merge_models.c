// The statements that bring models in, take them out and give them values.
#include "fmi/scenario/merge_internal.h"

#include "base/shared.h"
#include "base/text.h"

static void state_model(Merge *merge, const char *name)
{
    map_put_text(&merge->scratch, &merge->stated_models, name, 0);
}

bool scenario_check_settable(const Scenario *scenario, Port port, SourceLocation location,
                             Error *error)
{
    const Variable *variable = port.variable;
    const Link *link = scenario_link(scenario, port);
    if (link && link->from.model && scenario_has(scenario, link->from.model))
        return fail_at(error, location,
                       "%s.%s is fed by %s.%s; inject a value, or disconnect it first",
                       PORT_NAME(port), PORT_NAME(link->from));
    if (variable_is_tunable(variable) || (variable->takes_start && !port.model->has_joined))
        return true;
    if (variable->is_structural)
        return fail_at(error, location,
                       "%s.%s is structural, so it is given where the model is declared",
                       PORT_NAME(port));
    if (variable->takes_start)
        return fail_at(error, location,
                       "%s.%s is fixed once the model has started; swap in a new instance that has "
                       "the value",
                       PORT_NAME(port));
    return fail_at(error, location, "%s.%s cannot be set: the model %s", PORT_NAME(port),
                   variable->variability == VARIABILITY_CONSTANT ? "has it as a constant"
                                                                 : "works it out");
}

static bool add_setting(Merge *merge, Port port, const Expression *written, SourceLocation location)
{
    Setting setting = {.port = port};
    bool is_start_of_input = !port.model->has_joined && port.variable->causality == CAUSALITY_INPUT;
    if (!is_start_of_input && !scenario_check_settable(merge->next, port, location, merge->error))
        return false;
    if (!merge_value_for(merge, port, written, &setting.expression))
        return false;
    scenario_add_setting(merge->next, setting);
    return true;
}

bool merge_set(Merge *merge, const Statement *statement)
{
    Port port;
    return merge_port_name(merge, statement->subject, &port) &&
           add_setting(merge, port, statement->value, statement->subject.location);
}

static const Parameter *find_parameter(ParameterList parameters, const Variable *variable)
{
    const Parameter *last = NULL;
    EACH (parameter, parameters)
        if (parameter->variable == variable)
            last = parameter;
    return last;
}

static bool is_unchanged(ParameterList before, ParameterList after, const Variable *variable)
{
    const Parameter *was = find_parameter(before, variable), *is = find_parameter(after, variable);
    return was && is && expression_same(was->value, is->value);
}

static bool are_tunable_where_changed(ParameterList these, ParameterList others)
{
    EACH (parameter, these)
        if (!is_unchanged(others, these, parameter->variable) &&
            !variable_is_tunable(parameter->variable))
            return false;
    return true;
}

static bool read_parameters(Merge *merge, const Statement *statement, Member *member)
{
    member->parameters = (ParameterList){0};
    EACH (child, statement->children) {
        Port port;
        if (!model_find_port(member->model, child->subject, &port, merge->error))
            return false;
        LIST_APPEND(&merge->scratch, member->parameters, (Parameter){port.variable, child->value});
    }
    return true;
}

// Gives a live model the parameters that differ, and puts back those no longer stated.
static bool retune(Merge *merge, const Member *before, const Member *after)
{
    EACH (parameter, before->parameters) {
        if (find_parameter(after->parameters, parameter->variable))
            continue;
        Expression *start =
            expression_constant(variable_default(parameter->variable), after->location);
        if (!add_setting(merge, (Port){after->model, parameter->variable},
                         arena_adopt(&merge->scratch, start), after->location))
            return false;
    }
    EACH (parameter, after->parameters)
        if (!is_unchanged(before->parameters, after->parameters, parameter->variable) &&
            !add_setting(merge, (Port){after->model, parameter->variable}, parameter->value,
                         parameter->value->location))
            return false;
    return true;
}

// A whole system that declares a live model as it is, or only retunes it, keeps it.
static bool keep_if_unchanged(Merge *merge, const Statement *statement, bool *is_kept)
{
    const Member *before = scenario_member(merge->live, statement->subject.model);
    *is_kept = false;
    if (merge->draft->scope != SCOPE_WHOLE || !before || !before->model->has_joined ||
        !model_types_are_alike(before->model->type, statement->type))
        return true;
    Member after = *before;
    after.location = statement->location;
    after.seniority = merge->next->declared++;
    after.period = 0;
    after.node = NULL;
    if (!read_parameters(merge, statement, &after))
        return false;
    *is_kept = are_tunable_where_changed(after.parameters, before->parameters) &&
               are_tunable_where_changed(before->parameters, after.parameters);
    if (*is_kept)
        scenario_add_member(merge->next, after);
    return !*is_kept || retune(merge, before, &after);
}

static Model *make_model(const Statement *statement)
{
    if (statement->instance)
        return shared_retain(statement->instance);
    Model *model =
        model_new(statement->type, statement->subject.model, statement->label, statement->path);
    model->is_visible = statement->is_visible;
    model->log_categories =
        statement->log_categories ? memory_text(statement->log_categories) : NULL;
    return model;
}

static bool add_new_model(Merge *merge, const Statement *statement)
{
    Model *model = make_model(statement);
    const Conventions *conventions = merge->draft->conventions;
    Member member = {arena_adopt(&merge->scratch, model), statement->location,
                     .logs_outputs = !conventions->logs_only_on_request, .conventions = conventions,
                     .seniority = merge->next->declared++};
    if (!read_parameters(merge, statement, &member))
        return false;
    scenario_add_member(merge->next, member);
    for (size_t i = 0; i < member.parameters.count; i++) {
        const Parameter *parameter = &member.parameters.items[i];
        if (!add_setting(merge, (Port){model, parameter->variable}, parameter->value,
                         statement->children.items[i].subject.location))
            return false;
    }
    return true;
}

bool merge_model(Merge *merge, const Statement *statement)
{
    const char *name = statement->subject.model;
    const Member *taken = scenario_member(merge->next, name);
    SourceLocation location = location_narrow(statement->subject.location, name);
    if (taken && taken->model->has_joined && !merge_is_whole(merge))
        return fail_at(
            merge->error, location,
            "'%s' is already a live model; give the new one another name, and swap it in", name);
    if (taken)
        return fail_at(merge->error, location, "there is already a model '%s', from line %d", name,
                       taken->location.line);
    state_model(merge, name);
    bool is_kept;
    return keep_if_unchanged(merge, statement, &is_kept) &&
           (is_kept || add_new_model(merge, statement));
}

bool merge_external_model(Merge *merge, const Statement *statement)
{
    Model *model;
    if (map_get_text(&merge->stated_models, statement->subject.model) != MAP_MISSING)
        return true;
    if (!merge->live->members.count)
        return fail_at(
            merge->error, statement->subject.location,
            "'%s' is external, but nothing is running: this file states a change, so "
            "put it in a run's transfer folder, or name it after the script that it changes",
            statement->subject.model);
    if (!scenario_find_model(merge->live, statement->subject, &model, merge->error))
        return false;
    if (merge_is_whole(merge) && !scenario_member(merge->next, model->name)) {
        Member member = *scenario_member_of(merge->live, model);
        member.seniority = merge->next->declared++;
        scenario_add_member(merge->next, member);
    }
    state_model(merge, model->name);
    return true;
}

bool merge_drop(Merge *merge, const Statement *statement)
{
    Model *model;
    if (!scenario_find_model(merge->next, statement->subject, &model, merge->error))
        return false;
    // Dropping the old model of a swap that has switched only ends its trial early.
    const Swap *swap = scenario_swap_of(merge->next, model);
    if (swap && swap->old_model == model && !swap_has_switched(swap->state))
        return fail_at(merge->error, statement->subject.location,
                       "'%s' is waiting to be swapped for '%s'; drop that first", model->name,
                       swap->new_model->name);
    EACH (other, merge->next->swaps)
        if (other != swap && (expression_reads(other->terms.step_when, model) ||
                              expression_reads(other->terms.swap_when, model) ||
                              expression_reads(other->terms.revert_when, model)))
            return fail_at(merge->error, statement->subject.location,
                           "the open swap of '%s' for '%s' has a condition that reads '%s'",
                           other->old_model->name, other->new_model->name, model->name);
    if (swap)
        scenario_settle_swap(merge->next, *swap, swap->old_model == model);
    else
        scenario_remove_model(merge->next, model);
    return true;
}
