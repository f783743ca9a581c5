// The layout of a Plan, for the files that compile it and the steppers that run over it. Its
// ownership and threading are those of plan.h.
#pragma once

#include "fmi/master/plan/plan.h"
#include "fmi/master/plan/program.h"

// One call that gets or sets all of a model's values of one type.
typedef struct Batch {
    ModelExchange call;
    void *self;
    const unsigned *references;
    unsigned count;
    Type type;
    void *values;
} Batch;

static inline Status batch_exchange(const Batch *batch)
{
    return batch->call(batch->self, batch->references, batch->count, batch->values);
}

// STATUS_OK also stands for warnings.
static inline Status batches_exchange(const Batch *batch, const Batch *end)
{
    for (; batch < end; batch++) {
        Status status = batch_exchange(batch);
        if (status > STATUS_WARNING)
            return status;
    }
    return STATUS_OK;
}

typedef struct Part Part;

// A port that a program reads, through a copy that is taken when the program is to look. A
// condition reads a real where it is.
typedef struct Watch {
    Operand seen;
    Port port;
    Port followed; // that, or its successor, as the swaps now stand
    Slot slot;
} Watch;

typedef struct Probe {
    Program program;
    const Expression *expression;
    LIST(Watch) watches;
    const Model *anchor; // the one model whose successor it does not follow
    const Model *owner;  // for an injection: the model whose own step it is worked out in
    bool is_value;       // of an injection, so it is worked out later than it looks
    bool must_look;
    bool is_blind; // it reads a model that is gone
} Probe;

typedef struct InjectionRule {
    Probe *condition, *value; // the condition may be NULL
} InjectionRule;

// The injections into one port. The last whose condition holds is applied.
typedef struct Injection {
    Port port;
    Slot slot, incoming;
    Operand incoming_operand;
    LIST(InjectionRule) rules;
    Probe *chosen;
    double time, step; // what its expressions read, as of its last choice
    int64_t steps;
} Injection;

typedef struct Wire {
    Slot to, from, next;
    const Part *from_part, *next_part;
    const SwapState *gate;
    Scale from_scale, next_scale;
    const Link *link;
} Wire;

typedef LIST(Injection *) InjectionList;

// In a scheduled run a port has three values: the model's newest, that of its last step to have
// ended, and that of the last synchronisation point, which is all that other nodes see.
typedef struct Levels {
    Type type;
    void *newest, *ended, *shown;
} Levels;

// All that the plan has for one model, whether or not it now steps.
struct Part {
    const Member *member;
    Model *model;
    const Plan *plan;
    const Swap *swap; // that it is in, or NULL
    bool is_present, is_stepping;
    bool cannot_save; // it has failed to save its state, whatever it claims
    void **slots;     // by variable index; NULL for those that the plan does not keep
    Batch *sets, *gets, *batches_end;
    LIST(Wire) wires;
    InjectionList input_injections, output_injections;
    LIST(Levels) levels;
    size_t *level_of; // by variable index; NULL unless the plan has levels
};

typedef struct Check {
    const Rule *rule;
    Probe *condition;
    bool is_remote; // another process checks it
} Check;

// A value from the plan before. With no `from`, it is fetched from the model.
typedef struct Handover {
    Port port;
    Slot to, from;
} Handover;

struct Plan {
    Arena arena;
    Scenario *scenario;
    const Clock *clock;
    LIST(Part) parts; // as the scenario's members
    Map part_of;      // by Model *
    LIST(Probe *) probes;
    LIST(Check) checks;
    LIST(Probe *) signals; // two for each step constraint; NULL where it has fewer
    ColumnList columns;
    Probe *(*swap_conditions)[3];
    LIST(Probe *) triggers;  // that can move a swap on; a NULL one always may
    bool has_given_up_model; // to a swap
    bool is_disturbed;       // since the last step
    HookList due;
    LIST(char **) texts; // that the plan owns
    LIST(Handover) handovers;
    LIST(Handover) releases; // inputs no longer injected or fed, to be given their own value back

    // A plan that follows a scheduled one has levels too, as a model may still be mid-step.
    bool has_levels, uses_levels;
};

// slots.c

// NULL for a model that is not in the plan.
Part *plan_part(const Plan *plan, const Model *model);
Injection *part_injection(const Part *part, Port port);
const Levels *part_levels(const Part *part, const Variable *variable); // or NULL
void part_show_newest(const Part *part);

// As plan_slot, but for a model that is mid-step it has the value from the end of that step.
Slot plan_newest_slot(const Plan *plan, Port port);

// For an injected port, where its value is kept before the injection; otherwise `at` is NULL.
Slot plan_incoming_slot(const Plan *plan, Port port);

// Takes up values that have been put into those slots.
void plan_accept_slots(Plan *plan);
void plan_bind_columns(Plan *plan);

// probe.c. `injection` is that whose incoming value the expression may name, or NULL.
Probe *probe_compile(Plan *plan, const Expression *expression, const Model *anchor, Moment moment,
                     Injection *injection);
void probe_rewire(const Plan *plan, Probe *probe);
void probe_look(Probe *probe);
void probe_describe(Probe *probe, Buffer *out); // with the values that it reads

// A NULL probe does.
static inline bool probe_holds(Probe *probe)
{
    if (!probe || probe->is_blind)
        return !probe;
    if (probe->must_look)
        probe_look(probe);
    return program_work_out(&probe->program)->number != 0;
}

// injection.c. Inputs' injections are chosen as the clock's step starts, and applied later.
void injections_choose(Injection *const *first, Injection *const *end, const Clock *clock);
void injections_apply(Injection *const *first, Injection *const *end);
void injections_apply_to_outputs(Injection *const *first, Injection *const *end, Moment moment);

// conditions.c. Brings presence, probes and columns up to the present phase of each swap.
void plan_follow_swaps(Plan *plan, bool uses_levels);

// handover.c
void plan_prepare_handover(Plan *plan, const Plan *before);
