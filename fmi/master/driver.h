// The driver of a run. It owns the clock, has a stepper take each step, asks the controllers
// whether that stands, and tries again if not. It outlasts the plans, and holds the live one.
// Loop thread only, except as noted.
#pragma once

#include "base/json.h"
#include "fmi/flow/thread_pool.h"
#include "fmi/master/plan/plan.h"
#include "fmi/master/step/attempt.h"

#include <stdatomic.h>

typedef struct Driver Driver;

Driver *driver_new(void);
void driver_free(Driver *self);

// Any thread may take its address, which does not change, to compile a plan with.
const Clock *driver_clock(const Driver *self);

// All of it is borrowed, and may be NULL.
typedef struct DriverOptions {
    ThreadPool *pool;
    StepObserver observer;
    void *observer_context;
    const char *node; // the only one that this process steps; it is told the others' values
} DriverOptions;

// Goes on with another plan, which takes over the last communication point, and with that clock.
// Follow it with driver_arrange.
void driver_switch(Driver *self, Plan *plan, const Clock *clock);

// Arranges a stepper for the present phase of each swap. Needed after any of them changes.
void driver_arrange(Driver *self, DriverOptions options);

// After a step: whether a schedule that was kept only for models that were mid-step is now over.
bool driver_needs_arranging(const Driver *self);

// Lets go of the plan. The clock then follows a program that steps the models itself.
void driver_let_go(Driver *self);
void driver_follow_program(Driver *self, double time, int64_t steps);

// In a forked process, which has no other threads.
void driver_forget_pool(Driver *self);

// False at the end of the run. An end between two steps is reached by a shorter one, if every
// model can take it.
bool driver_find_step(Driver *self);

// Takes a step, and goes on while whole ones fit, until the clock has `until` or the loop is
// wanted. The result is that of the last; the clock has moved on if that is STEP_DONE or STEP_LAST.
// A failure of a model that a swap can do without goes to that swap's state.
StepResult driver_advance(Driver *self, int64_t until, const atomic_bool *is_wanted, Error *error);
StepResult driver_step(Driver *self, Error *error); // just the one

// For a process with one node. Between the step and the clock's moving on, `exchange` is told how
// it went and in how many more the node may have news, and gives the result.
typedef StepResult (*NodeExchange)(void *context, StepResult result, int64_t steps_to_news,
                                   Error *error);
StepResult driver_step_node(Driver *self, NodeExchange exchange, void *context, Error *error);

// The longest step that every model will now take; 0 if one cannot vary it.
double driver_longest_step(const Driver *self);

// Makes the step so many times the usual one, until it is called with 1.
void driver_stretch(Driver *self, int64_t times);

// Has the time of so many steps added to each model's cost; INT64_MAX for all that follow.
void driver_measure(Driver *self, int64_t steps);

// Times the next few steps, and then shares them out among the threads again.
void driver_sample_costs(Driver *self);

// All that the master has of a run, apart from its models' own states and its swaps' phases: an
// object, which the caller owns, with one for each model under "models". Those phases must be
// restored first.
json_t *driver_export(const Driver *self);
bool driver_import(Driver *self, const json_t *state, Error *error);
