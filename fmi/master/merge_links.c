// The statements that wire models together, and the order that the wiring implies.
#include "fmi/master/merge_internal.h"

bool merge_check_link_types(Merge *merge, Port from, Port to, Place place)
{
    Type given = from.variable->type, wanted = to.variable->type;
    bool loses_fraction = given == TYPE_REAL && wanted == TYPE_INTEGER;
    if ((given == TYPE_STRING) == (wanted == TYPE_STRING) && !loses_fraction)
        return true;
    return fail_at(merge->error, place, "type mismatch: the %s %s.%s cannot feed the %s %s.%s%s",
                   TYPE_NAMES[given], PORT_NAME(from), TYPE_NAMES[wanted], PORT_NAME(to),
                   loses_fraction ? "; to round it, inject round(...) into the input" : "");
}

bool merge_link_ends(Merge *merge, const Statement *statement, Link *link)
{
    *link = (Link){.place = statement->place};
    if (!merge_port_name(merge, statement->subject, &link->from) ||
        !merge_port_name(merge, statement->object, &link->to))
        return false;
    Causality source = link->from.variable->causality, target = link->to.variable->causality;
    if (source == CAUSALITY_INPUT)
        return fail_at(merge->error, statement->subject.place,
                       "%s.%s is an input; a connection goes from an output to an input",
                       PORT_NAME(link->from));
    if (target != CAUSALITY_INPUT)
        return fail_at(merge->error, statement->object.place,
                       "%s.%s is not an input (its causality is %s), so nothing can feed it",
                       PORT_NAME(link->to), CAUSALITY_NAMES[target]);
    return merge_check_link_types(merge, link->from, link->to, statement->object.place);
}

bool merge_link(Merge *merge, Link link)
{
    const Link *existing = scenario_link(merge->next, link.to);
    if (existing && existing->from.model && !port_equal(existing->from, link.from))
        return fail_at(merge->error, link.place,
                       "%s.%s would have two sources: it is already fed by %s.%s (%s:%d); "
                       "disconnect that first, or use a swap",
                       PORT_NAME(link.to), PORT_NAME(existing->from),
                       existing->place.source ? existing->place.source->path : "?",
                       existing->place.line);
    if (existing) {
        link.next = existing->next;
        link.gate = existing->gate;
    }
    scenario_put_link(merge->next, link);
    return true;
}

bool merge_connect(Merge *merge, const Statement *statement)
{
    Link link;
    return merge_link_ends(merge, statement, &link) && merge_link(merge, link);
}

bool merge_disconnect(Merge *merge, const Statement *statement)
{
    Link stated;
    if (!merge_link_ends(merge, statement, &stated))
        return false;
    const Link *link = scenario_link(merge->next, stated.to);
    if (!link)
        return fail_at(merge->error, statement->object.place, "nothing is connected to %s.%s",
                       PORT_NAME(stated.to));
    Port source = link->from.model ? link->from : link->next;
    if (source.model && !port_equal(source, stated.from) && !port_equal(link->next, stated.from))
        return fail_at(merge->error, statement->subject.place, "%s.%s is fed by %s.%s, not by this",
                       PORT_NAME(stated.to), PORT_NAME(source));
    scenario_remove_link(merge->next, stated.to);
    return true;
}

static bool changes_wiring(const Merge *merge)
{
    EACH (statement, merge->draft->statements)
        if (statement->kind == STATEMENT_MODEL || statement->kind == STATEMENT_SWAP)
            return true;
    EACH (link, merge->next->links) {
        const Link *before = scenario_link(merge->live, link->to);
        if (!before || !port_equal(before->from, link->from))
            return true;
    }
    return merge->next->links.count != merge->live->links.count;
}

static int compare_seniority(const void *a, const void *b, void *members)
{
    size_t first = *(const size_t *)a, second = *(const size_t *)b;
    size_t x = ((Member *)members)[first].seniority, y = ((Member *)members)[second].seniority;
    return x != y ? (x > y) - (x < y) : (first > second) - (first < second);
}

// Sources step before what they feed; around a cycle, models step in the order declared.
void merge_rank_members(Merge *merge)
{
    if (!changes_wiring(merge))
        return;
    Scenario *scenario = merge->next;
    Member *members = scenario->members.items;
    Graph graph = graph_new(&merge->scratch, scenario->members.count);
    EACH (link, scenario->links) {
        size_t to = (size_t)(scenario_member_of(scenario, link->to.model) - members);
        const Model *sources[] = {link->from.model, link->next.model};
        for (size_t i = 0; i < COUNT_OF(sources); i++)
            if (sources[i])
                graph_add_need(&merge->scratch, &graph, to,
                               (size_t)(scenario_member_of(scenario, sources[i]) - members));
    }
    size_t rank = 0;
    GroupList groups = graph_order(&merge->scratch, &graph);
    EACH (group, groups) {
        qsort_r(group->items, group->count, sizeof *group->items, compare_seniority, members);
        EACH (index, *group)
            members[*index].rank = rank++;
    }
}
