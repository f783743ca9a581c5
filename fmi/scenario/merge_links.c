// The statements that wire models together.
#include "fmi/scenario/merge_internal.h"

static bool check_units(Merge *merge, Port from, Port to, Place place)
{
    return units_are_compatible(from.variable->base_unit, to.variable->base_unit) ||
           fail_at(merge->error, place,
                   "%s.%s is in %s, which cannot be converted to the %s of %s.%s", PORT_NAME(from),
                   from.variable->unit, to.variable->unit, PORT_NAME(to));
}

static bool fits_stated_scale(const Link *link, Port from)
{
    const StatedScale *stated = &link->scale;
    return stated->is_stated &&
           units_are_compatible(from.variable->base_unit,
                                stated->has_from ? &stated->from : NULL) &&
           units_are_compatible(link->to.variable->base_unit, stated->has_to ? &stated->to : NULL);
}

static bool keep_unit(const Variable *variable, BaseUnit *unit)
{
    if (variable->base_unit)
        *unit = *variable->base_unit;
    return variable->base_unit != NULL;
}

bool merge_check_link_types(Merge *merge, const Link *link, Port from, Place place)
{
    Port to = link->to;
    Type given = from.variable->type, wanted = to.variable->type;
    bool loses_fraction = given == TYPE_REAL && wanted == TYPE_INTEGER && !from.variable->is_whole;
    if ((given == TYPE_STRING) == (wanted == TYPE_STRING) && !loses_fraction)
        return fits_stated_scale(link, from) || check_units(merge, from, to, place);
    return fail_at(merge->error, place, "type mismatch: the %s %s.%s cannot feed the %s %s.%s%s",
                   TYPE_NAMES[given], PORT_NAME(from), TYPE_NAMES[wanted], PORT_NAME(to),
                   loses_fraction ? "; to round it, inject round(...) into the input" : "");
}

bool merge_link_ends(Merge *merge, const Statement *statement, Link *link)
{
    *link = (Link){
        .place = statement->place, .scale = statement->scale, .delivery = statement->delivery};
    if (!merge_port_name(merge, statement->subject, &link->from) ||
        !merge_port_name(merge, statement->object, &link->to))
        return false;
    link->scale.has_from = keep_unit(link->from.variable, &link->scale.from);
    link->scale.has_to = keep_unit(link->to.variable, &link->scale.to);
    Causality source = link->from.variable->causality, target = link->to.variable->causality;
    if (source == CAUSALITY_INPUT)
        return fail_at(merge->error, statement->subject.place,
                       "%s.%s is an input; a connection goes from an output to an input",
                       PORT_NAME(link->from));
    if (target != CAUSALITY_INPUT)
        return fail_at(merge->error, statement->object.place,
                       "%s.%s is not an input (its causality is %s), so nothing can feed it",
                       PORT_NAME(link->to), CAUSALITY_NAMES[target]);
    return merge_check_link_types(merge, link, link->from, statement->object.place);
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
    // Events that are waiting outlast a statement of the same connection.
    const Link *live = scenario_link(merge->live, link.to);
    if (live && port_equal(live->from, link.from) &&
        live->delivery.is_queued == link.delivery.is_queued &&
        live->delivery.is_observed == link.delivery.is_observed)
        link.queue = live->queue;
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
    Port other = merge_counterpart(merge, stated.to, link->is_inherited, statement->place);
    const Link *twin = other.variable ? scenario_link(merge->next, other) : NULL;
    if (twin && twin->is_inherited != link->is_inherited)
        scenario_remove_link(merge->next, other);
    scenario_remove_link(merge->next, stated.to);
    return true;
}
