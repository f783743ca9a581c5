// A node's share of a step: it takes those steps of its models that start before the next
// synchronisation point; then what has ended is shown to the others.
//
// Times are compared as doubles. Each is the nearest to an exact fraction, so equal times are
// equal.
#include "fmi/master/step/schedule.h"

#include "base/real.h"
#include "fmi/master/step/rollback.h"
#include "fmi/master/step/sharing.h"
#include "fmi/master/step/stages.h"

#include <math.h>

static const StepCall *call_of(const Attempt *attempt, const Task *task)
{
    return &attempt->stepper->calls.items[task->first.calls];
}

// A model with no period ends its steps with the run's.
static void follow_run(Clock *cadence, const Clock *run)
{
    double start = cadence->now;
    *cadence = *run;
    if (start != run->now) {
        cadence->now = start;
        cadence->step = run->next - start;
    }
}

// After its first step, which may have been a shorter one.
static void take_up_period(const Task *task, Clock *cadence)
{
    int64_t ticks;
    if (cadence->adds_doubles) {
        clock_align(cadence, task->part->member->period, true, &ticks);
    } else if (cadence->step_ticks != task->period_ticks) {
        cadence->step_ticks = task->period_ticks;
        cadence->step = ratio_divide(cadence->step_ticks, cadence->ticks_per_second);
        clock_look_ahead(cadence);
    }
}

static void tick(const Task *task)
{
    Model *model = task->part->model;
    Clock *cadence = &model->cadence;
    Error ignored;
    if (model->has_own_clock) {
        model->clock.adds_doubles |= cadence->adds_doubles;
        if (model->clock.step != cadence->step)
            clock_configure(&model->clock, cadence->step, INFINITY, &ignored);
        clock_tick(&model->clock);
    }
    clock_tick(cadence);
    if (task->period_ticks)
        take_up_period(task, cadence);
}

// Only a period that has been made longer can take a step past the time that the model was told.
static bool passes_stop_time(const StepCall *call)
{
    return *call->time + call->model->cadence.step * (1 - 1e-6) > call->model->stop_time;
}

// False if the model is not to be called.
static bool begin_task(Attempt *attempt, const Task *task)
{
    const Stepper *stepper = attempt->stepper;
    const Clock *run = stepper->setup.plan->clock;
    Model *model = task->part->model;
    if (!task->period_ticks)
        follow_run(&model->cadence, run);
    attempt->clock = &model->cadence;
    stage_choose_injections(stepper, task->first, task->end, attempt->clock);
    EACH (feed, task->reads)
        if (!feed_deliver(attempt, *feed))
            return false;
    stage_pass_values_on(stepper, task->first, task->end);
    if (attempt->is_repeat)
        EACH (wire, task->iterated)
            if (wire->is_given)
                slot_copy(wire->input.type, wire->input.at, wire->kept.to.at);
    stage_inject_inputs(stepper, task->first, task->end);
    const StepCall *call = call_of(attempt, task);
    if (task->period_ticks)
        step_call_keep_within_stop_time(call, &model->cadence.step);
    bool needs_no_save = stepper->can_restore || call->backtrack->way == BACKTRACK_NEVER;
    return (!task->period_ticks || !passes_stop_time(call)) &&
           (needs_no_save || rollback_save_call(attempt, call));
}

// Another model of the node may have stopped short already, and that stands.
static bool finish_call(Attempt *attempt, const Task *task, const CallOutcome *outcome)
{
    StepResult before = attempt->result;
    bool has_stepped = step_call_finish(attempt, call_of(attempt, task), outcome);
    if (attempt->result != STEP_DISCARDED)
        return has_stepped;
    has_stepped = pieces_take_step(attempt, call_of(attempt, task));
    attempt->result = before > attempt->result ? before : attempt->result;
    return has_stepped;
}

// A wish to stop takes effect when the step that made it ends.
static void end_task(Attempt *attempt, const Task *task, const CallOutcome *outcome)
{
    Model *model = task->part->model;
    double start = model->cadence.now;
    bool has_stepped = outcome->clock && finish_call(attempt, task, outcome);
    tick(task);
    model->is_mid_step = true;
    model->stops_after_step = attempt->result == STEP_LAST;
    attempt->result = model->stops_after_step ? STEP_DONE : attempt->result;
    if (!has_stepped)
        return;
    stage_inject_outputs(attempt->stepper, task->first, task->end, clock_moment(&model->cadence));
    EACH (feed, task->writes)
        feed_offer(*feed, start, model->cadence.now);
}

static void run_in_turn(Attempt *attempt, NodeSchedule *node, double now)
{
    EACH (task, node->tasks) {
        const Clock *cadence = &task->part->model->cadence;
        if (cadence->now != now || attempt->result == STEP_FAILED)
            continue;
        CallOutcome outcome = {.clock = begin_task(attempt, task) ? cadence : NULL};
        if (outcome.clock)
            step_call_begin(attempt->stepper, call_of(attempt, task), &outcome);
        end_task(attempt, task, &outcome);
    }
}

static void run_side_by_side(Attempt *attempt, NodeSchedule *node, double now)
{
    CallOutcome *outcomes = attempt->stepper->sharing->outcomes;
    EACH (task, node->tasks) {
        const Clock *cadence = &task->part->model->cadence;
        outcomes[task->first.calls].clock =
            cadence->now == now && begin_task(attempt, task) ? cadence : NULL;
    }
    sharing_begin_calls(attempt->stepper);
    EACH (task, node->tasks) {
        attempt->clock = &task->part->model->cadence;
        if (attempt->clock->now == now && attempt->result != STEP_FAILED)
            end_task(attempt, task, &outcomes[task->first.calls]);
    }
}

// Returns when the node's next step starts. What is within the slack of `latest` counts as that.
static double end_steps(NodeSchedule *node, double latest, double slack)
{
    double next = INFINITY;
    EACH (task, node->tasks)
        next = fmin(next, task->part->model->cadence.now);
    bool is_over = next >= latest - slack;
    EACH (task, node->tasks) {
        Model *model = task->part->model;
        if (!model->is_mid_step || model->cadence.now > (is_over ? latest + slack : next))
            continue;
        EACH (levels, task->part->levels)
            slot_copy(levels->type, levels->ended, levels->newest);
        model->is_mid_step = false;
        task->has_news = true;
        node->stopper = model->stops_after_step && !node->stopper ? model : node->stopper;
    }
    return is_over ? fmax(next, latest) : next;
}

void node_take_steps(const Attempt *whole, NodeSchedule *node)
{
    Attempt attempt = *whole;
    double end = whole->until, now;
    double slack = end < whole->clock->next ? 0 : clock_slack(whole->clock);
    attempt.error = &node->error;
    EACH (task, node->tasks)
        EACH (feed, task->reads)
            if ((*feed)->passage == PASSAGE_OBSERVED)
                feed_pass_on(*feed);
    while ((now = end_steps(node, end, slack)) < end && attempt.result == STEP_DONE &&
           !node->stopper)
        (attempt.stepper->workers > 1 ? run_side_by_side : run_in_turn)(&attempt, node, now);
    node->result = attempt.result;
    model_in_call = NULL;
    if (!node->stopper || attempt.result != STEP_DONE)
        return;
    // A model that stops between two synchronisation points leaves the run's step unfinished.
    node->result = now < whole->clock->next ? STEP_STOPPED : STEP_LAST;
    error_set(&node->error, ERROR_NONE, NOWHERE, "model '%s' asked to stop at t = %s",
              node->stopper->name, real_text(now).text);
}

void node_show(NodeSchedule *node)
{
    EACH (task, node->tasks) {
        if (task->has_news)
            EACH (levels, task->part->levels)
                slot_copy(levels->type, levels->shown, levels->ended);
        task->has_news = false;
    }
}
