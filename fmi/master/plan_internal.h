// The layout of a Plan, shared by the files that compile, arrange and run it.
#pragma once

#include "fmi/flow/conduit.h"
#include "fmi/master/plan.h"
#include "fmi/master/program.h"
#include "fmi/scenario/timetable.h"

// One call that gets or sets all of a model's values of one type.
typedef struct Batch {
    ModelExchange call;
    void *self;
    const unsigned *references;
    size_t count;
    void *values;
} Batch;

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

typedef struct Injection {
    Probe *condition, *value; // the condition may be NULL
} Injection;

// The injections into one port. The last whose condition holds is applied.
typedef struct Tamper {
    Port port;
    Slot slot, incoming;
    Operand incoming_operand;
    LIST(Injection) injections;
    Probe *chosen;
} Tamper;

typedef struct Wire {
    Slot to, from, next;
    const Part *from_part, *next_part;
    const SwapState *gate;
    Scale from_scale, next_scale;
    const Link *link;
} Wire;

typedef LIST(Tamper *) TamperList;

// In a scheduled run a port has three values: the model's newest, that of its last step to have
// ended, and that of the last synchronisation point, which is all that other nodes see.
typedef struct Levels {
    Type type;
    void *newest, *ended, *shown;
} Levels;

// The steps of a model since its state was saved; see plan_backtrack.c.
typedef struct Backtrack {
    bool is_used;
    Buffer steps;  // each with its inputs
    size_t marked; // the length of those before the last mark
    size_t marks;  // since it was saved
} Backtrack;

// All that the plan has for one model, whether or not it now steps.
struct Part {
    const Member *member;
    Model *model;
    const Plan *plan;
    const Swap *swap; // that it is in, or NULL
    bool is_present, is_stepping;
    void **slots; // by variable index; NULL for those that the plan does not keep
    Batch *sets, *gets, *batches_end;
    Type set_types[TYPE_COUNT];
    Backtrack backtrack;
    LIST(Wire) wires;
    TamperList input_tampers, output_tampers;
    LIST(Levels) levels;
    size_t *level_of; // by variable index; NULL unless the run is scheduled
};

// From here on, what the loop runs over.

typedef struct Copy {
    double *to;
    const double *from;
} Copy;

typedef struct Conversion {
    Slot to, from;
    bool only_one_is_true; // Maestro's rule for a number that feeds a bool
    const Scale *scale;    // or NULL
} Conversion;

typedef struct Unit {
    const Batch *sets, *gets, *batches_end;
    ModelStep step;
    void *self;
    const double *time;
    Model *model;
    Part *part;
} Unit;

// Models that take their inputs at the same moment: all of them under Jacobi, one under
// Gauss-Seidel. Each field is where the stage's share of the plan's list of that name ends.
typedef struct Stage {
    size_t copies, conversions, input_tampers, units, output_tampers;
} Stage;

enum {
    COPY_BLOCK = 4
};

// A unit whose sets are one call, and whose gets are one.
typedef struct Runner {
    Model *model;
    Batch set;
    ModelStep step;
    void *self;
    const double *time;
    Batch get;
} Runner;

typedef LIST(Copy) CopyList;

// A bool that feeds a real.
typedef struct Flag {
    double *to;
    const int *from;
} Flag;

// The one stage of a Jacobi step, laid out for speed; see plan_sprint.c.
typedef struct Sprint {
    CopyList blocks; // each of COPY_BLOCK values
    LIST(Conversion) conversions;

    // Each of these ends with a zeroed item.
    CopyList copies;
    LIST(Flag) flags;
    LIST(Runner) runners; // as the units
} Sprint;

// A connection whose values go through its queue.
typedef struct Feed {
    const Link *link;
    const Part *writer;
    Passage passage;
    Slot newest;      // the writer's
    Conversion given; // to the reader
} Feed;

typedef LIST(Feed *) FeedList;

// One model's turn in its node.
typedef struct Task {
    Part *part;
    Stage first, end;
    int64_t period_ticks; // of its cadence; 0 if it takes the run's steps
    FeedList reads, writes;
    bool has_news; // a step has ended since the last synchronisation point
} Task;

// A walk over some of the models, and how it has gone.
typedef struct Pass {
    Plan *plan;
    const Clock *clock; // of the step that is being taken
    StepResult result;
    Error *error;
} Pass;

// What one node does between two synchronisation points. It touches nothing of another's.
typedef struct Lane {
    LIST(Task) tasks;
    Junction junction;    // for the nodes that it observes, or that observe it, on other threads
    const Model *stopper; // whose last step has ended
    StepResult result;
    Error error;
} Lane;

// A unit's calls on another thread. What went wrong is dealt with afterwards, in the units' order.
typedef struct Attempt {
    const Clock *clock; // NULL if it is not to step
    enum {
        CALL_SET,
        CALL_STEP,
        CALL_GET
    } call; // the last
    Status status;
} Attempt;

// How the step is shared out; see plan_threads.c. The lists are by lane, or else by unit.
typedef struct Team {
    ThreadPool *pool; // NULL for none
    size_t workers;
    int64_t rounds;
    int steps_to_sample;
    double *loads;
    size_t *worker_of;
    Attempt *attempts;
} Team;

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

// The last communication point that was noted; see plan_rollback.c.
typedef struct Rollback {
    bool is_possible;
    bool is_outdated; // by a disturbance
    Clock clock, *own_clocks;
    LIST(Conversion) values; // from each slot to its copy
    LIST(Copy) outputs;      // from each real output to its value in the round before
} Rollback;

struct Plan {
    Arena arena;
    Scenario *scenario;
    Clock *clock;
    Part *parts; // as the scenario's members
    Map part_of; // by Model *
    LIST(Probe *) probes;
    LIST(Check) checks;
    ColumnList columns;
    Probe *(*swap_conditions)[3];
    LIST(Probe *) triggers;  // that can move a swap on; a NULL one always may
    bool has_given_up_model; // to a swap
    LIST(char **) texts;     // that the plan owns
    LIST(Handover) handovers;
    LIST(Handover) releases; // inputs no longer injected or fed, to be given their own value back

    LIST(Copy) copies;
    LIST(Conversion) conversions;
    TamperList input_tampers, output_tampers;
    LIST(Unit) units;
    LIST(Stage) stages;
    Sprint sprint;
    LIST(Clock *) own_clocks;
    HookList due;
    double output_time; // for injections into outputs: the point that the step reaches
    int64_t output_steps;

    Arena arrangement; // what plan_rewire makes, for a schedule or for threads
    Timetable timetable;
    Lane *lanes; // as the timetable's nodes; NULL unless the run is scheduled
    FeedList feeds;

    Team team;
    int64_t steps_to_measure;
    StepObserver observer;
    void *observer_context;
    int64_t stretch; // of the clocks' steps; 0 is 1

    bool
        is_special; // careful, staged, scheduled, shared out or measured, so the sprint will not do
    bool is_careful; // every step goes through plan_adapt.c
    bool has_discarded;
    bool is_disturbed; // since the last step
    bool will_not_roll_back, has_been_unsettled;
    bool spares_discarder; // for one try: a model that a swap can do without is given up
    Rollback rollback;
    StepControl control;
    LIST(Probe *) signals;  // two for each constraint; NULL where it has fewer
    const Model *discarder; // the last one
    double reach;           // how much of the step every model managed
};

// NULL for a model that is not in the plan.
Part *plan_part(const Plan *plan, const Model *model);
Tamper *part_tamper(const Part *part, Port port);
Slot plan_new_slot(Plan *plan, const Variable *variable); // with its default value

// plan_probe.c. `tamper` is that whose incoming value the expression may name, or NULL.
Probe *probe_compile(Plan *plan, const Expression *expression, const Model *anchor, Moment moment,
                     Tamper *tamper);
void probe_rewire(const Plan *plan, Probe *probe);
void probe_look(Probe *probe);
void plan_list_triggers(Plan *plan);

// A NULL probe does.
static inline bool probe_holds(Probe *probe)
{
    if (!probe || probe->is_blind)
        return !probe;
    if (probe->must_look)
        probe_look(probe);
    return program_work_out(&probe->program)->number != 0;
}

// plan_values.c
void plan_prepare_handover(Plan *plan, const Plan *before);
void plan_bind_columns(Plan *plan);

// plan_rewire.c
void plan_add_part(Plan *plan, Part *part);
Stage plan_stage_so_far(const Plan *plan);
void plan_choose_loop(Plan *plan);

// plan_recover.c. These return whether the model's step can go on.
bool part_is_dispensable(const Part *part);
bool pass_recover(Pass *pass, Model *model, Status status, const char *action);
bool plan_take_up_disturbance(Plan *plan, Error *error); // before the step that follows one
bool pass_recover_step(Pass *pass, const Unit *unit, Status status);

// plan_lanes.c
void part_add_levels(Plan *plan, Part *part);
void part_show_newest(const Part *part);
void plan_arrange_lanes(Plan *plan);

// plan_lane_step.c
void feed_offer(const Feed *feed, double start, double end);
void plan_run_lane(Plan *plan, Lane *lane);
StepResult plan_step_lanes(Plan *plan, Error *error);

// plan_threads.c
void plan_arrange_team(Plan *plan);
void plan_note_step(Plan *plan);
bool plan_shares_units(const Plan *plan);
void plan_run_lanes(Plan *plan);
void plan_attempt_units(Plan *plan);

// plan_sprint.c
void plan_arrange_sprint(Plan *plan);
StepResult plan_run_jacobi(Plan *plan, Error *error); // as plan_run_stages

// plan_inject.c. The numbers are a range of the plan's list.
void plan_choose_injections(Plan *plan, size_t first, size_t end);
void plan_apply_injections(Plan *plan, size_t first, size_t end);
void plan_tamper_with_outputs(Plan *plan, size_t first, size_t end);
void plan_tamper_after_step(Plan *plan, size_t first, size_t end);

// plan_step.c: the parts of a step.
Status batches_exchange(const Batch *batch, const Batch *end);
StepResult plan_end_step(Plan *plan, StepResult result, Error *error);
void conversion_apply(const Conversion *conversion);
void plan_give_inputs(Plan *plan, Stage first, Stage end); // the injections have been chosen
bool pass_run_unit(Pass *pass, const Unit *unit);
void unit_attempt(const Plan *plan, const Unit *unit, Attempt *attempt);
bool pass_finish_unit(Pass *pass, const Unit *unit, const Attempt *attempt);
StepResult plan_run_stages(Plan *plan, Error *error);

// plan_clocks.c
void plan_tick_own_clocks(Plan *plan);
void plan_keep_within_stop_times(Plan *plan);

// plan_rollback.c
void plan_prepare_rollback(Plan *plan);
void plan_arrange_rollback(Plan *plan);
bool plan_save_state(Plan *plan, Error *error);
bool plan_roll_models_back(Plan *plan, Error *error);
bool plan_roll_back(Plan *plan, Error *error); // the values and clocks too

// plan_backtrack.c. Marking and rolling back are for any part.
void part_keep_step(Part *part, double time, double step);
Status part_save_state(Part *part, bool is_disturbed);
bool part_roll_back(Part *part, Error *error);

// plan_adapt.c
void plan_prepare_control(Plan *plan, Moment now);
StepResult plan_step_carefully(Plan *plan, Error *error);
StepResult plan_recover_from_discard(Plan *plan, Error *error);
