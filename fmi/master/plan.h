// A scenario compiled for the step loop: flat arrays of batched calls, copies and programs.
// Stepping looks up no name, and allocates only when a string or a queue grows.
//
// A Plan is shared (base/shared.h) and holds its scenario. It is compiled on any thread; from its
// commit, only the step loop's thread may touch it, except to pass it to plan_compile.
#pragma once

#include "fmi/flow/thread_pool.h"
#include "fmi/scenario/scenario.h"

#include <stdatomic.h>

typedef struct Plan Plan;

// Every model must be open. The clock is the run's, and must outlive the plan.
// `before` is the plan that this one will follow, or NULL.
Plan *plan_compile(Scenario *scenario, Clock *clock, const Plan *before);

const Scenario *plan_scenario(const Plan *plan);

// Takes over the last communication point from the plan given to plan_compile.
void plan_take_over(Plan *plan);

// Arranges the loop for the present phase of each swap. Needed before the first step, and after
// any phase changes.
void plan_rewire(Plan *plan);

// Told before and after each model's step, from the next plan_rewire on. It may be NULL.
typedef void (*StepObserver)(void *context, Model *model, bool is_entering);
void plan_observe_steps(Plan *plan, StepObserver observer, void *context);

// The longest step that every model will now take; 0 if one cannot vary it.
double plan_longest_step(const Plan *plan);

// Makes each clock's step so many times the usual one, until it is called with 1.
void plan_stretch(Plan *plan, double usual_step, int64_t times);

// Gives the models that have their own clocks the run's step.
bool plan_retime(Plan *plan, Error *error);

// Fetches one model's outputs, as after a step.
bool plan_fetch(Plan *plan, Model *model, Error *error);

// For a model that has taken another's state, which may be that of a step that has not yet ended:
// it shows what the other shows until then.
void plan_inherit_step(Plan *plan, Model *old_model, Model *new_model);

// Applies the injections into the outputs that plan_fetch got. The plan must be the live one.
void plan_inject_outputs(Plan *plan, const Model *model);

typedef enum {
    STEP_DONE,
    STEP_LAST,    // done, and a model asks to end the run
    STEP_STOPPED, // a model asks to end the run, and did not finish the step
    STEP_FAILED,
    STEP_DISCARDED, // only inside the plan
} StepResult;

// Advances every model to clock->next, which a variable step or a discard may move; the caller then
// ticks the clock. The error also says who asked to stop.
// A failure of a model that a swap can do without goes to that swap's state.
StepResult plan_step(Plan *plan, Error *error);

// Takes steps, and ticks the clock, while there is nothing to do between them. It leaves the last
// one before `until` or the end to plan_step, and returns early when it is wanted. False if it came
// upon a step that was out of the ordinary, which then stands as after plan_step, with that result.
bool plan_sprint(Plan *plan, int64_t until, const atomic_bool *is_wanted, StepResult *result,
                 Error *error);

// Has the time of so many steps added to each model's cost; INT64_MAX for all that follow.
void plan_measure(Plan *plan, int64_t steps);

// Lets the steps use more threads, from the next plan_rewire on. NULL ends that at once.
void plan_use_pool(Plan *plan, ThreadPool *pool);

// Times the next few steps, and then shares them out among the threads again.
void plan_sample_costs(Plan *plan);

// For a process that has one node of a scheduled run, and is told the others' values.

// In place of plan_step. A node with no models has nothing to do.
StepResult plan_step_node(Plan *plan, const char *node, Error *error);

// After that: how many more steps pass before the node can show anything new. At least 1.
int64_t plan_steps_to_news(const Plan *plan, const char *node);

// Notes a value of a model that is remote, if the plan keeps it.
void plan_put(Plan *plan, Port port, Value value);

// Leaves the other assertions to other processes.
void plan_choose_assertions(Plan *plan, bool (*is_ours)(void *context, const Rule *rule),
                            void *context);

// Something that the plan reads has been changed from outside, so the steps before cannot be
// repeated.
void plan_note_disturbance(Plan *plan);

// Once a discard has been recovered from, those of models in shadow are heeded too. So a resumed
// run has to know.
bool plan_has_discarded(const Plan *plan);
void plan_note_discard(Plan *plan);

typedef LIST(Hook *) HookList;

// Whether plan_check has anything to do.
bool plan_has_checks(const Plan *plan);

// Checks the assertions, and finds the hooks that are due. The list lasts until the next call.
bool plan_check(Plan *plan, HookList *due, Error *error);

typedef enum {
    SWAP_STEP_CONDITION,
    SWAP_SWAP_CONDITION,
    SWAP_REVERT_CONDITION,
} SwapCondition;

// Quick tests, for each step: false if no open swap has anything to do; if no model has failed that
// one can do without.
bool plan_may_move_swaps(Plan *plan);
bool plan_has_given_up_model(const Plan *plan);

// Of the scenario's swap at that index. If it holds, `why` (or NULL) gets the values that it saw.
bool plan_swap_condition(Plan *plan, size_t index, SwapCondition condition, Buffer *why);

// A column of the results. The slot is that of plan_slot.
typedef struct Column {
    const char *name; // "model.variable"
    Port port;
    Slot slot;
} Column;

typedef LIST(Column) ColumnList;

// As of the last plan_rewire.
ColumnList plan_columns(const Plan *plan);

// Where the plan keeps a port's value. `at` is NULL if it does not, or if the model is gone.
Slot plan_slot(const Plan *plan, Port port);

// The same, but for a model that is mid-step it has the value from the end of that step.
Slot plan_newest_slot(const Plan *plan, Port port);

// Takes up values that have been put into those slots.
void plan_accept_slots(Plan *plan);

// For an injected port, where its value is kept before the injection; otherwise `at` is NULL.
Slot plan_untampered_slot(const Plan *plan, Port port);

// Any variable at the last communication point. A string lasts until the model's next call.
bool plan_get(const Plan *plan, Port port, Value *value, Error *error);

// Gives a model a value, and notes it as the last one given.
bool plan_set(Plan *plan, Port port, Value value, Error *error);
