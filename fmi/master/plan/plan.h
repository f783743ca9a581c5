// A scenario compiled for the step loop: flat arrays of batched calls, copies and programs.
// The steppers run over them with no look-up, and allocate only when a string or a queue grows.
//
// A Plan is shared (base/shared.h) and holds its scenario. It is compiled on any thread; from its
// commit, only the step loop's thread may touch it, except to pass it to plan_compile.
#pragma once

#include "fmi/scenario/scenario.h"

typedef struct Plan Plan;

// Every model must be open. The clock is the run's, and must outlive the plan.
// `before` is the plan that this one will follow, or NULL.
Plan *plan_compile(Scenario *scenario, const Clock *clock, const Plan *before);

const Scenario *plan_scenario(const Plan *plan);

// Takes over the last communication point from the plan given to plan_compile.
void plan_take_over(Plan *plan);

// Fetches one model's outputs, as after a step.
bool plan_fetch(Plan *plan, Model *model, Error *error);

// For a model that has taken another's state, which may be that of a step that has not yet ended:
// it shows what the other shows until then.
void plan_inherit_step(Plan *plan, Model *old_model, Model *new_model);

// Applies the injections into the outputs that plan_fetch got. The plan must be the live one.
void plan_inject_outputs(Plan *plan, const Model *model);

// Notes a value of a remote model, if the plan keeps it.
void plan_put(Plan *plan, Port port, Value value);

// Leaves the other assertions to other processes.
void plan_choose_assertions(Plan *plan, bool (*is_ours)(void *context, const Rule *rule),
                            void *context);

// Something that the plan reads has been changed from outside, so the steps before cannot be
// repeated.
void plan_note_disturbance(Plan *plan);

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

// As of the last driver_arrange.
ColumnList plan_columns(const Plan *plan);

// Where the plan keeps a port's value. `at` is NULL if it does not, or if the model is gone.
Slot plan_slot(const Plan *plan, Port port);

// Any variable at the last communication point. A string lasts until the model's next call.
bool plan_get(const Plan *plan, Port port, Value *value, Error *error);

// Gives a model a value, and notes it as the last one given.
bool plan_set(Plan *plan, Port port, Value value, Error *error);
