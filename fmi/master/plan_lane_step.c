// A step of a scheduled run. Each node takes those steps of its models that start before the next
// synchronisation point; then what has ended is shown to the others.
//
// Times are compared as doubles. Each is the nearest to an exact fraction, so equal times are
// equal.
#include "fmi/master/plan_internal.h"

#include "base/real.h"
#include "base/text.h"

#include <math.h>

static bool crosses_nodes(const Feed *feed)
{
    return feed->passage == PASSAGE_AT_SYNC || feed->passage == PASSAGE_OBSERVED;
}

void feed_offer(const Feed *feed, double start, double end)
{
    Queue *queue = feed->link->queue;
    Value value = slot_load(feed->newest);
    bool is_at_once = feed->passage == PASSAGE_AT_ONCE || feed->passage == PASSAGE_OBSERVED;
    if (queue_note(queue, value))
        events_add(crosses_nodes(feed) ? &queue->outgoing : &queue->waiting,
                   is_at_once ? start : end, value);
}

static void give_event(const Feed *feed, const Event *event)
{
    Exchanged held = value_for_exchange(event->value, event->value.type);
    Conversion conversion = feed->given;
    conversion.from = (Slot){event->value.type, &held};
    conversion_apply(&conversion);
}

static bool deliver(Pass *pass, const Feed *feed)
{
    const Link *link = feed->link;
    Events *waiting = &link->queue->waiting;
    double now = feed->passage == PASSAGE_AT_SYNC ? pass->plan->clock->now : pass->clock->now;
    for (bool wants = true; wants && waiting->count && events_at(waiting, 0)->ready <= now;
         wants = !link->delivery.is_queued) {
        give_event(feed, events_at(waiting, 0));
        events_drop_first(waiting);
    }
    if (waiting->count <= QUEUE_LIMIT || !link->delivery.is_queued)
        return true;
    pass->result = STEP_FAILED;
    return fail_run(pass->error, link->location,
                    "at t = %s more than %d events wait for %s.%s, which takes one a step; give "
                    "it a shorter period, or leave out `queued`",
                    real_text(pass->clock->now).text, QUEUE_LIMIT, PORT_NAME(link->to));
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

static void tick(const Task *task)
{
    Model *model = task->part->model;
    Clock *cadence = &model->cadence;
    Error ignored;
    if (model->has_own_clock && model->clock.step != cadence->step)
        clock_configure(&model->clock, cadence->step, INFINITY, &ignored);
    if (model->has_own_clock)
        clock_tick(&model->clock);
    clock_tick(cadence);
    if (task->period_ticks && cadence->step_ticks != task->period_ticks) {
        cadence->step_ticks = task->period_ticks;
        cadence->step = ratio_divide(cadence->step_ticks, cadence->ticks_per_second);
        clock_look_ahead(cadence);
    }
}

// Only a period that has been made longer can take a step past the time that the model was told.
static bool passes_stop_time(const Model *model, const Unit *unit)
{
    return *unit->time + model->cadence.step * (1 - 1e-6) > model->stop_time;
}

// False if the model is not to be called.
static bool begin_task(Pass *pass, const Task *task)
{
    Plan *plan = pass->plan;
    Model *model = task->part->model;
    if (!task->period_ticks)
        follow_run(&model->cadence, plan->clock);
    pass->clock = &model->cadence;
    plan_choose_injections(plan, task->first.input_tampers, task->end.input_tampers);
    EACH (feed, task->reads)
        if (!deliver(pass, *feed))
            return false;
    plan_give_inputs(plan, task->first, task->end);
    return !task->period_ticks || !passes_stop_time(model, &plan->units.items[task->first.units]);
}

// A wish to stop takes effect when the step that made it ends.
static void end_task(Pass *pass, const Task *task, bool has_stepped)
{
    Model *model = task->part->model;
    double start = model->cadence.now;
    tick(task);
    model->is_mid_step = true;
    model->stops_after_step = pass->result == STEP_LAST;
    pass->result = model->stops_after_step ? STEP_DONE : pass->result;
    if (!has_stepped)
        return;
    plan_tamper_with_outputs(pass->plan, task->first.output_tampers, task->end.output_tampers);
    EACH (feed, task->writes)
        feed_offer(*feed, start, model->cadence.now);
}

static void run_in_turn(Pass *pass, Lane *lane, double now)
{
    EACH (task, lane->tasks) {
        const Unit *unit = &pass->plan->units.items[task->first.units];
        if (task->part->model->cadence.now == now && pass->result != STEP_FAILED)
            end_task(pass, task, begin_task(pass, task) && pass_run_unit(pass, unit));
    }
}

static void run_side_by_side(Pass *pass, Lane *lane, double now)
{
    Plan *plan = pass->plan;
    EACH (task, lane->tasks) {
        const Clock *cadence = &task->part->model->cadence;
        plan->team.attempts[task->first.units].clock =
            cadence->now == now && begin_task(pass, task) ? cadence : NULL;
    }
    plan_attempt_units(plan);
    EACH (task, lane->tasks) {
        const Attempt *attempt = &plan->team.attempts[task->first.units];
        pass->clock = &task->part->model->cadence;
        if (pass->clock->now == now && pass->result != STEP_FAILED)
            end_task(pass, task,
                     attempt->clock &&
                         pass_finish_unit(pass, &plan->units.items[task->first.units], attempt));
    }
}

// Returns when the next step in the lane starts.
static double end_steps(Lane *lane, double latest)
{
    double next = INFINITY;
    EACH (task, lane->tasks)
        next = fmin(next, task->part->model->cadence.now);
    EACH (task, lane->tasks) {
        Model *model = task->part->model;
        if (!model->is_mid_step || model->cadence.now > fmin(next, latest))
            continue;
        EACH (levels, task->part->levels)
            slot_copy(levels->type, levels->ended, levels->newest);
        model->is_mid_step = false;
        task->has_news = true;
        lane->stopper = model->stops_after_step && !lane->stopper ? model : lane->stopper;
    }
    return next;
}

void plan_run_lane(Plan *plan, Lane *lane)
{
    Pass pass = {plan, NULL, STEP_DONE, &lane->error};
    double end = plan->clock->next, now;
    EACH (task, lane->tasks)
        EACH (feed, task->reads)
            if ((*feed)->passage == PASSAGE_OBSERVED)
                events_move(&(*feed)->link->queue->outgoing, &(*feed)->link->queue->waiting);
    while ((now = end_steps(lane, end)) < end && pass.result == STEP_DONE && !lane->stopper)
        (plan_shares_units(plan) ? run_side_by_side : run_in_turn)(&pass, lane, now);
    lane->result = pass.result;
    model_in_call = NULL;
    if (!lane->stopper || pass.result != STEP_DONE)
        return;
    // A model that stops between two synchronisation points leaves the run's step unfinished.
    lane->result = now < end ? STEP_STOPPED : STEP_LAST;
    error_set(&lane->error, ERROR_NONE, NOWHERE, "model '%s' asked to stop at t = %s",
              lane->stopper->name, real_text(now).text);
}

static void show_lane(Lane *lane)
{
    EACH (task, lane->tasks) {
        if (task->has_news)
            EACH (levels, task->part->levels)
                slot_copy(levels->type, levels->shown, levels->ended);
        task->has_news = false;
    }
}

// The gravest result stands, and among equals the first node's.
static StepResult synchronise(Plan *plan, Error *error)
{
    StepResult result = STEP_DONE;
    for (size_t i = 0; i < plan->timetable.nodes.count; i++) {
        show_lane(&plan->lanes[i]);
        if (plan->lanes[i].result > result) {
            result = plan->lanes[i].result;
            *error = plan->lanes[i].error;
        }
    }
    EACH (feed, plan->feeds)
        if (crosses_nodes(*feed))
            events_move(&(*feed)->link->queue->outgoing, &(*feed)->link->queue->waiting);
    return result;
}

StepResult plan_step_lanes(Plan *plan, Error *error)
{
    plan_run_lanes(plan);
    return synchronise(plan, error);
}

static Lane *lane_named(const Plan *plan, const char *name)
{
    EACH (node, plan->timetable.nodes)
        if (text_equal(node->name, name))
            return &plan->lanes[node - plan->timetable.nodes.items];
    return NULL;
}

StepResult plan_step_node(Plan *plan, const char *node, Error *error)
{
    Lane *lane = lane_named(plan, node);
    if (!lane)
        return STEP_DONE;
    if (plan->is_disturbed && !plan_take_up_disturbance(plan, error))
        return STEP_FAILED;
    plan_run_lane(plan, lane);
    show_lane(lane);
    plan->steps_to_measure -= plan->steps_to_measure > 0;
    if (lane->result != STEP_DONE)
        *error = lane->error;
    return lane->result;
}

// There is news when a step ends, and after one starts, as that may fail. To be early does no harm.
int64_t plan_steps_to_news(const Plan *plan, const char *node)
{
    const Lane *lane = lane_named(plan, node);
    double steps = 1e9;
    if (lane)
        EACH (task, lane->tasks)
            steps = fmin(steps,
                         (task->part->model->cadence.now - plan->clock->next) / plan->clock->step);
    return steps > 1 ? (int64_t)ceil(steps - 1e-3) : 1;
}
