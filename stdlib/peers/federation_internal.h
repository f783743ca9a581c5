// Shared by the files that implement federation.h.
#pragma once

#include "fmi/flow/station.h"
#include "stdlib/peers/federation.h"

// A value that goes out on a flow.
typedef struct Export {
    const char *name;
    Slot slot;
    const Link *link; // for an outsider: the connection that it feeds
} Export;

typedef LIST(Export) ExportList;

// What passes between this node and one other, as the plan and the swaps now stand.
typedef struct Route {
    ExportList values;
    LIST(Link *) queues; // that this node writes, and that one reads
    json_t *arrived;     // a message whose values are for the end of the step
} Route;

// A wish for a meeting, at the latest point that any node has come to when it hears of it.
typedef struct Summons {
    char *name;
    int64_t own_point, point;
    size_t answers;
} Summons;

// Of two endings at one point, a run in one process would come to the lower first.
typedef enum {
    ENDS_BY_CHECK, // an assertion or a hook
    ENDS_AFTER_STEP,
    ENDS_BY_FAILED_STEP,
    ENDS_BY_SHORT_STEP,
    ENDS_FROM_OUTSIDE,
} Precedence;

struct Federation {
    Peers peers; // first, so that the Peers are the Federation
    Transport transport;
    FederationOptions options;
    Engine *engine;
    Mesh *_Atomic mesh;
    bool has_halted;
    Precedence precedence;                    // of this node's ending
    _Atomic int64_t transfers, summons_count; // that have been concluded; that this node has made

    json_t *tallies;       // how often each file has been taken, and proposed by each node
    Digest given;          // of the values that scripts have set outside a transaction
    int64_t turn_compared; // the engine's, at the start of which that was compared

    Arena arrangement;
    Station station; // its inlets and outlets, and the routes, are as the mesh's peers
    Route *routes;
    Map port_names; // of `ports`
    PortList ports;
    ExportList own_values;
    int64_t *outsiders_next; // by peer; it outlasts the arrangements

    // Under the mesh's lock.
    Arena arena;
    json_t *proposals;
    LIST(Summons) summonses;
    int64_t point; // the last at which it has looked for a meeting
};

#define EACH_PEER(peer, self)                                                                      \
    for (Peer *peer = mesh_peer((self)->mesh, 0);                                                  \
         peer < mesh_peer((self)->mesh, 0) + mesh_peer_count((self)->mesh); peer++)

// An outside simulator, which has only flows, and no say in anything else.
static inline bool peer_is_outsider(const Peer *peer)
{
    return json_is_true(json_object_get(peer->hello, "guest"));
}

// federation.c
const char *federation_node_of(const Scenario *scenario, const Model *model);
Peer *federation_peer(const Federation *self, const char *node); // NULL for this one, or for none
void federation_end(Federation *self, const Error *error);

// admission.c
bool federation_admit(Peers *peers, Scenario *next, Error *error);
void federation_note_given(Peers *peers, const char *model, const char *name, Value value);
bool federation_compare_given(Federation *self,
                              Error *error); // once each time that the run goes on

// orders.c: messages that every node sends or takes at the same place in its work.
void orders_send(Federation *self, const char *kind, json_t *message); // taken over
json_t *orders_take(Federation *self, Peer *peer, const char *kind, Error *error);
bool orders_conclude(Federation *self, const Error *rejection, Error *error); // of a transfer
bool peer_explain_halt(const Peer *peer, Error *error);                       // false
bool peer_fail_out_of_step(const Peer *peer, Error *error);

// remote proxy.c
RemoteProxy *remote_proxy_new(Federation *self, Peer *peer); // the caller gets the reference

// routes.c
void routes_arrange(Peers *peers);

// flows.c
bool flows_take(Transport *transport, size_t inlet, Stamp *stamp, Error *error);
bool flows_send(Transport *transport, size_t outlet, Stamp stamp, Error *error);
StepResult flows_step(Peers *peers, Error *error);
json_t *flows_write_values(ExportList values);
bool flows_read_values(Federation *self, const Peer *peer, json_t *values, Error *error);

// meetings.c
void meetings_hear(void *context, Peer *peer, const json_t *message);
// `transfers` may be NULL. It has this node's list under its name, and gets the others'.
bool meetings_share_values(Federation *self, json_t *transfers, Error *error);
void meetings_attend(Peers *peers);
