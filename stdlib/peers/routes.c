// Which values each node needs of each other one. Every node works this out for itself, from the
// same scenario, so the two ends of a flow agree.
#include "stdlib/peers/federation_internal.h"

#include "base/text.h"

// One node's needs of another.
typedef struct {
    Federation *federation;
    const Scenario *scenario;
    const char *source, *sink;
    Route route;
    Map listed; // by Port
    bool is_needed, is_observed;
} Survey;

static const char *name_of(Arena *arena, Port port)
{
    return arena_format(arena, "%s.%s", PORT_NAME(port));
}

static bool is_in(const Scenario *scenario, const Model *model, const char *node)
{
    return model && scenario_has(scenario, model) &&
           text_equal(federation_node_of(scenario, model), node);
}

static void need(Survey *survey, Port port)
{
    Arena *arena = &survey->federation->arrangement;
    if (!port.variable || !is_in(survey->scenario, port.model, survey->source) ||
        map_get(&survey->listed, &port, sizeof port) != MAP_MISSING)
        return;
    Slot slot = plan_slot(engine_plan(survey->federation->engine), port);
    survey->is_needed = true;
    map_put(arena, &survey->listed, &port, sizeof port, 0);
    if (slot.at)
        LIST_APPEND(arena, survey->route.values, (Export){name_of(arena, port), slot, NULL});
}

static void need_terms(Survey *survey, const Expression *expression)
{
    if (!expression)
        return;
    EACH (term, expression->terms) {
        const Swap *swap = scenario_swap_of(survey->scenario, term->port.model);
        need(survey, term->port);
        if (swap)
            need(survey, port_successor(term->port, swap->new_model));
    }
}

// An assertion is checked by the node of the first model that it reads, and by those that see all.
static bool checks(const Federation *self, const Rule *rule, const char *node)
{
    EACH (term, rule->condition->terms) {
        const char *owner =
            term->port.model ? federation_node_of(engine_scenario(self->engine), term->port.model)
                             : NULL;
        const Peer *peer = federation_peer(self, owner);
        if (owner && !(peer && peer_is_outsider(peer)))
            return text_equal(owner, node);
    }
    return true;
}

// Every node judges an open swap, and calls the hooks.
static bool must_all_see_all(const Scenario *scenario)
{
    EACH (swap, scenario->swaps)
        if (swap->state->phase < SWAP_DONE)
            return true;
    EACH (rule, scenario->rules)
        if (rule->kind == RULE_HOOK)
            return true;
    return false;
}

static void need_links(Survey *survey)
{
    EACH (link, survey->scenario->links) {
        Port from = link_source(link);
        if (!is_in(survey->scenario, link->to.model, survey->sink) ||
            !is_in(survey->scenario, from.model, survey->source))
            continue;
        need(survey, from);
        survey->is_observed |= link->delivery.is_observed;
        if (link->queue)
            LIST_APPEND(&survey->federation->arrangement, survey->route.queues, link);
    }
}

static Survey survey_needs(Federation *self, const char *source, const char *sink, bool wants_all)
{
    Survey survey = {self, engine_scenario(self->engine), source, .sink = sink};
    need_links(&survey);
    EACH (rule, survey.scenario->rules) {
        if (rule->kind == RULE_ASSERT ? checks(self, rule, sink)
                                      : is_in(survey.scenario, rule->target.model, sink)) {
            need_terms(&survey, rule->value);
            need_terms(&survey, rule->condition);
        }
    }
    if (wants_all || must_all_see_all(survey.scenario)) {
        survey.is_needed = true;
        EACH (port, self->ports)
            need(&survey, *port);
    }
    return survey;
}

// An outsider is given its own inputs, by their names, and so is not disturbed by a swap.
static Route route_to_outsider(Federation *self, const Peer *outsider)
{
    const Scenario *scenario = engine_scenario(self->engine);
    Route route = {0};
    EACH (link, scenario->links)
        if (is_in(scenario, link->to.model, outsider->name) &&
            is_in(scenario, link_source(link).model, self->options.mesh.node))
            LIST_APPEND(&self->arrangement, route.values,
                        (Export){name_of(&self->arrangement, link->to),
                                 plan_slot(engine_plan(self->engine), link_source(link)), link});
    return route;
}

static void list_ports(Federation *self)
{
    Arena *arena = &self->arrangement;
    EACH (member, engine_scenario(self->engine)->members) {
        EACH (variable, member->model->type->description.variables) {
            Port port = {member->model, variable};
            if (!plan_slot(engine_plan(self->engine), port).at)
                continue;
            map_put_text(arena, &self->port_names, name_of(arena, port), self->ports.count);
            LIST_APPEND(arena, self->ports, port);
        }
    }
}

static void add_flows(Federation *self, const Peer *peer)
{
    const char *own = self->options.mesh.node;
    int64_t next = engine_clock(self->engine)->steps + 1;
    Inlet inlet = {peer->name, next, false};
    if (peer_is_outsider(peer)) {
        inlet.next = self->outsiders_next[peer->index]
                         ? self->outsiders_next[peer->index]
                         : (int64_t)json_real_at(peer->hello, "next", 1);
        self->routes[peer->index] = route_to_outsider(self, peer);
    } else {
        Survey in = survey_needs(self, peer->name, own, self->options.wants_all),
               out = survey_needs(self, own, peer->name,
                                  json_is_true(json_object_get(peer->hello, "wants_all")));
        inlet = (Inlet){peer->name, in.is_needed ? next : NO_MESSAGE, in.is_observed};
        next = out.is_needed ? next : NO_MESSAGE;
        self->routes[peer->index] = out.route;
    }
    LIST_APPEND(&self->arrangement, self->station.inlets, inlet);
    LIST_APPEND(&self->arrangement, self->station.outlets, next);
}

static bool is_checked_here(void *context, const Rule *rule)
{
    const Federation *self = context;
    return self->options.wants_all || checks(self, rule, self->options.mesh.node);
}

// All nodes do this at the same point, when no message is on its way, so every flow starts afresh.
void routes_arrange(Peers *peers)
{
    Federation *self = (Federation *)peers;
    arena_free(&self->arrangement);
    self->station = (Station){.transport = &self->transport};
    self->routes = ARENA_ARRAY(&self->arrangement, Route, mesh_peer_count(self->mesh));
    self->port_names = (Map){0};
    self->ports = (PortList){0};
    list_ports(self);
    EACH_PEER (peer, self)
        add_flows(self, peer);
    self->own_values = survey_needs(self, self->options.mesh.node, "", true).route.values;
    plan_choose_assertions(engine_plan(self->engine), is_checked_here, self);
}
