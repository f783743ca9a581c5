// A federation's life, and its answers to the engine's calls that concern the whole run.
#include "stdlib/peers/federation_internal.h"

#include "base/console.h"
#include "base/text.h"
#include "fmi/scenario/timetable.h"

#include <math.h>

const char *federation_node_of(const Scenario *scenario, const Model *model)
{
    const char *node = scenario_member_of(scenario, model)->node;
    return node ? node : MAIN_NODE;
}

Peer *federation_peer(const Federation *self, const char *node)
{
    EACH_PEER (peer, self)
        if (text_equal(peer->name, node))
            return peer;
    return NULL;
}

// The cause is another node's, or the network's, so a replay does not meet it.
void federation_end(Federation *self, const Error *error)
{
    self->precedence = ENDS_FROM_OUTSIDE;
    if (error->kind == ERROR_NONE)
        engine_stop(self->engine, error->message);
    else if (error->kind != ERROR_HALT)
        engine_fail_from_outside(self->engine, error);
}

// A cause that came from another node is passed on as it is.
static json_t *describe_ending(const Federation *self, const Error *error)
{
    bool has_failed = error && error->kind != ERROR_NONE && error->kind != ERROR_HALT;
    char *cause = error ? error_describe(error, false) : memory_text("its script has ended");
    char *reason = text_starts_with(cause, "node '")
                       ? memory_text(cause)
                       : memory_format("node '%s' %s: %s", self->options.mesh.node,
                                       has_failed ? "failed" : "stopped", cause);
    json_t *ending = json_pack(
        "{s:I,s:i,s:b,s:o}", "time", (json_int_t)engine_clock(self->engine)->steps, "precedence",
        self->precedence, "failed", has_failed, "reason", json_redacted(reason));
    free(cause);
    free(reason);
    return ending;
}

static void announce(Federation *self, const char *kind, const Error *error)
{
    mesh_lock(self->mesh);
    EACH_PEER (peer, self)
        mesh_post(self->mesh, peer, kind, describe_ending(self, error));
    mesh_unlock(self->mesh);
}

static bool vote(Peers *peers, Error *error)
{
    Federation *self = (Federation *)peers;
    orders_send(self, "ready", json_object());
    EACH_PEER (peer, self) {
        json_t *answer =
            peer_is_outsider(peer) ? json_null() : orders_take(self, peer, "ready", error);
        if (!answer)
            return false;
        json_decref(answer);
    }
    return true;
}

static bool start_outsiders(Federation *self, Error *error)
{
    int64_t now = engine_clock(self->engine)->steps;
    EACH_PEER (peer, self)
        if (peer_is_outsider(peer) && !peer->flows_posted &&
            !flows_send(&self->transport, peer->index, (Stamp){now, now + 1}, error))
            return false;
    return true;
}

static void commit(Peers *peers)
{
    Federation *self = (Federation *)peers;
    Error error;
    if (!meetings_share_values(self, NULL, &error) || !start_outsiders(self, &error))
        federation_end(self, &error);
}

static double order_of(double time, double precedence)
{
    return time + precedence / (ENDS_FROM_OUTSIDE + 1);
}

// A node may have run ahead, into an ending that the run never comes to. So the earliest stands.
static void adopt_first_ending(Federation *self, Error *ending)
{
    double first = order_of((double)engine_clock(self->engine)->steps, self->precedence);
    Error ignored;
    mesh_lock(self->mesh);
    EACH_PEER (peer, self) {
        while (!peer->halt && !peer_is_outsider(peer) && mesh_wait(self->mesh, &ignored))
            ;
        double order = order_of(json_real_at(peer->halt, "time", INFINITY),
                                json_real_at(peer->halt, "precedence", ENDS_FROM_OUTSIDE));
        if (order < first) {
            first = order;
            peer_explain_halt(peer, ending);
        }
    }
    mesh_unlock(self->mesh);
}

// The nodes may not be at one point, so the script cannot go on.
static Outcome halt(Federation *self, Outcome outcome, Error *error)
{
    Engine *engine = self->engine;
    Error ending = outcome == OUTCOME_STOPPED ? engine_status(engine)->ending : *error;
    if (outcome == OUTCOME_STOPPED && self->precedence == ENDS_BY_CHECK)
        self->precedence = ENDS_AFTER_STEP;
    if (engine_status(engine)->is_interrupted && outcome != OUTCOME_FAILED) {
        self->precedence = ENDS_FROM_OUTSIDE;
        error_set(&ending, ERROR_HALT, NOWHERE, "it was interrupted");
    }
    announce(self, "halt", &ending);
    adopt_first_ending(self, &ending);
    self->has_halted = true;
    engine_adopt_ending(engine, &ending, !self->options.wants_all);
    *error = ending;
    return engine_status(engine)->has_failed ? OUTCOME_FAILED : OUTCOME_INTERRUPTED;
}

// A script may read any value once the run has paused, so all nodes then share theirs.
static Outcome pause_together(Peers *peers, Outcome outcome, Error *error)
{
    Federation *self = (Federation *)peers;
    if (self->has_halted)
        return outcome;
    if (outcome == OUTCOME_GOAL || outcome == OUTCOME_END) {
        if (meetings_share_values(self, NULL, error))
            return outcome;
        federation_end(self, error);
        outcome = engine_status(self->engine)->has_failed ? OUTCOME_FAILED : OUTCOME_STOPPED;
    }
    return halt(self, outcome, error);
}

Federation *federation_new(Engine *engine, FederationOptions options)
{
    Federation *self = memory_zeroed(1, sizeof *self);
    *self = (Federation){{federation_admit, vote, commit, routes_arrange, meetings_attend,
                          flows_step, pause_together, federation_note_given, options.mesh.node},
                         {flows_take, flows_send},
                         options,
                         engine,
                         .tallies = json_object(),
                         .turn_compared = 1,
                         .proposals = json_array(),
                         .point = -1};
    engine_use_peers(engine, &self->peers);
    return self;
}

void federation_leave(Federation *self, const Error *error)
{
    if (!self || !self->mesh)
        return;
    announce(self, "bye", error);
    mesh_close(self->mesh);
    mesh_lock(self->mesh);
    for (size_t i = 0; i < json_array_size(self->proposals); i++)
        console_warn(NOWHERE, "%s was not taken: the run ended first",
                     json_text_at(json_array_get(self->proposals, i), "file"));
    mesh_unlock(self->mesh);
}

void federation_free(Federation *self)
{
    if (!self)
        return;
    for (size_t i = 0; i < self->station.inlets.count; i++)
        json_decref(self->routes[i].arrived);
    EACH (summons, self->summonses)
        free(summons->name);
    mesh_free(self->mesh);
    json_decref(self->proposals);
    json_decref(self->tallies);
    arena_free(&self->arrangement);
    arena_free(&self->arena);
    free(self);
}
