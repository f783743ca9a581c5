// The statements about variables, injections, logs, assertions and hooks.
#include "fmi/scenario/merge_internal.h"

#include "base/shared.h"

// A new script variable even where the name is live: older rules keep the variable that they were
// given.
bool merge_variable(Merge *merge, const Statement *statement)
{
    const char *name = statement->subject.variable;
    scenario_put_variable(
        merge->next, arena_adopt(&merge->scratch, script_variable_new(name, statement->constant)));
    map_put_text(&merge->scratch, &merge->stated_variables, name, 0);
    return true;
}

bool merge_external_variable(Merge *merge, const Statement *statement)
{
    ScriptVariable *script_variable;
    map_put_text(&merge->scratch, &merge->stated_variables, statement->subject.variable, 0);
    return merge_variable_name(merge, statement->subject.variable, statement->subject.location,
                               &script_variable);
}

bool merge_assign(Merge *merge, const Statement *statement)
{
    Setting setting = {0};
    if (!merge_variable_name(merge, statement->subject.variable, statement->subject.location,
                             &setting.script_variable) ||
        !merge_expression(merge, statement->value, &setting.expression))
        return false;
    if (!expression_suits(setting.expression, setting.script_variable->type))
        return fail_at(merge->error, statement->location, "'%s' is of type %s, and cannot be %s",
                       setting.script_variable->name, TYPE_NAMES[setting.script_variable->type],
                       statement->value->text);
    scenario_add_setting(merge->next, setting);
    return true;
}

static const Rule *find_injection(const Scenario *scenario, Port target)
{
    EACH (rule, scenario->rules)
        if (rule->kind == RULE_INJECT && port_equal(rule->target, target))
            return rule;
    return NULL;
}

static void remove_rules(Scenario *scenario, RuleKind kind, Port target)
{
    size_t before = scenario->rules.count;
    scenario->rules.count = 0;
    for (Rule *rule = scenario->rules.items; before-- > 0; rule++)
        if (rule->kind != kind || !port_equal(rule->target, target))
            scenario->rules.items[scenario->rules.count++] = *rule;
}

// False if there were none. One that is replaced is not taken over again, so that needs no warning.
static bool remove_injections(Merge *merge, Port target, bool is_replaced, SourceLocation location)
{
    const Rule *rule = find_injection(merge->next, target);
    if (!rule)
        return false;
    Port other = merge_counterpart(merge, target, rule->is_inherited && !is_replaced, location);
    const Rule *twin = other.variable ? find_injection(merge->next, other) : NULL;
    if (twin && twin->is_inherited != rule->is_inherited)
        remove_rules(merge->next, RULE_INJECT, other);
    remove_rules(merge->next, RULE_INJECT, target);
    return true;
}

bool merge_inject(Merge *merge, const Statement *statement)
{
    Rule rule = {RULE_INJECT, .location = statement->location};
    if (!merge_port_name(merge, statement->subject, &rule.target))
        return false;
    Causality causality = rule.target.variable->causality;
    if (causality != CAUSALITY_INPUT && causality != CAUSALITY_OUTPUT)
        return fail_at(merge->error, statement->subject.location,
                       "only inputs and outputs can be injected, and %s.%s is a %s variable",
                       PORT_NAME(rule.target), CAUSALITY_NAMES[causality]);
    if (!merge_value_for(merge, rule.target, statement->value, &rule.value) ||
        !merge_condition(merge, statement->condition, &rule.condition))
        return false;
    // A script's injections into a port take the place of earlier scripts'.
    if (rule.target.model->has_joined &&
        map_get(&merge->injected, &rule.target, sizeof rule.target) == MAP_MISSING)
        remove_injections(merge, rule.target, true, statement->location);
    map_put(&merge->scratch, &merge->injected, &rule.target, sizeof rule.target, 0);
    scenario_add_rule(merge->next, rule);
    return true;
}

bool merge_drop_injection(Merge *merge, const Statement *statement)
{
    Port port;
    if (!merge_port_name(merge, statement->subject, &port))
        return false;
    return remove_injections(merge, port, false, statement->location) ||
           fail_at(merge->error, statement->subject.location, "nothing is injected into %s.%s",
                   PORT_NAME(port));
}

bool merge_drop_assertions(Merge *merge, const Statement *statement)
{
    (void)statement;
    remove_rules(merge->next, RULE_ASSERT, (Port){0});
    return true;
}

void merge_drop_constraints(Merge *merge)
{
    remove_rules(merge->next, RULE_CONSTRAINT, (Port){0});
}

static bool merge_signal(Merge *merge, const Expression *written, Expression **bound)
{
    return merge_expression(merge, written, bound) &&
           (!*bound || (*bound)->type != TYPE_STRING ||
            fail_at(merge->error, written->location,
                    "a constraint is on numbers, and this is a string"));
}

// A script's constraints take the place of earlier scripts'.
bool merge_constraint(Merge *merge, const Statement *statement)
{
    Rule rule = {RULE_CONSTRAINT, .location = statement->location,
                 .constraint = statement->constraint};
    if (!merge_signal(merge, statement->value, &rule.value) ||
        !merge_signal(merge, statement->condition, &rule.condition))
        return false;
    if (!merge->states_constraints)
        merge_drop_constraints(merge);
    merge->states_constraints = true;
    scenario_add_rule(merge->next, rule);
    return true;
}

bool merge_log(Merge *merge, const Statement *statement)
{
    Port port;
    if (!merge_port_name(merge, statement->subject, &port))
        return false;
    scenario_add_log(merge->next, port);
    merge->names_columns = true;
    return true;
}

bool merge_hook(Merge *merge, const Statement *statement)
{
    Rule rule = {RULE_HOOK, .hook = statement->hook, .location = statement->location};
    if (!merge_condition(merge, statement->condition, &rule.condition))
        return false;
    scenario_add_rule(merge->next, rule);
    return true;
}

bool merge_assert(Merge *merge, const Statement *statement)
{
    Rule rule = {RULE_ASSERT, .location = statement->location};
    if (!merge_condition(merge, statement->condition, &rule.condition))
        return false;
    // An assertion that a change repeats is still one assertion.
    for (size_t i = 0; i < merge->next->rules.count && i < merge->live->rules.count; i++) {
        Rule *earlier = &merge->next->rules.items[i];
        if (earlier->kind == RULE_ASSERT && expression_same(earlier->condition, rule.condition)) {
            *earlier = rule;
            arena_hold(&merge->next->arena, rule.location.source);
            return true;
        }
    }
    scenario_add_rule(merge->next, rule);
    return true;
}

static bool reads_only_members(const Scenario *scenario, const Expression *expression)
{
    if (expression)
        EACH (term, expression->terms)
            if (term->port.model && !scenario_member_of(scenario, term->port.model))
                return false;
    return true;
}

static bool can_inherit(const Merge *merge, const Rule *rule)
{
    if (rule->kind == RULE_INJECT &&
        (!scenario_member_of(merge->next, rule->target.model) ||
         map_get(&merge->injected, &rule->target, sizeof rule->target) != MAP_MISSING))
        return false;
    return rule->kind != RULE_CONSTRAINT && reads_only_members(merge->next, rule->value) &&
           reads_only_members(merge->next, rule->condition);
}

// A model that a whole system keeps stays in the results. A multi-model cannot restate the rules
// of the models that it inherits, so their faults and assertions go on too.
void merge_inherit_rules(Merge *merge)
{
    EACH (port, merge->live->logs)
        if (scenario_member_of(merge->next, port->model))
            scenario_add_log(merge->next, *port);
    if (merge->draft->scope == SCOPE_MULTI_MODEL)
        EACH (rule, merge->live->rules)
            if (can_inherit(merge, rule))
                scenario_add_rule(merge->next, *rule);
}
