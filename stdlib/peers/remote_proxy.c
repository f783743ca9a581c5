// Gives each call on a model the same outcome in every process: that which it had in its own.
#include "stdlib/peers/federation_internal.h"

#include "base/shared.h"
#include "base/text.h"
#include "stdlib/peers/message_values.h"

// For one model, which the peer has; or this process, if that is NULL.
typedef struct {
    RemoteProxy remote_proxy; // first
    Federation *federation;
    Peer *peer;
    int64_t transfer; // that it came with
    Buffer text;
} Reporter;

static bool tell(Reporter *self, const Model *model, const char *call, bool ok, const Value *value,
                 const Error *error)
{
    orders_send(self->federation, "result",
                json_pack("{s:o,s:o,s:o*,s:o*,s:i}", "model", json_text(model->name), "call",
                          json_text(call), "value",
                          ok && value ? message_write_value(*value) : NULL, "failure",
                          ok ? NULL : json_redacted(error->message), "stage", model->stage));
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
        !message_read_value(json_object_get(result, "value"), value->type, &self->text, value))
        ok = peer_fail_out_of_step(self->peer, error);
    if (!ok && error->kind == ERROR_NONE)
        error->kind = ERROR_RUN;
    json_decref(result);
    return ok;
}

// An outsider states its first outputs in its hello.
static bool recall(Reporter *self, const Model *model, const char *variable, Value *value,
                   Error *error)
{
    char *name = memory_format("%s.%s", model->name, variable);
    const json_t *stated = json_object_get(json_object_get(self->peer->hello, "values"), name);
    bool ok = (!model->has_joined && message_read_value(stated, value->type, &self->text, value)) ||
              fail_run(error, NOWHERE,
                       model->has_joined ? "node '%s' is an outside simulator, and cannot be asked "
                                           "for %s; log it from the start"
                                         : "the hello of node '%s' has no fitting value for %s",
                       self->peer->name, name);
    free(name);
    return ok;
}

static bool share(RemoteProxy *remote_proxy, Model *model, const char *call, bool ok, Value *value,
                  Error *error)
{
    Reporter *self = (Reporter *)remote_proxy;
    if (!model->has_joined && self->transfer != self->federation->transfers)
        return fail_run(error, NOWHERE, "it was given up");
    if (!self->peer)
        return tell(self, model, call, ok, value, error);
    if (peer_is_outsider(self->peer))
        return !value || recall(self, model, call, value, error);
    return listen_to(self, model, call, value, error);
}

static void destroy_reporter(void *block)
{
    buffer_free(&((Reporter *)block)->text);
}

RemoteProxy *remote_proxy_new(Federation *self, Peer *peer)
{
    Reporter *reporter = shared_new(sizeof *reporter, destroy_reporter);
    *reporter = (Reporter){{share}, self, peer, .transfer = self->transfers};
    return &reporter->remote_proxy;
}
