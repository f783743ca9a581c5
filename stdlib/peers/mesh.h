// Messages between named processes through RabbitMQ: in order, with none lost or repeated, whatever
// happens to the connection. docs/distribution.md has the format.
//
// A thread of its own keeps the connection. Any thread may use the rest, while it holds the lock.
#pragma once

#include "base/files.h"

#include <jansson.h>
#include <stdatomic.h>

enum {
    MESH_FORMAT = 1
};

// The texts are borrowed for good.
typedef struct MeshOptions {
    const char *node, *url, *group;
    double timeout; // seconds of silence
    int64_t buffer; // flow messages from each peer that may wait here
} MeshOptions;

typedef struct Peer {
    const char *name;
    size_t index;
    json_t *hello;                // NULL until it has been met
    json_t *halt;                 // why it takes no more steps, or NULL
    bool has_left, has_withdrawn; // the second: before it had met all the others
    json_t *flows, *orders;       // arrays of what has come, and is not yet used
    int64_t flows_posted;         // to it; only the loop's thread changes this

    // The mesh's own.
    char *instance;
    bool is_taken;            // it has said that it is in a run with another process of this name
    json_t *outbox;           // the texts that it has not acknowledged
    size_t published;         // of those
    int64_t posted, received; // the last sequence number, each way
    int64_t told_received;
    int64_t flows_freed;           // of those posted
    int64_t flows_used, told_used; // from it
    double heard_at, told_at, progress_at;
} Peer;

typedef struct Mesh Mesh;

// For a summons, which cannot wait its turn. It is called on the mesh's thread, with the lock held.
typedef void (*MeshListener)(void *context, Peer *peer, const json_t *message);

typedef struct MeshTerms {
    NameList peers;
    json_t *hello; // what it tells of itself; taken over
    MeshListener listener;
    void *context;
    const atomic_bool *is_interrupted;
} MeshTerms;

Mesh *mesh_open(const MeshOptions *options, MeshTerms terms);

// Without the lock: waits until the peers have all that was posted, and closes the connection.
void mesh_close(Mesh *mesh);
void mesh_free(Mesh *mesh); // accepts NULL

void mesh_lock(Mesh *mesh);
void mesh_unlock(Mesh *mesh);

// Until this, a process that starts again takes its earlier self's place.
void mesh_form(Mesh *mesh);

size_t mesh_peer_count(const Mesh *mesh);
Peer *mesh_peer(const Mesh *mesh, size_t index);

// Waits, briefly, for something to happen. False once a peer is given up, or on an interruption.
bool mesh_wait(Mesh *mesh, Error *error);

// Takes over the message, an object with all but the envelope.
void mesh_post(Mesh *mesh, Peer *peer, const char *kind, json_t *message);

// Whether the peer's buffer can take another flow message.
bool mesh_has_room(const Peer *peer);

// The first that waits, whose reference passes to the caller.
json_t *mesh_take_flow(Mesh *mesh, Peer *peer);
json_t *mesh_take_order(Peer *peer);
