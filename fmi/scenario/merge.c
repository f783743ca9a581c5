#include "fmi/scenario/merge_internal.h"

#include "base/console.h"
#include "base/real.h"
#include "base/shared.h"
#include "base/text.h"
#include "fmi/scenario/statements.h"

#include <math.h>

bool merge_is_whole(const Merge *merge)
{
    return merge->draft->scope == SCOPE_WHOLE || merge->draft->scope == SCOPE_MULTI_MODEL;
}

static bool is_stated(const Merge *merge, const Map *stated, const char *name)
{
    return merge->draft->scope == SCOPE_CONTINUATION || map_get_text(stated, name) != MAP_MISSING;
}

bool merge_model_name(Merge *merge, Name name, Model **model)
{
    if (is_stated(merge, &merge->stated_models, name.model) ||
        !scenario_member(merge->live, name.model))
        return scenario_find_model(merge->next, name, model, merge->error);
    SourceLocation location = location_narrow(name.location, name.model);
    if (merge->draft->scope == SCOPE_MULTI_MODEL)
        return fail_at(merge->error, location, "'%s' is a live model; list it in modelTransfers",
                       name.model);
    return fail_at(merge->error, location,
                   "'%s' is a live model; write `external model %s;` before using it", name.model,
                   name.model);
}

bool merge_port_name(Merge *merge, Name name, Port *port)
{
    Model *model;
    return merge_model_name(merge, name, &model) &&
           model_find_port(model, name, port, merge->error);
}

bool merge_variable_name(Merge *merge, const char *name, SourceLocation location,
                         ScriptVariable **script_variable)
{
    location = location_narrow(location, name);
    *script_variable = scenario_variable(merge->next, name);
    if (*script_variable)
        return is_stated(merge, &merge->stated_variables, name) ||
               fail_at(merge->error, location,
                       "'%s' is a live variable; write `external %s %s;` before using it", name,
                       TYPE_NAMES[(*script_variable)->type], name);
    Nearest nearest = {.word = name};
    EACH (other, merge->next->script_variables)
        nearest_offer(&nearest, (*other)->name);
    return fail_at(merge->error, location, "there is no variable '%s'%s", name,
                   nearest_hint(&nearest));
}

static bool bind_term(Merge *merge, Term *term)
{
    if (term->op == OP_PORT)
        return merge_port_name(merge, (Name){term->model_name, term->name, term->location},
                               &term->port);
    return term->op != OP_VARIABLE ||
           merge_variable_name(merge, term->name, term->location, &term->script_variable);
}

// In `m.mode == "fast"`, the string names an item. The two are the operands that were added last.
static bool name_item(Merge *merge, Term *first, Term *second)
{
    Term *port = first->op == OP_PORT ? first : second, *item = port == first ? second : first;
    if (port->op != OP_PORT || !port->port.variable->enumeration || item->op != OP_CONSTANT ||
        item->constant.type != TYPE_STRING)
        return true;
    return variable_accept(port->port.variable, &item->constant) ||
           port_refuse_value(port->port, item->constant, item->location, merge->error);
}

bool merge_expression(Merge *merge, const Expression *written, Expression **bound)
{
    *bound = NULL;
    if (!written)
        return true;
    *bound = arena_adopt(&merge->next->arena, expression_new(written->text, written->location));
    EACH (original, written->terms) {
        Term term = *original;
        Term *terms = (*bound)->terms.items;
        size_t count = (*bound)->terms.count;
        bool compares = term.action && term.action->typing == GIVES_ORDER && count >= 2;
        if (!bind_term(merge, &term) ||
            (compares && !name_item(merge, &terms[count - 2], &terms[count - 1])))
            return false;
        expression_append(*bound, term);
    }
    return expression_check(*bound, merge->error);
}

bool merge_condition(Merge *merge, const Expression *written, Expression **bound)
{
    if (!merge_expression(merge, written, bound))
        return false;
    return !*bound || (*bound)->type == TYPE_BOOLEAN ||
           fail_at(merge->error, written->location,
                   "a condition must be a bool, but this is of type %s; compare it, as in x != 0",
                   TYPE_NAMES[(*bound)->type]);
}

bool port_refuse_value(Port port, Value value, SourceLocation location, Error *error)
{
    Buffer text = {0};
    value_describe(&text, value);
    if (port.variable->enumeration) {
        buffer_add_text(&text, "; choose from");
        EACH (item, *port.variable->enumeration)
            buffer_format(&text, " \"%s\" (%d)", item->name, item->value);
    }
    fail_at(error, location, "%s.%s is %s %s, and cannot be %s", PORT_NAME(port),
            port.variable->type == TYPE_INTEGER ? "an" : "a",
            port.variable->enumeration ? "enumeration" : TYPE_NAMES[port.variable->type],
            buffer_text(&text));
    buffer_free(&text);
    return false;
}

bool merge_value_for(Merge *merge, Port port, const Expression *written, Expression **bound)
{
    if (written->terms.count == 1 && written->terms.items->op == OP_CONSTANT) {
        Value value = written->terms.items->constant;
        if (!variable_accept(port.variable, &value))
            return port_refuse_value(port, value, written->location, merge->error);
        *bound = arena_adopt(&merge->next->arena, expression_constant(value, written->location));
        return true;
    }
    if (!merge_expression(merge, written, bound))
        return false;
    return expression_suits(*bound, port.variable->type) ||
           fail_at(merge->error, written->location,
                   "%s.%s is of type %s, but this value is of type %s%s", PORT_NAME(port),
                   TYPE_NAMES[port.variable->type], TYPE_NAMES[(*bound)->type],
                   port.variable->type == TYPE_INTEGER ? "; use round() or floor()" : "");
}

static bool check_experiment(const Experiment *experiment, SourceLocation location, Error *error)
{
    if (experiment->step <= 0 || isinf(experiment->step))
        return fail_at(error, location_narrow(location, "step"),
                       "the step must be a time greater than 0, not %s",
                       real_text(experiment->step).text);
    if (isinf(experiment->start))
        return fail_at(error, location, "the start time must be finite");
    return !(experiment->end < experiment->start) ||
           fail_at(error, location, "the end, %s, is before the start, %s",
                   real_text(experiment->end).text, real_text(experiment->start).text);
}

static bool check_stepping(const Scenario *scenario, Error *error)
{
    const Experiment *experiment = &scenario->experiment;
    EACH (rule, scenario->rules)
        if (rule->kind == RULE_CONSTRAINT && !experiment->most_step)
            return fail_at(
                error, rule->location,
                "a constraint needs a variable step, as in `run step 0.01 between 0.001 and 0.1;`");
    EACH (member, scenario->members) {
        const Description *description = &member->model->type->description;
        if (experiment->most_step && !description->can_vary_step && !member->period &&
            !member->conventions->assumes_variable_step)
            return fail_at(error, member->location, "model '%s' cannot vary its step",
                           member->model->name);
        if (experiment->stabilisation.rounds > 1 && !description->can_roll_back)
            return fail_at(error, member->location,
                           "model '%s' cannot roll back, so the run cannot be stabilised",
                           member->model->name);
    }
    return true;
}

static void merge_stepping(Merge *merge)
{
    const Experiment *wish = &merge->draft->experiment;
    Experiment *experiment = &merge->next->experiment;
    if (!isnan(wish->step) || wish->most_step) {
        experiment->least_step = wish->least_step;
        experiment->most_step = wish->most_step;
    }
    if (isnan(experiment->step) && wish->most_step)
        experiment->step = wish->least_step;
    if (!experiment->most_step && !merge->states_constraints)
        merge_drop_constraints(merge);
    if (wish->stabilisation.rounds || merge_is_whole(merge))
        experiment->stabilisation = wish->stabilisation;
    experiment->speed = wish->speed ? wish->speed : experiment->speed;
}

static bool has_started(const Scenario *scenario)
{
    EACH (member, scenario->members)
        if (member->model->has_joined)
            return true;
    return false;
}

// FMI takes a tolerance only before initialisation.
static void merge_tolerance(Merge *merge)
{
    const Experiment *wish = &merge->draft->experiment;
    Experiment *experiment = &merge->next->experiment;
    if (wish->maestro_tolerance)
        experiment->maestro_tolerance = wish->maestro_tolerance;
    if (!wish->tolerance || wish->tolerance == experiment->tolerance)
        return;
    experiment->tolerance = wish->tolerance;
    if (has_started(merge->next))
        console_warn(location_narrow(wish->location, "tolerance"),
                     "the models that are already running keep their tolerance; only those that "
                     "start from now on are given %s",
                     real_text(wish->tolerance).text);
}

static bool merge_experiment(Merge *merge)
{
    const Experiment *wish = &merge->draft->experiment;
    Experiment *experiment = &merge->next->experiment;
    if (!has_started(merge->live)) {
        experiment->start = isnan(wish->start) ? experiment->start : wish->start;
        if (merge->draft->conventions != &BATON_CONVENTIONS)
            merge->next->conventions = merge->draft->conventions;
    }
    experiment->end = isnan(wish->end) ? experiment->end : wish->end;
    experiment->step = isnan(wish->step) ? experiment->step : wish->step;
    experiment->horizon = isnan(wish->horizon) ? experiment->horizon : wish->horizon;
    experiment->algorithm = wish->algorithm ? wish->algorithm : experiment->algorithm;
    experiment->location = wish->location;
    arena_hold(&merge->next->arena, wish->location.source);
    merge_stepping(merge);
    merge_tolerance(merge);
    return check_experiment(experiment, wish->location, merge->error) &&
           check_stepping(merge->next, merge->error);
}

// A whole system starts from nothing but the run's times and the variables.
static Scenario *start_whole(const Scenario *live)
{
    Scenario *next = scenario_new();
    next->experiment = live->experiment;
    next->conventions = live->conventions;
    EACH (script_variable, live->script_variables)
        scenario_put_variable(next, *script_variable);
    return next;
}

// Forgetting `external` would otherwise throw models away without a word.
static bool check_leaves_nothing_out(Merge *merge)
{
    if (merge->draft->scope != SCOPE_WHOLE || merge->draft->may_leave_out)
        return true;
    EACH (member, merge->live->members)
        if (!scenario_member(merge->next, member->model->name))
            return fail_at(
                merge->error, merge->draft->statements.items->location,
                "with no `external model`, this states the whole system, and it leaves "
                "out the live model '%s'; to change the run, start with `external model %s;`",
                member->model->name, member->model->name);
    return true;
}

static bool merge_all(Merge *merge)
{
    EACH (statement, merge->draft->statements)
        if (!statement->kind->merge(merge, statement))
            return error_locate(merge->error, statement->location);
    EACH (member, merge->next->members)
        member->logs_outputs &= !merge->names_columns || member->model->has_joined;
    if (merge_is_whole(merge))
        merge_inherit_rules(merge);
    return check_leaves_nothing_out(merge) && merge_match_topics(merge) && merge_take_over(merge) &&
           merge_experiment(merge) && merge_schedule(merge);
}

Scenario *scenario_merge(const Scenario *live, const Draft *draft, Error *error)
{
    Merge merge = {draft, scenario_successor(live), .error = error};
    merge.next = merge_is_whole(&merge) ? start_whole(merge.live) : scenario_successor(merge.live);
    if (!merge_all(&merge)) {
        shared_release(merge.next);
        merge.next = NULL;
    }
    shared_release(merge.live);
    arena_free(&merge.scratch);
    return merge.next;
}
