// A stepper takes the step that it is given, and can go back to its start. It never moves the
// run's clock. This is the part that all of them share: the lists that a step runs over.
//
// A stepper borrows its plan, and lasts until the plan or a swap's phase changes. Only the loop's
// thread calls it.
#pragma once

#include "base/json.h"
#include "fmi/flow/thread_pool.h"
#include "fmi/master/step/attempt.h"
#include "fmi/master/step/backtrack.h"
#include "fmi/master/step/conversion.h"
#include "fmi/master/step/saved_values.h"

// One model's share of a step: it is given its inputs, stepped, and asked for its outputs.
typedef struct StepCall {
    const Batch *sets, *gets, *batches_end;
    ModelStep step;
    void *self;
    const double *time;
    Model *model;
    Part *part;
    Backtrack *backtrack;
    bool is_provisional; // the model may yet be taken back to before its start
} StepCall;

// Models that take their inputs at the same moment. Each field is where the stage's share of the
// stepper's list of that name ends.
typedef struct Stage {
    size_t copies, conversions, input_injections, calls, output_injections;
} Stage;

typedef struct StepperSetup {
    Plan *plan;
    Arena *arena;     // empty; the stepper is made in it
    ThreadPool *pool; // NULL for one thread
    StepObserver observer;
    void *observer_context;
    const char *node;     // the only one that this process steps, or NULL
    bool may_repeat;      // a step that went well may be taken again
    bool expects_retries; // so often that no state is worth rebuilding from an older one
} StepperSetup;

struct Stepper {
    // The algorithm sets `attempt`, and may set or replace the rest.
    void (*attempt)(Attempt *attempt);
    void (*attempt_quickly)(Attempt *attempt); // the same, where it is not timed or shared out
    bool (*save)(Attempt *attempt);
    bool (*restore)(Stepper *self, bool is_for_repeat, Error *error);
    void (*share_out)(Stepper *self);                 // among threads, by the models' usual costs
    double (*snap)(const Stepper *self, double time); // to a time of its own, across rounding
    double (*horizon)(const Stepper *self);           // the latest time that it can come back from
    json_t *(*export)(const Stepper *self, const Part *part);
    void (*import)(Stepper *self, const Part *part, const json_t *state);

    StepperSetup setup;
    Arena *arena;      // the setup's
    bool is_scheduled; // each model has a cadence, and goes back alone from a discard
    bool can_restore, will_not_roll_back, is_timed;
    size_t workers; // that share the calls of a stage

    CopyList copies;
    LIST(Conversion) conversions;
    InjectionList input_injections, output_injections;
    LIST(StepCall) calls;
    LIST(Stage) stages;
    LIST(Clock *) own_clocks; // that the driver keeps in step with the run's
    SavedValues saved;
    struct Sharing *sharing;
};

// `size` is that of the algorithm's own struct, which starts with a Stepper and is zeroed.
void *stepper_new(size_t size, const StepperSetup *setup, bool is_scheduled);
void stepper_free(Stepper *self); // and empties its arena; accepts NULL

// These build the lists. A part that does not step is passed over.
void stepper_add_conversion(Stepper *self, Conversion conversion);
void stepper_add_call(Stepper *self, Part *part);
void stepper_add_part(Stepper *self, Part *part); // its wires, and its call
Stage stepper_stage_so_far(const Stepper *self);
