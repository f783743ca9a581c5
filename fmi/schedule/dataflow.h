// How data goes through a scenario, port by port, and how long each connection delays it.
//
// A latency is logical: from the start of the step that made a value to the start of the step that
// uses it. Times here are whole ticks. A Dataflow borrows a scenario that has a step and no open
// swap, and owns all else. One thread at a time.
#pragma once

#include "base/real.h"
#include "fmi/scenario/timetable.h"

#define NO_VERTEX SIZE_MAX

typedef struct Edge {
    size_t from;
    const Link *link;   // NULL inside a model
    Passage passage;    // of the link
    bool crosses_state; // what goes in is seen at the outputs only as the state moves on
} Edge;

// A port; or one of the two that each model has for its state and for all of its inputs.
typedef struct Vertex {
    size_t member;
    const Variable *variable; // NULL for those two
    LIST(Edge) sources;
    size_t loop;                 // its feedback loop; they are numbered downstream
    size_t rank;                 // the same, by feed-through alone
    bool is_read, follows_input; // an output: it is connected; it feeds a connected input through
} Vertex;

typedef struct Dataflow {
    Arena arena;
    const Scenario *scenario;
    Timetable timetable;
    int64_t per_second, step;
    int64_t *periods; // by member
    LIST(Vertex) vertices;
    Map vertex_of;            // by Port
    GroupList ranks;          // the vertices of each; more than one are an algebraic loop
    struct Reach *reaches[2]; // room for two cones
    size_t cones;             // opened so far
} Dataflow;

// Call dataflow_free even if this fails.
bool dataflow_make(Dataflow *flow, const Scenario *scenario, Error *error);
void dataflow_free(Dataflow *flow);

static inline size_t state_vertex(size_t member)
{
    return 2 * member;
}

static inline size_t inputs_vertex(size_t member)
{
    return 2 * member + 1;
}

// NO_VERTEX unless it is connected, or named in a requirement.
size_t dataflow_vertex(const Dataflow *flow, Port port);

// The variable is NULL if there is none of that name.
Port dataflow_port_named(const Dataflow *flow, Name name);

static inline Port vertex_port(const Dataflow *flow, size_t vertex)
{
    const Vertex *at = &flow->vertices.items[vertex];
    return (Port){flow->scenario->members.items[at->member].model, at->variable};
}

// When the writer's step started whose output a reader's step, starting then, gets through an edge.
int64_t dataflow_source_time(const Dataflow *flow, const Edge *edge, size_t reader, int64_t start);

typedef struct Latency {
    int64_t least, most;
} Latency;

// Over all the steps of a connected input.
Latency dataflow_latency(const Dataflow *flow, size_t input);

// INT64_MAX if it is out of range.
int64_t common_multiple(int64_t a, int64_t b);
int64_t dataflow_hyperperiod(const Dataflow *flow);

RealText dataflow_seconds(const Dataflow *flow, int64_t ticks);
void latency_describe(const Dataflow *flow, Latency span, Buffer *out);
