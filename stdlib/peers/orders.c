// Orders are the messages that every node sends, or takes, at the same place in its work.
#include "stdlib/peers/federation_internal.h"

#include "base/shared.h"
#include "base/text.h"
#include "stdlib/peers/wire_values.h"

// For one model, which the peer has; or this process, if that is NULL.
typedef struct {
    Witness witness; // first
    Federation *federation;
    Peer *peer;
    int64_t transfer; // that it came with
    Buffer text;
} Reporter;

bool peer_explain_halt(const Peer *peer, Error *error)
{
    const char *reason = json_text_at(peer->halt, "reason");
    ErrorKind kind = json_is_true(json_object_get(peer->halt, "failed")) ? ERROR_RUN : ERROR_NONE;
    if (reason && text_starts_with(reason, "node '"))
        error_set(error, kind, NOWHERE, "%s", reason);
    else
        error_set(error, kind, NOWHERE, "node '%s' has left%s%s", peer->name, reason ? ": " : "",
                  reason ? reason : "");
    return false;
}

void orders_send(Federation *self, const char *kind, json_t *message)
{
    mesh_lock(self->mesh);
    EACH_PEER (peer, self)
        if (!peer_is_guest(peer))
            mesh_post(self->mesh, peer, kind, json_copy(message));
    json_decref(message);
    mesh_unlock(self->mesh);
}

// A thread whose transfer has been given up must take nothing more.
static bool await_order(Federation *self, const Peer *peer, Error *error)
{
    for (int64_t transfer = self->transfers; transfer == self->transfers;) {
        if (json_array_size(peer->orders))
            return true;
        if (peer->halt)
            return peer_explain_halt(peer, error);
        if (!mesh_wait(self->mesh, error))
            return false;
    }
    return fail_run(error, NOWHERE, "it was given up");
}

bool peer_fail_out_of_step(const Peer *peer, Error *error)
{
    return fail_run(error, NOWHERE,
                    "node '%s' has gone another way: a script must do the same on every node",
                    peer->name);
}

// A verdict that comes early stays where it is, for orders_conclude.
json_t *orders_take(Federation *self, Peer *peer, const char *kind, Error *error)
{
    json_t *order = NULL;
    mesh_lock(self->mesh);
    if (await_order(self, peer, error)) {
        const json_t *first = json_array_get(peer->orders, 0);
        const char *found = json_text_at(first, "kind"), *reason = json_text_at(first, "reason");
        if (text_equal(found, kind))
            order = mesh_take_order(peer);
        else if (text_equal(found, "verdict") && reason)
            fail_run(error, NOWHERE, "node '%s' rejects it: %s", peer->name, reason);
        else
            peer_fail_out_of_step(peer, error);
    }
    mesh_unlock(self->mesh);
    return order;
}

static bool skip_to_verdict(Federation *self, Peer *peer, Error *error)
{
    for (bool is_verdict = false; !is_verdict;) {
        if (!await_order(self, peer, error))
            return false;
        json_t *order = mesh_take_order(peer);
        is_verdict = text_equal(json_text_at(order, "kind"), "verdict");
        json_decref(order);
    }
    return true;
}

bool orders_conclude(Federation *self, const Error *rejection, Error *error)
{
    char *reason = rejection ? error_describe(rejection, false) : NULL;
    bool ok = true;
    self->transfers++;
    orders_send(self, "verdict", json_pack("{s:o*}", "reason", reason ? json_text(reason) : NULL));
    mesh_lock(self->mesh);
    EACH_PEER (peer, self)
        ok = ok && (peer_is_guest(peer) || skip_to_verdict(self, peer, error));
    mesh_unlock(self->mesh);
    free(reason);
    return ok;
}

static bool tell(Reporter *self, const Model *model, const char *call, bool ok, const Value *value,
                 const Error *error)
{
    orders_send(self->federation, "result",
                json_pack("{s:o,s:o,s:o*,s:o*,s:i}", "model", json_text(model->name), "call",
                          json_text(call), "value", ok && value ? wire_write_value(*value) : NULL,
                          "failure", ok ? NULL : json_text(error->message), "stage", model->stage));
    return ok;
}

static bool listen_to(Reporter *self, Model *model, const char *call, Value *value, Error *error)
{
    json_t *result = orders_take(self->federation, self->peer, "result", error);
    const char *failure = json_text_at(result, "failure");
    bool ok = result != NULL;
    if (ok && (!text_equal(json_text_at(result, "model"), model->name) ||
               !text_equal(json_text_at(result, "call"), call)))
        ok = peer_fail_out_of_step(self->peer, error);
    if (ok && failure) {
        model->stage =
            json_real_at(result, "stage", 0) >= MODEL_FAILED ? MODEL_FAILED : model->stage;
        ok = fail_run(error, NOWHERE, "%s", failure);
    }
    if (ok && value &&
        !wire_read_value(json_object_get(result, "value"), value->type, &self->text, value))
        ok = peer_fail_out_of_step(self->peer, error);
    if (!ok && error->kind == ERROR_NONE)
        error->kind = ERROR_RUN;
    json_decref(result);
    return ok;
}

// A guest states its first outputs in its hello.
static bool recall(Reporter *self, const Model *model, const char *variable, Value *value,
                   Error *error)
{
    char *name = memory_format("%s.%s", model->name, variable);
    const json_t *stated = json_object_get(json_object_get(self->peer->hello, "values"), name);
    bool ok = (!model->has_joined && wire_read_value(stated, value->type, &self->text, value)) ||
              fail_run(error, NOWHERE,
                       model->has_joined ? "node '%s' is an outside simulator, and cannot be asked "
                                           "for %s; log it from the start"
                                         : "the hello of node '%s' has no fitting value for %s",
                       self->peer->name, name);
    free(name);
    return ok;
}

static bool share(Witness *witness, Model *model, const char *call, bool ok, Value *value,
                  Error *error)
{
    Reporter *self = (Reporter *)witness;
    if (!model->has_joined && self->transfer != self->federation->transfers)
        return fail_run(error, NOWHERE, "it was given up");
    if (!self->peer)
        return tell(self, model, call, ok, value, error);
    if (peer_is_guest(self->peer))
        return !value || recall(self, model, call, value, error);
    return listen_to(self, model, call, value, error);
}

static void destroy_reporter(void *block)
{
    buffer_free(&((Reporter *)block)->text);
}

Witness *orders_witness(Federation *self, Peer *peer)
{
    Reporter *reporter = shared_new(sizeof *reporter, destroy_reporter);
    *reporter = (Reporter){{share}, self, peer, .transfer = self->transfers};
    return &reporter->witness;
}
