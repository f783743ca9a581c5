// A step of a scheduled run. Each node takes those steps of its models that start before the next
// synchronisation point; then what has ended is shown to the others.
//
// Times are compared as doubles. Each is the nearest to an exact fraction, so equal times are
// equal.
#include "fmi/master/plan_internal.h"

#include "base/real.h"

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
    union {
        double real;
        int integer;
        const char *text;
    } held = {.text = event->value.text};
    Conversion conversion = feed->given;
    conversion.from = (Slot){event->value.type, &held};
    if (event->value.type != TYPE_STRING)
        slot_store(conversion.from, event->value);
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
    return fail_run(pass->error, link->place,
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

static void run_task(Pass *pass, Task *task)
{
    Plan *plan = pass->plan;
    Model *model = task->part->model;
    const Unit *unit = &plan->units.items[task->first.units];
    if (!task->period_ticks)
        follow_run(&model->cadence, plan->clock);
    pass->clock = &model->cadence;
    EACH (feed, task->reads)
        if (!deliver(pass, *feed))
            return;
    double start = model->cadence.now;
    plan_give_inputs(plan, task->first, task->end);
    bool has_stepped =
        !(task->period_ticks && passes_stop_time(model, unit)) && pass_run_unit(pass, unit);
    tick(task);
    model->is_mid_step = true;
    if (!has_stepped)
        return;
    plan_tamper_with_outputs(plan, task->first, task->end);
    EACH (feed, task->writes)
        feed_offer(*feed, start, model->cadence.now);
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
    }
    return next;
}

static void run_lane(Plan *plan, Lane *lane)
{
    Pass pass = {plan, NULL, STEP_DONE, &lane->error};
    EACH (task, lane->tasks)
        EACH (feed, task->reads)
            if ((*feed)->passage == PASSAGE_OBSERVED)
                events_move(&(*feed)->link->queue->outgoing, &(*feed)->link->queue->waiting);
    for (double end = plan->clock->next, now;
         (now = end_steps(lane, end)) < end && pass.result == STEP_DONE;) {
        EACH (task, lane->tasks)
            if (task->part->model->cadence.now == now && pass.result != STEP_FAILED)
                run_task(&pass, task);
    }
    // A model that stops between two synchronisation points leaves the step unfinished.
    bool is_cut_short = end_steps(lane, plan->clock->next) < plan->clock->next;
    lane->result = pass.result == STEP_LAST && is_cut_short ? STEP_STOPPED : pass.result;
    model_in_call = NULL;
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
    EACH (group, plan->timetable.order)
        run_lane(plan, &plan->lanes[group->items[0]]);
    return synchronise(plan, error);
}
