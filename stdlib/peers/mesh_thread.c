// The mesh's thread. Nothing rests on the broker keeping a message: each is numbered, and is sent
// again until its peer has acknowledged it.
#include "stdlib/peers/mesh_internal.h"

#include "base/console.h"
#include "base/json.h"
#include "base/real.h"
#include "base/text.h"
#include "base/worker.h"

#include <math.h>
#include <poll.h>
#include <string.h>
#include <sys/eventfd.h>

enum {
    DOZE_MS = 50,
    RETRY_MS = 250,
    BATCH = 256,
};

static const double GREETING_SECONDS = 0.25, ACKNOWLEDGING_SECONDS = 0.1, RESENDING_SECONDS = 1.5;

static void give_up(Mesh *mesh, const Error *error)
{
    mesh->failure = mesh->has_failed ? mesh->failure : *error;
    mesh->has_failed = true;
    uv_cond_broadcast(&mesh->changed);
}

static void lose_connection(Mesh *mesh)
{
    console_say("The connection to the broker is lost (%s); trying again.", mesh->trouble.message);
    channel_close(&mesh->channel, false);
}

// It frees the text. The lock is let go meanwhile.
static void publish(Mesh *mesh, const char *node, char *text)
{
    char *queue = memory_format("%s.%s", mesh->options.group, node);
    mesh_unlock(mesh);
    if (mesh->channel.state && !channel_publish(&mesh->channel, queue, text, &mesh->trouble))
        lose_connection(mesh);
    mesh_lock(mesh);
    free(queue);
    free(text);
}

// The instance is the one that is answered, which may not be the peer's for good.
static void greet(Mesh *mesh, const char *node, const char *instance, bool has_met, bool is_taken)
{
    json_t *hello = json_deep_copy(mesh->terms.hello);
    json_object_set_new(hello, "has_met", json_boolean(has_met));
    json_object_set_new(hello, "is_taken", json_boolean(is_taken));
    publish(mesh, node, mesh_seal(mesh, &(Peer){.instance = (char *)instance}, "hello", hello));
}

static Peer *peer_named(const Mesh *mesh, const char *name)
{
    EACH (peer, mesh->peers)
        if (text_equal(peer->name, name))
            return peer;
    return NULL;
}

// Only a hello that names this instance is known to be from a living process. One that is not a
// peer is answered too, so that it can see whose scenario it has.
static void hear_hello(Mesh *mesh, Peer *peer, json_t *hello, bool is_for_us)
{
    const char *instance = json_text_at(hello, "instance");
    bool is_new = peer && !text_equal(instance, peer->instance);
    bool is_turned_away = is_for_us && json_is_true(json_object_get(hello, "is_taken"));
    if (!is_turned_away && (!is_for_us || !json_is_true(json_object_get(hello, "has_met"))))
        greet(mesh, json_text_at(hello, "from"), instance, is_for_us, is_new && mesh->has_formed);
    if (!is_for_us || !is_new || mesh->has_formed)
        return;
    if ((peer->is_taken = is_turned_away))
        return;
    peer_forget(peer);
    peer->instance = memory_text(instance);
    peer->hello = json_incref(hello);
    peer->heard_at = monotonic_seconds();
}

static void note_progress(Peer *peer, const json_t *message)
{
    json_int_t used = json_integer_at(message, "used");
    peer->heard_at = monotonic_seconds();
    peer->flows_freed = used > peer->flows_freed ? used : peer->flows_freed;
    while (json_array_size(peer->outbox) && peer->posted - (int64_t)json_array_size(peer->outbox) <
                                                json_integer_at(message, "ack")) {
        json_array_remove(peer->outbox, 0);
        peer->published -= peer->published > 0;
        peer->progress_at = peer->heard_at;
    }
}

static void deliver(Mesh *mesh, Peer *peer, const char *kind, json_t *message)
{
    bool is_last = text_equal(kind, "bye");
    peer->has_left |= is_last;
    peer->has_withdrawn = is_last && json_is_true(json_object_get(message, "withdraws"));
    if (is_last || text_equal(kind, "halt"))
        peer->halt = peer->halt ? peer->halt : json_incref(message);
    else if (text_equal(kind, "summons"))
        mesh->terms.listener(mesh->terms.context, peer, message);
    else
        json_array_append(text_equal(kind, "flow") ? peer->flows : peer->orders, message);
}

static void hear(Mesh *mesh, json_t *message)
{
    const char *kind = json_text_at(message, "kind"), *instance = json_text_at(message, "instance");
    Peer *peer = peer_named(mesh, json_text_at(message, "from"));
    bool is_for_us = text_equal(json_text_at(message, "for"), mesh->instance);
    if (!kind || !instance || !json_text_at(message, "from")) {
        console_warn(
            NOWHERE,
            "a message is skipped, as it is not a JSON object with a kind, a from and an instance");
    } else if (text_equal(kind, "hello")) {
        hear_hello(mesh, peer, message, is_for_us);
    } else if (is_for_us && peer && text_equal(instance, peer->instance)) {
        note_progress(peer, message);
        if (json_integer_at(message, "seq") == peer->received + 1) {
            peer->received++;
            deliver(mesh, peer, kind, message);
        }
    }
}

// False if there was nothing.
static bool receive(Mesh *mesh)
{
    amqp_envelope_t envelope;
    Receipt receipt = mesh->channel.state
                          ? channel_receive(&mesh->channel, &envelope, &mesh->trouble)
                          : RECEIPT_NOTHING;
    if (receipt == RECEIPT_LOST)
        lose_connection(mesh);
    if (receipt != RECEIPT_MESSAGE)
        return false;
    json_t *message = json_loadb(envelope.message.body.bytes, envelope.message.body.len, 0, NULL);
    amqp_destroy_envelope(&envelope);
    mesh_lock(mesh);
    hear(mesh, message);
    json_decref(message);
    uv_cond_broadcast(&mesh->changed);
    mesh_unlock(mesh);
    return true;
}

static bool is_beat_due(const Mesh *mesh, const Peer *peer, double now)
{
    bool has_news = peer->received > peer->told_received;
    if (has_news && (peer->has_left || mesh->is_ending))
        return true;
    return !peer->has_left &&
           (2 * (peer->flows_used - peer->told_used) >= mesh->options.buffer ||
            now - peer->told_at >
                (has_news ? ACKNOWLEDGING_SECONDS : fmin(mesh->options.timeout / 4, 1)));
}

static void write_to(Mesh *mesh, Peer *peer)
{
    double now = monotonic_seconds();
    if (!peer->hello ||
        (peer->has_withdrawn && !mesh->has_formed && peer->told_received == peer->received)) {
        if (now - peer->told_at > GREETING_SECONDS) {
            peer->told_at = now;
            greet(mesh, peer->name, NULL, false, false);
        }
        return;
    }
    if (peer->published && now - peer->progress_at > RESENDING_SECONDS &&
        peer->heard_at > peer->progress_at) {
        peer->published = 0;
        peer->progress_at = now;
    }
    while (peer->published < json_array_size(peer->outbox) && mesh->channel.state)
        publish(mesh, peer->name,
                memory_text(json_string_value(json_array_get(peer->outbox, peer->published++))));
    if (is_beat_due(mesh, peer, now))
        publish(mesh, peer->name, mesh_seal(mesh, peer, "beat", json_object()));
}

static const char *cause_of_silence(const Mesh *mesh, const Peer *peer)
{
    return !mesh->channel.state ? mesh->trouble.message
           : mesh->has_formed   ? "it has died, or cannot reach the broker"
           : peer->is_taken
               ? "it is in a run with an earlier process of this node; end that run, and start all "
                 "again"
               : "start it with the same --broker and --group, or give a longer --peer-timeout";
}

static void check_silence(Mesh *mesh)
{
    Buffer names = {0};
    const Peer *silent = NULL;
    Error error;
    EACH (peer, mesh->peers) {
        if ((peer->has_left && (mesh->has_formed || !peer->has_withdrawn)) ||
            monotonic_seconds() - peer->heard_at < mesh->options.timeout)
            continue;
        buffer_format(&names, "%s'%s'", silent ? ", " : "", peer->name);
        silent = peer;
    }
    if (silent) {
        fail_run(&error, NOWHERE, "node %s %s %s s; %s", buffer_text(&names),
                 mesh->has_formed ? "has been silent for" : "did not join within",
                 real_text(mesh->options.timeout).text, cause_of_silence(mesh, silent));
        give_up(mesh, &error);
    }
    buffer_free(&names);
}

// The earlier holder of the queue may be about to leave.
static void explain_refusal(Mesh *mesh)
{
    Error *trouble = &mesh->trouble;
    if (strstr(trouble->message, "exclusive"))
        fail_run(trouble, NOWHERE, "another process is already node '%s' of the group '%s'",
                 mesh->options.node, mesh->options.group);
    else if (strstr(trouble->message, "ACCESS_REFUSED") || strstr(trouble->message, "NOT_ALLOWED"))
        trouble->kind = ERROR_INPUT;
}

// A URL or password that is wrong will not come right; a broker that is down may.
static void reconnect(Mesh *mesh)
{
    bool was_reported = mesh->has_connected || mesh->trouble.kind;
    bool ok = channel_open(&mesh->channel, &mesh->channel_options, &mesh->trouble);
    if (!ok && !mesh->has_connected)
        explain_refusal(mesh);
    if (ok && was_reported)
        console_say("The broker at %s is reached.", mesh->channel.where);
    else if (!ok && !was_reported && mesh->trouble.kind != ERROR_INPUT)
        console_say("%s; trying again.", mesh->trouble.message);
    mesh->has_connected |= ok;
    mesh_lock(mesh);
    if (!ok && mesh->trouble.kind == ERROR_INPUT)
        give_up(mesh, &mesh->trouble);
    EACH (peer, mesh->peers)
        peer->published = 0;
    mesh_unlock(mesh);
}

static void doze(Mesh *mesh)
{
    bool is_connected = mesh->channel.state != NULL;
    struct pollfd watched[] = {{is_connected ? mesh->bell : -1, POLLIN, 0},
                               {is_connected ? channel_descriptor(&mesh->channel) : -1, POLLIN, 0}};
    poll(watched, COUNT_OF(watched), is_connected ? DOZE_MS : RETRY_MS);
    if (watched[0].revents)
        eventfd_read(mesh->bell, &(eventfd_t){0});
}

void mesh_serve(void *context)
{
    Mesh *mesh = context;
    for (bool is_last = false; !is_last;) {
        is_last = mesh->is_ending;
        if (!mesh->channel.state && !is_last)
            reconnect(mesh);
        int received = 0;
        while (received < BATCH && receive(mesh))
            received++;
        mesh_lock(mesh);
        EACH (peer, mesh->peers)
            write_to(mesh, peer);
        if (received < BATCH)
            check_silence(mesh);
        mesh_unlock(mesh);
        if (received < BATCH && !is_last)
            doze(mesh);
    }
    channel_close(&mesh->channel, true);
}
