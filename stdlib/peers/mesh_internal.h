// Shared by mesh.c, which its users call, and mesh_thread.c, which keeps the connection.
#pragma once

#include "stdlib/amqp/channel.h"
#include "stdlib/peers/mesh.h"

#include <uv.h>

struct Mesh {
    Arena arena;
    MeshOptions options;
    MeshTerms terms;
    const char *instance; // tells this process from earlier ones of the same name
    LIST(Peer) peers;
    uv_thread_t thread;
    int bell; // wakes the thread
    atomic_bool is_ending;

    uv_mutex_t lock;
    uv_cond_t changed;
    bool has_formed, has_failed;
    Error failure;

    // The thread's own.
    ChannelOptions channel_options;
    Channel channel;
    Error trouble; // with the connection, while there is none
    bool has_connected;
};

// Adds the envelope, and gives the text, which the caller frees. With the lock held.
char *mesh_seal(Mesh *mesh, Peer *peer, const char *kind, json_t *message);

// Makes it one that has not been met.
void peer_forget(Peer *peer);

void mesh_serve(void *context);
