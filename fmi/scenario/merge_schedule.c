// The statements about periods, nodes and requirements.
#include "fmi/scenario/merge_internal.h"

#include "base/console.h"
#include "base/real.h"
#include "base/text.h"
#include "fmi/scenario/timetable.h"

#include <math.h>

static Member *find_member(Merge *merge, Name name)
{
    Model *model;
    return merge_model_name(merge, name, &model) ? scenario_member_of(merge->next, model) : NULL;
}

bool merge_every(Merge *merge, const Statement *statement)
{
    Member *member = find_member(merge, statement->subject);
    if (!member)
        return false;
    member->period = statement->seconds;
    return (member->period > 0 && member->period <= LONGEST_PERIOD) ||
           fail_at(merge->error, location_narrow(statement->location, "every"),
                   "a period must be greater than 0 and at most %s s, not %s",
                   real_text(LONGEST_PERIOD).text, real_text(member->period).text);
}

// At the prompt, a later statement mends an earlier one that is still waiting.
static bool may_restate(const Merge *merge)
{
    return merge->draft->scope == SCOPE_CONTINUATION;
}

static bool seat(Merge *merge, const char *node, Name name, size_t rank)
{
    Member *member = find_member(merge, name);
    if (!member)
        return false;
    if (map_get_text(&merge->seated, name.model) != MAP_MISSING && !may_restate(merge))
        return fail_at(merge->error, name.location, "'%s' is already in node '%s'", name.model,
                       member->node);
    map_put_text(&merge->scratch, &merge->seated, name.model, 0);
    member->node = node;
    member->rank = rank;
    return true;
}

// A node that is stated again has just the models that it then lists.
bool merge_node(Merge *merge, const Statement *statement)
{
    const char *node = arena_text(&merge->next->arena, statement->subject.variable);
    size_t line = map_get_text(&merge->stated_nodes, node);
    if (text_equal(node, MAIN_NODE))
        return fail_at(merge->error, statement->subject.location,
                       "'" MAIN_NODE
                       "' stands for the models that are in no node; choose another name");
    if (line != MAP_MISSING && !may_restate(merge))
        return fail_at(merge->error, statement->subject.location,
                       "there is already a node '%s', from line %zu", node, line);
    map_put_text(&merge->scratch, &merge->stated_nodes, node, (size_t)statement->location.line);
    if (scenario_is_scheduled(merge->live) || line != MAP_MISSING)
        EACH (member, merge->next->members)
            member->node = text_equal(member->node, node) ? NULL : member->node;
    for (size_t rank = 0; rank < statement->children.count; rank++)
        if (!seat(merge, node, statement->children.items[rank].subject, rank))
            return false;
    return true;
}

static bool check_causality(Merge *merge, Name name, bool wants_input, const char *why)
{
    Port port;
    return merge_port_name(merge, name, &port) &&
           (port.variable->causality == (wants_input ? CAUSALITY_INPUT : CAUSALITY_OUTPUT) ||
            fail_at(merge->error, name.location, "%s.%s is not an %s; %s", PORT_NAME(port),
                    wants_input ? "input" : "output", why));
}

static bool are_alike(Name a, Name b)
{
    return text_equal(a.model, b.model) && text_equal(a.variable, b.variable);
}

// One that a later script states for the same ports takes the earlier one's place.
static void forget_earlier(Merge *merge, const Requirement *stated)
{
    Scenario *next = merge->next;
    for (size_t i = 0; i < next->requirements.count && i < merge->live->requirements.count; i++) {
        Requirement *earlier = &next->requirements.items[i];
        if (earlier->is_latency == stated->is_latency && are_alike(earlier->first, stated->first) &&
            are_alike(earlier->second, stated->second)) {
            *earlier = next->requirements.items[--next->requirements.count];
            return;
        }
    }
}

static bool require(Merge *merge, const Statement *statement, bool is_latency)
{
    Requirement requirement = {is_latency, statement->subject, statement->object,
                               statement->seconds, statement->location};
    const char *why = is_latency ? "a latency goes from an output to an input"
                                 : "it is the data at inputs that is coincident";
    if (!check_causality(merge, requirement.first, !is_latency, why) ||
        !check_causality(merge, requirement.second, true, why))
        return false;
    if (is_latency && !(requirement.most >= 0))
        return fail_at(merge->error, statement->location, "a latency is 0 or more, not %s",
                       real_text(requirement.most).text);
    forget_earlier(merge, &requirement);
    scenario_add_requirement(merge->next, requirement);
    return true;
}

bool merge_require_latency(Merge *merge, const Statement *statement)
{
    return require(merge, statement, true);
}

bool merge_require_coincident(Merge *merge, const Statement *statement)
{
    return require(merge, statement, false);
}

bool merge_drop_requirements(Merge *merge, const Statement *statement)
{
    (void)statement;
    merge->next->requirements.count = 0;
    return true;
}

// A period and a node belong to the place in the system, unless the new model has its own.
static void inherit_place(Scenario *scenario, const Swap *swap)
{
    Member *old = scenario_member_of(scenario, swap->old_model),
           *heir = scenario_member_of(scenario, swap->new_model);
    if (!heir->period && !heir->model->has_joined)
        heir->period = old->period;
    const Member *seated = heir->node ? heir : old;
    Member *other = heir->node ? old : heir;
    if (!other->node) {
        other->node = seated->node;
        other->rank = seated->rank;
    }
}

static double period_of(const Scenario *scenario, const Model *model)
{
    double period = scenario_member_of(scenario, model)->period;
    return period ? period : scenario->experiment.most_step ? INFINITY : scenario->experiment.step;
}

// The faster model cannot be taken back over the steps that it has finished.
static void warn_of_unequal_periods(const Scenario *scenario)
{
    EACH (link, scenario->links) {
        Port from = link_source(link);
        if (!from.model || link->queue)
            continue;
        double writer = period_of(scenario, from.model),
               reader = period_of(scenario, link->to.model);
        if (writer < reader || writer > reader) {
            console_warn(link->location,
                         "%s.%s -> %s.%s is not fully stabilised, as its models' periods differ",
                         PORT_NAME(from), PORT_NAME(link->to));
            return;
        }
    }
}

bool merge_schedule(Merge *merge)
{
    Scenario *next = merge->next;
    EACH (swap, next->swaps)
        inherit_place(next, swap);
    bool was_both =
        merge->live->experiment.stabilisation.rounds > 1 && scenario_is_scheduled(merge->live);
    if (next->experiment.stabilisation.rounds > 1 && !was_both)
        warn_of_unequal_periods(next);
    if (next->requirements.count && next->experiment.most_step)
        return fail_at(merge->error, next->requirements.items->location,
                       "a requirement cannot be checked for a variable step");
    return !scenario_is_scheduled(next) || scenario_can_be_scheduled(next, merge->error);
}
