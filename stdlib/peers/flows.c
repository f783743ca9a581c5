// A step of one node, and the flows that bring it the others' values: the time manager's transport
// between processes.
#include "stdlib/peers/federation_internal.h"

#include "base/console.h"
#include "base/json.h"
#include "base/real.h"
#include "base/text.h"
#include "stdlib/peers/message_values.h"
#include "swap/run/swaps.h"

#include <math.h>
#include <stddef.h>
#include <stdio.h>

static Federation *owner_of(Transport *transport)
{
    return (Federation *)((char *)transport - offsetof(Federation, transport));
}

// As the input at its end would have it.
static Value pass_through(const Link *link, Value value)
{
    Scale scale = link_scale(link, link_source(link));
    if (scale_changes(scale))
        value.number = scale_apply(scale, value.number);
    value.type = link->to.variable->type;
    return value;
}

json_t *flows_write_values(ExportList values)
{
    json_t *object = json_object();
    EACH (export, values) {
        Value value = slot_load(export->slot);
        json_object_set_new(
            object, export->name,
            message_write_value(export->link ? pass_through(export->link, value) : value));
    }
    return object;
}

// The variable is NULL for one that the plan does not keep.
static Port port_named(const Federation *self, const char *name)
{
    size_t index = name ? map_get_text(&self->port_names, name) : MAP_MISSING;
    return index == MAP_MISSING ? (Port){0} : self->ports.items[index];
}

bool flows_read_values(Federation *self, const Peer *peer, json_t *values, Error *error)
{
    const char *name;
    const json_t *json;
    Buffer text = {0};
    bool ok = true;
    json_object_foreach (values, name, json) {
        Port port = port_named(self, name);
        Value value;
        if (!port.variable || !ok)
            continue;
        if (!text_equal(federation_node_of(engine_scenario(self->engine), port.model), peer->name))
            ok = fail_run(error, NOWHERE, "node '%s' sent %s, which is not its own", peer->name,
                          name);
        else if (!message_read_value(json, port.variable->type, &text, &value))
            ok = fail_run(error, NOWHERE, "node '%s' sent a value for %s that is no %s", peer->name,
                          name, TYPE_NAMES[port.variable->type]);
        else
            plan_put(engine_plan(self->engine), port, value);
    }
    buffer_free(&text);
    return ok;
}

// Each is its input, its time, its type and its value.
static json_t *write_events(const Route *route)
{
    json_t *list = NULL;
    EACH (link, route->queues) {
        char *input = memory_format("%s.%s", PORT_NAME((*link)->to));
        for (Events *events = &(*link)->queue->outgoing; events->count; events_drop_first(events)) {
            const Event *event = events_at(events, 0);
            json_array_append_new(list = list ? list : json_array(),
                                  json_pack("[s,f,s,o]", input, event->ready,
                                            TYPE_NAMES[event->value.type],
                                            message_write_value(event->value)));
        }
        free(input);
    }
    return list;
}

static void read_events(const Federation *self, const json_t *list)
{
    Buffer text = {0};
    for (size_t i = 0; i < json_array_size(list); i++) {
        const json_t *event = json_array_get(list, i);
        const Link *link =
            scenario_link(engine_scenario(self->engine),
                          port_named(self, json_string_value(json_array_get(event, 0))));
        int type = text_index(json_string_value(json_array_get(event, 2)), TYPE_NAMES);
        Value value;
        if (link && link->queue && type >= 0 &&
            message_read_value(json_array_get(event, 3), type, &text, &value))
            events_add(&link->queue->waiting, json_number_value(json_array_get(event, 1)), value);
    }
    buffer_free(&text);
}

// Of models that an open swap can do without, by name.
static json_t *write_failures(const Scenario *scenario)
{
    json_t *failures = NULL;
    EACH (swap, scenario->swaps) {
        const Model *failed = swap->state->failed;
        if (failed && !failed->is_remote && swap->state->phase < SWAP_DONE)
            json_object_set_new(failures = failures ? failures : json_object(), failed->name,
                                json_redacted(swap->state->failure));
    }
    return failures;
}

static bool read_failures(const Scenario *scenario, json_t *failures, Error *error)
{
    const char *name;
    const json_t *why;
    json_object_foreach (failures, name, why) {
        const Member *member = scenario_member(scenario, name);
        const Swap *swap = member ? scenario_swap_of(scenario, member->model) : NULL;
        const char *cause = json_is_string(why) ? json_string_value(why) : name;
        if (!swap || swap->state->failed)
            return fail_run(error, NOWHERE, "%s", cause);
        swap->state->failed = member->model;
        snprintf(swap->state->failure, sizeof swap->state->failure, "%s", cause);
    }
    return true;
}

// A node whose model hangs is still heard from, so nothing else would name it.
static json_t *await_flow(const Federation *self, Peer *peer, Error *error)
{
    Mesh *mesh = self->mesh;
    double say_at = monotonic_seconds() + 2 * self->options.mesh.timeout;
    bool ok = true;
    mesh_lock(mesh);
    while (ok && !json_array_size(peer->flows)) {
        ok = peer->halt ? peer_explain_halt(peer, error) : mesh_wait(mesh, error);
        if (ok && monotonic_seconds() > say_at) {
            console_say("t = %s: still waiting for node '%s', which is alive",
                        real_text(engine_clock(self->engine)->now).text, peer->name);
            say_at = INFINITY;
        }
    }
    json_t *message = ok ? mesh_take_flow(mesh, peer) : NULL;
    mesh_unlock(mesh);
    return message;
}

// Events are queued at once. Values wait for the end of the step, as this node's models must
// still see those of its start.
bool flows_take(Transport *transport, size_t inlet, Stamp *stamp, Error *error)
{
    Federation *self = owner_of(transport);
    json_t *message = await_flow(self, mesh_peer(self->mesh, inlet), error);
    if (!message)
        return false;
    *stamp = (Stamp){json_integer_at(message, "time"), json_integer_at(message, "next")};
    self->outsiders_next[inlet] = stamp->next;
    // An outside simulator's first two may come in one step.
    json_t *earlier = self->routes[inlet].arrived;
    json_object_update_missing(json_object_get(message, "values"),
                               json_object_get(earlier, "values"));
    json_decref(earlier);
    self->routes[inlet].arrived = message;
    read_events(self, json_object_get(message, "events"));
    return true;
}

bool flows_send(Transport *transport, size_t outlet, Stamp stamp, Error *error)
{
    Federation *self = owner_of(transport);
    Peer *peer = mesh_peer(self->mesh, outlet);
    const Route *route = &self->routes[outlet];
    json_t *message =
        json_pack("{s:I,s:I,s:o,s:o*,s:o*}", "time", (json_int_t)stamp.time, "next",
                  (json_int_t)stamp.next, "values", flows_write_values(route->values), "events",
                  write_events(route), "failures", write_failures(engine_scenario(self->engine)));
    bool ok = true;
    mesh_lock(self->mesh);
    while (ok && !peer->halt && !mesh_has_room(peer))
        ok = mesh_wait(self->mesh, error);
    if (ok && !peer->halt)
        mesh_post(self->mesh, peer, "flow", json_incref(message));
    json_decref(message);
    mesh_unlock(self->mesh);
    return ok;
}

static bool emit(Federation *self, int64_t time, int64_t gap, Error *error)
{
    EACH_PEER (peer, self)
        if (!station_emit(&self->station, peer->index,
                          (Stamp){time, time + (peer_is_outsider(peer) ? 1 : gap)}, error))
            return false;
    return true;
}

static bool take_in_arrivals(Federation *self, Error *error)
{
    bool ok = true;
    EACH_PEER (peer, self) {
        json_t *message = self->routes[peer->index].arrived;
        self->routes[peer->index].arrived = NULL;
        ok = ok && flows_read_values(self, peer, json_object_get(message, "values"), error) &&
             read_failures(engine_scenario(self->engine), json_object_get(message, "failures"),
                           error);
        json_decref(message);
    }
    return ok;
}

static StepResult result_of(Federation *self, const Error *error)
{
    bool has_failed = error->kind != ERROR_NONE && error->kind != ERROR_HALT;
    engine_blame_outside(self->engine, has_failed);
    self->precedence = ENDS_FROM_OUTSIDE;
    return has_failed ? STEP_FAILED : STEP_STOPPED;
}

// After a last step, and while a swap may move, a message is promised for the very next point.
static StepResult exchange(void *context, StepResult result, int64_t steps_to_news, Error *error)
{
    Federation *self = context;
    int64_t next = engine_clock(self->engine)->steps + 1;
    int64_t gap = result == STEP_LAST || swaps_may_be_open(self->engine) ? 1 : steps_to_news;
    self->precedence = result == STEP_FAILED    ? ENDS_BY_FAILED_STEP
                       : result == STEP_STOPPED ? ENDS_BY_SHORT_STEP
                                                : ENDS_BY_CHECK;
    if (result != STEP_DONE && result != STEP_LAST)
        return result;
    if (!emit(self, next, gap, error) || !station_arrive(&self->station, next, error) ||
        !take_in_arrivals(self, error))
        return result_of(self, error);
    return result;
}

StepResult flows_step(Peers *peers, Error *error)
{
    Federation *self = (Federation *)peers;
    if (!station_depart(&self->station, engine_clock(self->engine)->steps, error))
        return result_of(self, error);
    return engine_step_node(self->engine, exchange, self, error);
}
