// Publishing and subscribing: connections that are made by a tree of names.
#include "fmi/scenario/merge_internal.h"

#include "base/console.h"
#include "base/text.h"

#include <string.h>

static bool publish(Merge *merge, const char *name, Port port, SourceLocation location)
{
    Scenario *next = merge->next;
    EACH (other, next->publications) {
        if (!text_equal(other->name, name))
            continue;
        return port_equal(other->port, port) ||
               fail_at(merge->error, location, "'%s' is already published, by %s.%s", name,
                       PORT_NAME(other->port));
    }
    scenario_add_topic(next, &next->publications,
                       (Topic){name, port, .location = location, .is_new = true});
    return true;
}

static bool find_end(Merge *merge, Name name, Causality wanted, Port *port)
{
    *port = (Port){0};
    if (!name.variable)
        return merge_model_name(merge, name, &port->model);
    return merge_port_name(merge, name, port) &&
           (port->variable->causality == wanted ||
            fail_at(merge->error, name.location, "%s.%s is not an %s", PORT_NAME(*port),
                    CAUSALITY_NAMES[wanted]));
}

bool merge_publish(Merge *merge, const Statement *statement)
{
    const char *name = statement->object.variable;
    Port port;
    if (!find_end(merge, statement->subject, CAUSALITY_OUTPUT, &port))
        return false;
    if (port.variable)
        return publish(merge, name, port, statement->object.location);
    EACH (variable, port.model->type->description.variables)
        if (variable->causality == CAUSALITY_OUTPUT &&
            !publish(merge, arena_format(&merge->scratch, "%s.%s", name, variable->name),
                     (Port){port.model, variable}, statement->object.location))
            return false;
    return true;
}

bool merge_subscribe(Merge *merge, const Statement *statement)
{
    Topic topic = {statement->subject.variable, .delivery = statement->delivery,
                   .location = statement->subject.location, .is_new = true};
    if (!find_end(merge, statement->object, CAUSALITY_INPUT, &topic.port))
        return false;
    scenario_add_topic(merge->next, &merge->next->subscriptions, topic);
    return true;
}

// The rest of a name below a branch; its last word if it is that branch; NULL if it is remote.
static const char *below(const char *name, const char *branch)
{
    size_t length = strlen(branch);
    if (text_equal(name, branch))
        return strrchr(name, '.') ? strrchr(name, '.') + 1 : name;
    return text_starts_with(name, branch) && name[length] == '.' ? name + length + 1 : NULL;
}

// Where a model's names cannot have dots, underscores stand for them.
static const Variable *input_named(Merge *merge, const Model *model, const char *name)
{
    const Description *description = &model->type->description;
    const Variable *variable = description_find(description, name);
    char *flat = arena_text(&merge->scratch, name);
    for (char *dot = flat; (dot = strchr(dot, '.'));)
        *dot = '_';
    variable = variable ? variable : description_find(description, flat);
    return variable && variable->causality == CAUSALITY_INPUT ? variable : NULL;
}

static bool connect_topic(Merge *merge, const Topic *subscription, Port from, Port to)
{
    Link link = {to, from, .location = subscription->location, .delivery = subscription->delivery};
    return merge_check_link_types(merge, &link, from, link.location) && merge_link(merge, link);
}

// It may be waiting for a later change, or be a slip.
static void warn_of_no_match(Merge *merge, const Topic *subscription, const Topic *unused)
{
    Nearest nearest = {.word = subscription->name};
    EACH (publication, merge->next->publications) {
        char *branch = arena_text(&merge->scratch, publication->name);
        for (char *dot = branch; dot; dot = strrchr(branch, '.')) {
            branch = dot == branch ? branch
                                   : arena_slice(&merge->scratch, branch, (size_t)(dot - branch));
            nearest_offer(&nearest, branch);
        }
    }
    if (unused)
        console_warn(subscription->location,
                     "this connects nothing: '%s' would feed an input '%s', and '%s' has none",
                     unused->name, below(unused->name, subscription->name),
                     subscription->port.model->name);
    else
        console_warn(subscription->location, "nothing is published under '%s' yet%s",
                     subscription->name, nearest_hint(&nearest));
}

// A pair is connected once, so that a later `disconnect` holds.
static bool match(Merge *merge, const Topic *subscription)
{
    const Topic *unused = NULL;
    bool has_match = false;
    EACH (publication, merge->next->publications) {
        const char *rest = below(publication->name, subscription->name);
        if (!rest || !(publication->is_new || subscription->is_new))
            continue;
        Port to = subscription->port;
        to.variable = to.variable ? to.variable : input_named(merge, to.model, rest);
        unused = to.variable ? unused : publication;
        has_match |= to.variable != NULL;
        if (to.variable && !connect_topic(merge, subscription, publication->port, to))
            return false;
    }
    if (subscription->is_new && !has_match)
        warn_of_no_match(merge, subscription, unused);
    return true;
}

bool merge_match_topics(Merge *merge)
{
    EACH (subscription, merge->next->subscriptions) {
        if (!match(merge, subscription))
            return false;
        subscription->is_new = false;
    }
    EACH (publication, merge->next->publications)
        publication->is_new = false;
    return true;
}
