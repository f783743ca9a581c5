// Orders are the messages that every node sends, or takes, at the same place in its work.
#include "stdlib/peers/federation_internal.h"

#include "base/text.h"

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
        if (!peer_is_outsider(peer))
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
    orders_send(self, "verdict",
                json_pack("{s:o*}", "reason", reason ? json_redacted(reason) : NULL));
    mesh_lock(self->mesh);
    EACH_PEER (peer, self)
        ok = ok && (peer_is_outsider(peer) || skip_to_verdict(self, peer, error));
    mesh_unlock(self->mesh);
    free(reason);
    return ok;
}
