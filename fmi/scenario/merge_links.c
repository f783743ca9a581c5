// The statements that wire models together.
#include "fmi/scenario/merge_internal.h"

#include "base/console.h"

static bool fits_stated_scale(const StatedScale *stated, const Measure *from, const Measure *to)
{
    return stated->is_stated && measures_are_compatible(from, &stated->from) &&
           measures_are_compatible(to, &stated->to);
}

// `first` is the unit that this end had when the connection was made, before any swap.
static void warn_of_new_unit(Port end, const Measure *first, bool is_converted,
                             SourceLocation location)
{
    Measure now = variable_measure(end.variable);
    const char *doubt = measure_doubt(&now, first);
    if (is_converted && doubt)
        console_warn(location, "%s.%s is in %s, unlike the variable that it replaces, and %s",
                     PORT_NAME(end), end.variable->unit, doubt);
    else if (!is_converted && (!measures_are_compatible(&now, first) ||
                               scale_changes(measure_conversion(&now, first))))
        console_warn(location,
                     "%s.%s is in %s, unlike the variable that it replaces; the connection's other "
                     "end has no unit, so nothing is converted",
                     PORT_NAME(end), end.variable->unit);
}

static bool check_units(Merge *merge, const Link *link, Port source, SourceLocation location)
{
    Port target = link->to;
    Measure from = variable_measure(source.variable), to = variable_measure(target.variable);
    bool is_stated = fits_stated_scale(&link->scale, &from, &to);
    if (is_stated || !from.is_known || !to.is_known) {
        warn_of_new_unit(source, &link->scale.from, is_stated, location);
        warn_of_new_unit(target, &link->scale.to, is_stated, location);
        return true;
    }
    if (!measures_are_compatible(&from, &to))
        return fail_at(
            merge->error, location, "%s.%s is in %s, which cannot be converted to the %s of %s.%s",
            PORT_NAME(source), source.variable->unit, target.variable->unit, PORT_NAME(target));
    const char *doubt = link->scale.is_stated
                            ? "the connection's transformation was stated for another dimension"
                            : measure_doubt(&from, &to);
    if (doubt)
        console_warn(location, "%s.%s is in %s, %s.%s is in %s, and %s", PORT_NAME(source),
                     source.variable->unit, PORT_NAME(target), target.variable->unit, doubt);
    return true;
}

// A stated scale may have come with a unit for a variable that has none.
static void keep_unit(const Variable *variable, Measure *kept)
{
    if (variable->base_unit)
        *kept = variable_measure(variable);
    kept->is_relative = variable->is_relative;
}

bool merge_check_link_types(Merge *merge, const Link *link, Port from, SourceLocation location)
{
    Port to = link->to;
    Type given = from.variable->type, wanted = to.variable->type;
    bool loses_fraction = given == TYPE_REAL && wanted == TYPE_INTEGER && !from.variable->is_whole;
    if ((given == TYPE_STRING) == (wanted == TYPE_STRING) && !loses_fraction)
        return check_units(merge, link, from, location);
    return fail_at(merge->error, location, "type mismatch: the %s %s.%s cannot feed the %s %s.%s%s",
                   TYPE_NAMES[given], PORT_NAME(from), TYPE_NAMES[wanted], PORT_NAME(to),
                   loses_fraction ? "; to round it, inject round(...) into the input" : "");
}

static bool find_ports(Merge *merge, const Statement *statement, Link *link)
{
    *link = (Link){.location = statement->location,
                   .scale = statement->scale,
                   .delivery = statement->delivery};
    if (!merge_port_name(merge, statement->subject, &link->from) ||
        !merge_port_name(merge, statement->object, &link->to))
        return false;
    keep_unit(link->from.variable, &link->scale.from);
    keep_unit(link->to.variable, &link->scale.to);
    return true;
}

static bool check_direction(Merge *merge, const Statement *statement, const Link *link)
{
    Causality source = link->from.variable->causality, target = link->to.variable->causality;
    if (source == CAUSALITY_INPUT)
        return fail_at(merge->error, statement->subject.location,
                       "%s.%s is an input; a connection goes from an output to an input",
                       PORT_NAME(link->from));
    if (target != CAUSALITY_INPUT)
        return fail_at(merge->error, statement->object.location,
                       "%s.%s is not an input (its causality is %s), so nothing can feed it",
                       PORT_NAME(link->to), CAUSALITY_NAMES[target]);
    return true;
}

bool merge_link_ends(Merge *merge, const Statement *statement, Link *link)
{
    return find_ports(merge, statement, link) && check_direction(merge, statement, link) &&
           merge_check_link_types(merge, link, link->from, statement->object.location);
}

bool merge_link(Merge *merge, Link link)
{
    const Link *existing = scenario_link(merge->next, link.to);
    if (existing && existing->from.model && !port_equal(existing->from, link.from))
        return fail_at(merge->error, link.location,
                       "%s.%s would have two sources: it is already fed by %s.%s (%s:%d); "
                       "disconnect that first, or use a swap",
                       PORT_NAME(link.to), PORT_NAME(existing->from),
                       existing->location.source ? existing->location.source->path : "?",
                       existing->location.line);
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

// FMI 1 has no calculated parameters, but outputs that are fixed.
static bool joins_parameters(const Link *link)
{
    const Variable *from = link->from.variable;
    return link->to.variable->causality == CAUSALITY_PARAMETER &&
           (from->causality == CAUSALITY_CALCULATED ||
            (from->causality == CAUSALITY_OUTPUT && from->variability == VARIABILITY_FIXED));
}

// It passes one value, before the start. A value that is stated for the parameter outranks it.
static bool merge_parameter_link(Merge *merge, const Link *link)
{
    Port to = link->to;
    if (to.model->has_joined && link->from.model->has_joined && merge_is_whole(merge))
        return true;
    if (to.model->has_joined)
        return fail_at(merge->error, link->location,
                       "%s.%s can be connected only before the model starts", PORT_NAME(to));
    if (!scenario_check_settable(merge->next, to, link->location, merge->error) ||
        !merge_check_link_types(merge, link, link->from, link->location))
        return false;
    EACH (other, merge->next->settings)
        if (port_equal(other->port, to))
            return !other->source.model || port_equal(other->source, link->from) ||
                   fail_at(merge->error, link->location, "%s.%s would have two sources",
                           PORT_NAME(to));
    Expression *start = expression_constant(variable_default(to.variable), link->location);
    scenario_add_setting(merge->next,
                         (Setting){to, .expression = arena_adopt(&merge->scratch, start),
                                   .source = link->from, .scale = link_scale(link, link->from)});
    return true;
}

bool merge_connect(Merge *merge, const Statement *statement)
{
    Link link;
    if (!find_ports(merge, statement, &link))
        return false;
    if (joins_parameters(&link))
        return merge_parameter_link(merge, &link);
    return merge_link_ends(merge, statement, &link) && merge_link(merge, link);
}

bool merge_disconnect(Merge *merge, const Statement *statement)
{
    Link stated;
    if (!find_ports(merge, statement, &stated) || !check_direction(merge, statement, &stated))
        return false;
    const Link *link = scenario_link(merge->next, stated.to);
    if (!link)
        return fail_at(merge->error, statement->object.location, "nothing is connected to %s.%s",
                       PORT_NAME(stated.to));
    Port source = link->from.model ? link->from : link->next;
    if (source.model && !port_equal(source, stated.from) && !port_equal(link->next, stated.from))
        return fail_at(merge->error, statement->subject.location,
                       "%s.%s is fed by %s.%s, not by this", PORT_NAME(stated.to),
                       PORT_NAME(source));
    Port other = merge_counterpart(merge, stated.to, link->is_inherited, statement->location);
    const Link *twin = other.variable ? scenario_link(merge->next, other) : NULL;
    if (twin && twin->is_inherited != link->is_inherited)
        scenario_remove_link(merge->next, other);
    scenario_remove_link(merge->next, stated.to);
    return true;
}
