// The layout of the multirate stepper, for the files that arrange, run and save it.
#pragma once

#include "fmi/flow/conduit.h"
#include "fmi/master/step/stepper.h"
#include "fmi/scenario/timetable.h"

// A connection whose values go through its queue.
typedef struct Feed {
    const Link *link;
    const Part *writer;
    Passage passage;
    Slot newest;      // the writer's
    Conversion given; // to the reader
    Queue *saved;     // NULL unless the stepper can restore
} Feed;

typedef LIST(Feed *) FeedList;

// A connection that stabilisation may give the value that the last round has come to.
typedef struct Iterated {
    const Model *writer;
    bool crosses_nodes;
    Conversion kept; // from the writer's newest value to a slot of its own
    Slot input;
    bool is_given; // in this round
} Iterated;

// One model's turn in its node.
typedef struct Task {
    Part *part;
    Stage first, end;
    int64_t period_ticks; // of its cadence; 0 if it takes the run's steps
    FeedList reads, writes;
    LIST(Iterated) iterated;
    bool has_news; // a step has ended since the last synchronisation point
} Task;

// What one node does between two synchronisation points. It touches nothing of another's.
typedef struct NodeSchedule {
    LIST(Task) tasks;
    Junction junction;    // for the nodes that it observes, or that observe it, on other threads
    const Model *stopper; // whose last step has ended
    StepResult result;
    Error error;
} NodeSchedule;

typedef struct Multirate {
    Stepper base;
    Timetable timetable;
    LIST(NodeSchedule) nodes; // as the timetable's
    NodeSchedule *own_node;   // see StepperSetup; NULL if that has no models
    FeedList feeds;

    // How the nodes are shared out among threads.
    size_t workers, *worker_of;
    double *loads;
    int64_t rounds;
} Multirate;

// feed.c
void feed_open(const Plan *plan, const Feed *feed);
void feed_offer(const Feed *feed, double start, double end); // of the writer's step
void feed_pass_on(const Feed *feed);                         // to the reader's node
bool feed_deliver(Attempt *attempt, const Feed *feed);

// node_step.c. On the thread that has the node.
void node_take_steps(const Attempt *whole, NodeSchedule *node);
void node_show(NodeSchedule *node);

// pieces.c. Takes a model's discarded step in pieces; true if it has come to the end.
bool pieces_take_step(Attempt *attempt, const StepCall *call);

// schedule_step.c and schedule_state.c set the stepper's entries, once the tasks have been added.
void schedule_arrange_steps(Multirate *self);
void schedule_arrange_state(Multirate *self);
