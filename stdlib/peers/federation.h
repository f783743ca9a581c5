// One process's part in a run whose nodes are spread over several. It is the engine's Peers.
// Loop thread only, except as noted.
#pragma once

#include "stdlib/peers/mesh.h"
#include "swap/run/peers.h"

typedef struct Federation Federation;

// Interprets a transfer, on every node at the same point. The path is from the main script's
// folder.
typedef bool (*TakeTransfer)(void *context, const char *path, const char *text, Error *error);

typedef struct FederationOptions {
    MeshOptions mesh;
    bool wants_all;   // every value, as it writes results or shows them
    int64_t holds_at; // the point at which its transfer folder opens, or -1
    TakeTransfer take;
    void *context;
} FederationOptions;

// It joins the others when the engine's first scenario is committed.
Federation *federation_new(Engine *engine, FederationOptions options);

// Has every node take a transfer, at a point that they agree on. Any thread.
void federation_propose(Federation *self, const char *path, const char *text);

// Tells the others how this process ends; `error` may be NULL. Both accept NULL.
void federation_leave(Federation *self, const Error *error);
void federation_free(Federation *self);
