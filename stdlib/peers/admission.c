// Before a scenario is prepared: finding the other nodes, and seeing that all can run it.
#include "stdlib/peers/federation_internal.h"

#include "base/console.h"
#include "base/json.h"
#include "base/shared.h"
#include "base/text.h"
#include "fmi/scenario/timetable.h"
#include "stdlib/peers/fingerprint.h"
#include "stdlib/peers/message_values.h"

static const double QUIET_WAIT_SECONDS = 2;

static bool list_others(const Federation *self, const Scenario *next, Arena *arena,
                        NameList *others, Error *error)
{
    const char *own = self->options.mesh.node;
    Timetable timetable = timetable_make(arena, next);
    Buffer names = {0};
    EACH (node, timetable.nodes) {
        buffer_format(&names, "%s%s", names.length ? ", " : "", node->name);
        if (!text_equal(node->name, own))
            LIST_APPEND(arena, *others, arena_text(arena, node->name));
    }
    if (timetable.nodes.count < 2)
        fail(error,
             "--node needs a scenario with two or more nodes; `baton partition` proposes some");
    else if (others->count == timetable.nodes.count)
        fail(error, "the scenario has no node '%s'; it has %s", own, buffer_text(&names));
    buffer_free(&names);
    return others->count && others->count < timetable.nodes.count;
}

static json_t *write_hello(const Federation *self, const Scenario *next, json_t *print)
{
    const Experiment *times = &next->experiment;
    return json_pack("{s:O,s:b,s:I,s:f,s:f,s:o}", "scenario", print, "wants_all",
                     self->options.wants_all, "holds_at", (json_int_t)self->options.holds_at,
                     "start", times->start, "step", times->step, "end",
                     message_write_value((Value){TYPE_REAL, times->end, NULL}));
}

static bool refuse(const Peer *peer, const char *aspect, Error *error)
{
    return fail(error,
                "node '%s' runs another scenario: its %s differ; give every node the same files "
                "and options",
                peer->name, aspect);
}

static bool check_same(const Peer *peer, json_t *print, const json_t *message, Error *error)
{
    json_int_t format = json_integer_at(message, "baton");
    const char *aspect = fingerprint_compare(print, json_object_get(message, "scenario"));
    if (format != MESH_FORMAT)
        return fail(error, "node '%s' speaks format %lld, and this program speaks %d", peer->name,
                    format, MESH_FORMAT);
    return !aspect || peer_is_outsider(peer) || refuse(peer, aspect, error);
}

// Gives the names of those that are still missing.
static bool check_met(const Federation *self, json_t *print, Buffer *missing, Error *error)
{
    missing->length = 0;
    EACH_PEER (peer, self) {
        if (peer->hello && !check_same(peer, print, peer->hello, error))
            return false;
        if (!peer->hello || peer->has_withdrawn)
            buffer_format(missing, "%s%s", missing->length ? ", " : "", peer->name);
    }
    return true;
}

static bool await_others(Federation *self, json_t *print, Error *error)
{
    Buffer missing = {0};
    double say_at = monotonic_seconds() + QUIET_WAIT_SECONDS;
    bool ok;
    mesh_lock(self->mesh);
    while ((ok = check_met(self, print, &missing, error)) && missing.length &&
           (ok = mesh_wait(self->mesh, error))) {
        if (say_at && monotonic_seconds() > say_at) {
            console_say("Waiting for node %s.", buffer_text(&missing));
            say_at = 0;
        }
    }
    if (ok)
        mesh_form(self->mesh);
    mesh_unlock(self->mesh);
    buffer_free(&missing);
    return ok;
}

static bool join(Federation *self, const Scenario *next, json_t *print, Error *error)
{
    NameList others = {0};
    if (!list_others(self, next, &self->arena, &others, error))
        return false;
    self->outsiders_next = ARENA_ARRAY(&self->arena, int64_t, others.count);
    self->mesh = mesh_open(&self->options.mesh,
                           (MeshTerms){others, write_hello(self, next, print), meetings_hear, self,
                                       &engine_status(self->engine)->is_interrupted});
    return await_others(self, print, error);
}

static bool compare(Federation *self, json_t *print, Error *error)
{
    orders_send(self, "scenario", json_pack("{s:O}", "scenario", print));
    EACH_PEER (peer, self) {
        json_t *theirs = peer_is_outsider(peer) ? json_incref(peer->hello)
                                                : orders_take(self, peer, "scenario", error);
        bool ok = theirs && check_same(peer, print, theirs, error);
        json_decref(theirs);
        if (!ok)
            return false;
    }
    return true;
}

static bool is_outsiders(const Federation *self, const Scenario *next, const Model *model)
{
    const Peer *peer = model ? federation_peer(self, federation_node_of(next, model)) : NULL;
    return peer && peer_is_outsider(peer);
}

static bool check_member(const Federation *self, const Scenario *next, const Member *member,
                         Error *error)
{
    const Scenario *live = engine_scenario(self->engine);
    const Model *model = member->model;
    const char *node = federation_node_of(next, model);
    if (!text_equal(node, self->options.mesh.node) && !federation_peer(self, node))
        return fail_at(
            error, member->location,
            "'%s' would be in node '%s', which no process runs; put it in one that is running",
            model->name, node);
    if (model->has_joined && !text_equal(node, federation_node_of(live, model)))
        return fail_at(error, next->experiment.location,
                       "'%s' lives in the process of node '%s', and cannot move; list it there, or "
                       "swap in a new model",
                       model->name, federation_node_of(live, model));
    if (model->type->interface->monitor)
        return fail_at(error, member->location,
                       "'%s' takes steps of its own choosing, so it cannot run with --node",
                       model->name);
    if (is_outsiders(self, next, model) &&
        (scenario_swap_of(next, model) || (engine_plan(self->engine) && !model->has_joined)))
        return fail_at(error, member->location,
                       "node '%s' is an outside simulator, so its models cannot be changed", node);
    return true;
}

static bool check_outsiders(const Federation *self, const Scenario *next, Error *error)
{
    EACH (link, next->links)
        if (link->queue && (is_outsiders(self, next, link->to.model) ||
                            is_outsiders(self, next, link->from.model)))
            return fail_at(error, link->location,
                           "an outside simulator has no queued or observed connections");
    EACH (rule, next->rules)
        if (is_outsiders(self, next, rule->target.model))
            return fail_at(error, rule->location,
                           "nothing can be injected into an outside simulator; inject at the other "
                           "end of the connection");
    EACH_PEER (peer, self)
        if (peer_is_outsider(peer) && engine_plan(self->engine) &&
            next->experiment.step != engine_scenario(self->engine)->experiment.step)
            return fail_at(error, next->experiment.location,
                           "node '%s' is an outside simulator, so the step cannot be changed",
                           peer->name);
    return true;
}

static bool has_queue(const Scenario *next, const Swap *swap)
{
    EACH (link, next->links)
        if (link->queue && (link->gate == swap->state || link->to.model == swap->old_model))
            return true;
    return false;
}

static bool check_swaps(const Scenario *next, Error *error)
{
    EACH (swap, next->swaps)
        if (!text_equal(federation_node_of(next, swap->old_model),
                        federation_node_of(next, swap->new_model)) &&
            (swap->terms.carries_state || has_queue(next, swap)))
            return fail_at(error, swap->location,
                           "%s cannot pass from one process to another; put '%s' in node '%s'",
                           swap->terms.carries_state ? "state" : "a queued or observed connection",
                           swap->new_model->name, federation_node_of(next, swap->old_model));
    return true;
}

static bool place_models(Federation *self, Scenario *next, Error *error)
{
    EACH (member, next->members) {
        Model *model = member->model;
        if (!check_member(self, next, member, error))
            return false;
        if (model->has_joined)
            continue;
        shared_release(model->remote_proxy);
        model->remote_proxy =
            remote_proxy_new(self, federation_peer(self, federation_node_of(next, model)));
        model->is_remote = !text_equal(federation_node_of(next, model), self->options.mesh.node);
    }
    EACH (setting, next->settings)
        if (is_outsiders(self, next, setting->port.model))
            console_warn(setting->expression->location,
                         "%s.%s is an outside simulator's, which is not given this value",
                         PORT_NAME(setting->port));
    return check_swaps(next, error) && check_outsiders(self, next, error);
}

// The processes exchange values at points that each works out alone, and never go back.
static bool check_stepping(const Scenario *next, Error *error)
{
    const Experiment *experiment = &next->experiment;
    const char *obstacle = experiment->most_step                  ? "a variable step"
                           : experiment->stabilisation.rounds > 1 ? "stabilisation"
                           : next->conventions->adds_doubles      ? "Maestro's clock"
                                                                  : NULL;
    return !obstacle ||
           fail_at(error, experiment->location,
                   "%s needs all the nodes in one process; use --threads in place of --node",
                   obstacle);
}

bool federation_admit(Peers *peers, Scenario *next, Error *error)
{
    Federation *self = (Federation *)peers;
    if (!check_stepping(next, error))
        return false;
    json_t *print = fingerprint_take(next);
    bool ok = self->mesh ? compare(self, print, error) : join(self, next, print, error);
    json_decref(print);
    return ok && place_models(self, next, error);
}

void federation_note_given(Peers *peers, const char *model, const char *name, Value value)
{
    Federation *self = (Federation *)peers;
    Buffer text = {0};
    buffer_format(&text, "%s %s.%s ", self->given.hex, model, name);
    value_describe(&text, value);
    self->given = digest_bytes(text.bytes, text.length);
    buffer_free(&text);
}

bool federation_compare_given(Federation *self, Error *error)
{
    if (self->turn_compared >= engine_status(self->engine)->turns)
        return true;
    self->turn_compared = engine_status(self->engine)->turns;
    orders_send(self, "given", json_pack("{s:s}", "digest", self->given.hex));
    EACH_PEER (peer, self) {
        if (peer_is_outsider(peer))
            continue;
        json_t *theirs = orders_take(self, peer, "given", error);
        bool ok = theirs && (text_equal(json_text_at(theirs, "digest"), self->given.hex) ||
                             refuse(peer, "values", error));
        json_decref(theirs);
        if (!ok)
            return false;
    }
    return true;
}
