#include "stdlib/peers/mesh_internal.h"

#include "base/json.h"
#include "base/text.h"
#include "base/thread.h"
#include "base/worker.h"

#include <inttypes.h>
#include <sys/eventfd.h>
#include <unistd.h>

enum {
    HEARTBEAT_SECONDS = 2,
    WAIT_NANOSECONDS = 100000000,
};

static ChannelOptions channel_options_for(Arena *arena, const MeshOptions *options)
{
    const char *authorities = getenv("BATON_AMQP_CA_FILE");
    return (ChannelOptions){options->url,
                            "",
                            "",
                            authorities ? authorities : "",
                            "",
                            "",
                            "",
                            "",
                            arena_format(arena, "%s.%s", options->group, options->node),
                            "",
                            .is_fleeting = true,
                            .heartbeat = HEARTBEAT_SECONDS};
}

static Peer new_peer(const char *name, size_t index)
{
    return (Peer){name,
                  index,
                  .flows = json_array(),
                  .orders = json_array(),
                  .outbox = json_array(),
                  .heard_at = monotonic_seconds()};
}

static void free_peer(Peer *peer)
{
    json_t *held[] = {peer->hello, peer->halt, peer->flows, peer->orders, peer->outbox};
    for (size_t i = 0; i < COUNT_OF(held); i++)
        json_decref(held[i]);
    free(peer->instance);
}

void peer_forget(Peer *peer)
{
    free_peer(peer);
    *peer = new_peer(peer->name, peer->index);
}

void mesh_form(Mesh *mesh)
{
    mesh->has_formed = true;
}

Mesh *mesh_open(const MeshOptions *options, MeshTerms terms)
{
    Mesh *mesh = memory_zeroed(1, sizeof *mesh);
    Arena *arena = &mesh->arena;
    uint64_t chance = 0;
    uv_random(NULL, NULL, &chance, sizeof chance, 0, NULL);
    mesh->options = *options;
    mesh->terms = terms;
    mesh->instance = arena_format(arena, "%016" PRIx64, chance);
    mesh->channel_options = channel_options_for(arena, options);
    json_object_set_new(terms.hello, "buffer", json_integer(options->buffer));
    EACH (name, terms.peers)
        LIST_APPEND(arena, mesh->peers, new_peer(arena_text(arena, *name), mesh->peers.count));
    mesh->bell = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    uv_mutex_init(&mesh->lock);
    uv_cond_init(&mesh->changed);
    thread_start(&mesh->thread, mesh_serve, mesh);
    return mesh;
}

static bool owes_anything(const Mesh *mesh)
{
    EACH (peer, mesh->peers)
        if (json_array_size(peer->outbox) && !peer->has_left && peer->hello &&
            monotonic_seconds() - peer->heard_at < mesh->options.timeout)
            return true;
    return false;
}

// One that is interrupted does not wait out a broken connection.
void mesh_close(Mesh *mesh)
{
    double began = monotonic_seconds();
    mesh_lock(mesh);
    while (owes_anything(mesh) &&
           monotonic_seconds() - began < (*mesh->terms.is_interrupted ? 2 : mesh->options.timeout))
        uv_cond_timedwait(&mesh->changed, &mesh->lock, WAIT_NANOSECONDS);
    mesh_unlock(mesh);
    mesh->is_ending = true;
    eventfd_write(mesh->bell, 1);
    uv_thread_join(&mesh->thread);
}

void mesh_free(Mesh *mesh)
{
    if (!mesh)
        return;
    EACH (peer, mesh->peers)
        free_peer(peer);
    json_decref(mesh->terms.hello);
    close(mesh->bell);
    uv_cond_destroy(&mesh->changed);
    uv_mutex_destroy(&mesh->lock);
    arena_free(&mesh->arena);
    free(mesh);
}

void mesh_lock(Mesh *mesh)
{
    uv_mutex_lock(&mesh->lock);
}

void mesh_unlock(Mesh *mesh)
{
    uv_mutex_unlock(&mesh->lock);
}

size_t mesh_peer_count(const Mesh *mesh)
{
    return mesh->peers.count;
}

Peer *mesh_peer(const Mesh *mesh, size_t index)
{
    return &mesh->peers.items[index];
}

bool mesh_wait(Mesh *mesh, Error *error)
{
    if (mesh->has_failed)
        *error = mesh->failure;
    else if (*mesh->terms.is_interrupted)
        error_set(error, ERROR_HALT, NOWHERE, "interrupted");
    else
        return uv_cond_timedwait(&mesh->changed, &mesh->lock, WAIT_NANOSECONDS), true;
    return false;
}

char *mesh_seal(Mesh *mesh, Peer *peer, const char *kind, json_t *message)
{
    json_t *whole =
        json_pack("{s:i,s:s,s:s,s:s,s:s?,s:I,s:I}", "baton", MESH_FORMAT, "kind", kind, "from",
                  mesh->options.node, "instance", mesh->instance, "for", peer->instance, "ack",
                  (json_int_t)peer->received, "used", (json_int_t)peer->flows_used);
    peer->told_received = peer->received;
    peer->told_used = peer->flows_used;
    peer->told_at = monotonic_seconds();
    json_object_update_missing(whole, message);
    char *text = json_dumps(whole, JSON_COMPACT);
    json_decref(whole);
    json_decref(message);
    return text;
}

void mesh_post(Mesh *mesh, Peer *peer, const char *kind, json_t *message)
{
    if (peer->has_left || !peer->hello) {
        json_decref(message);
        return;
    }
    json_object_set_new(message, "seq", json_integer(++peer->posted));
    if (!mesh->has_formed)
        json_object_set_new(message, "withdraws", json_true());
    peer->flows_posted += text_equal(kind, "flow");
    if (!json_array_size(peer->outbox))
        peer->progress_at = monotonic_seconds();
    char *text = mesh_seal(mesh, peer, kind, message);
    json_array_append_new(peer->outbox, json_string_nocheck(text));
    free(text);
    eventfd_write(mesh->bell, 1);
}

bool mesh_has_room(const Peer *peer)
{
    json_int_t buffer = json_integer_at(peer->hello, "buffer");
    return peer->flows_posted - peer->flows_freed < (buffer > 0 ? buffer : 1);
}

static json_t *take_first(json_t *inbox)
{
    json_t *first = json_incref(json_array_get(inbox, 0));
    json_array_remove(inbox, 0);
    return first;
}

json_t *mesh_take_flow(Mesh *mesh, Peer *peer)
{
    if (2 * (++peer->flows_used - peer->told_used) >= mesh->options.buffer)
        eventfd_write(mesh->bell, 1);
    return take_first(peer->flows);
}

json_t *mesh_take_order(Peer *peer)
{
    return take_first(peer->orders);
}
