// Arranges a scheduled run: a schedule for each node, with a task for each model that steps.
#include "fmi/master/step/multirate.h"

#include "base/text.h"
#include "fmi/master/step/schedule.h"
#include "fmi/master/step/sharing.h"

#include <math.h>

bool multirate_is_needed(const Plan *plan)
{
    if (!plan->has_levels)
        return false;
    EACH (part, plan->parts) {
        const Model *model = part->model;
        if (model->has_cadence && scenario_has(plan->scenario, model) &&
            (model->is_mid_step || model->cadence.now != plan->clock->now))
            return true;
    }
    return scenario_is_scheduled(plan->scenario);
}

// A model that joins waits for a multiple of its period, so that the schedule is the one that was
// checked. One whose period has changed reaches the next multiple by a shorter step.
static int64_t set_cadence(const Plan *plan, const Part *part)
{
    Model *model = part->model;
    int64_t period_ticks = 0;
    bool is_joining = model->has_own_clock && !model->clock.steps;
    if (!model->has_cadence)
        model->cadence = *plan->clock;
    model->has_cadence = part->is_stepping;
    model->cadence.origin = plan->clock->origin;
    bool is_periodic =
        part->is_stepping && part->member->period &&
        clock_align(&model->cadence, part->member->period, is_joining, &period_ticks);
    return is_periodic ? period_ticks : 0;
}

// Which of the writer's values a reader takes.
static void *level_for(Passage passage, const Part *writer, const Link *link)
{
    const Levels *levels = part_levels(writer, link_source(link).variable);
    return passage == PASSAGE_AT_ONCE       ? levels->newest
           : passage == PASSAGE_AT_STEP_END ? levels->ended
                                            : levels->shown;
}

static size_t turn_of(const Multirate *self, const Part *part)
{
    return self->timetable.seats[part - self->base.setup.plan->parts.items].turn;
}

static void add_iterated(Multirate *self, Task *task, const Feed *feed)
{
    Iterated wire = {feed->writer->model, feed->passage == PASSAGE_AT_SYNC, feed->given,
                     .input = feed->given.to};
    wire.kept.from = feed->newest;
    wire.kept.to = saved_values_new_slot(&self->base.saved, wire.input.type);
    LIST_APPEND(self->base.arena, task->iterated, wire);
}

static void add_wire(Multirate *self, Task *task, const Wire *wire)
{
    Arena *arena = self->base.arena;
    Feed feed = {.link = wire->link};
    if (!(feed.writer = conversion_for_wire(task->part, wire, &feed.given)))
        return;
    feed.passage = timetable_passage(&self->timetable, wire->link, feed.writer->model);
    feed.newest = feed.given.from;
    feed.given.from.at = level_for(feed.passage, feed.writer, wire->link);
    if (wire->link->queue) {
        Feed *kept = arena_copy(arena, &feed, sizeof feed);
        LIST_APPEND(arena, self->feeds, kept);
        LIST_APPEND(arena, task->reads, kept);
        return;
    }
    stepper_add_conversion(&self->base, feed.given);
    bool is_fresh =
        feed.passage == PASSAGE_AT_ONCE && turn_of(self, feed.writer) < turn_of(self, task->part);
    if (self->base.can_restore && !is_fresh)
        add_iterated(self, task, &feed);
}

static void add_task(Multirate *self, NodeSchedule *node, Part *part)
{
    Stepper *base = &self->base;
    Task task = {part, stepper_stage_so_far(base),
                 .period_ticks = set_cadence(base->setup.plan, part)};
    if (!part->is_stepping)
        return;
    EACH (wire, part->wires)
        add_wire(self, &task, wire);
    stepper_add_call(base, part);
    task.end = stepper_stage_so_far(base);
    LIST_APPEND(base->arena, node->tasks, task);
}

static void add_nodes(Multirate *self)
{
    Arena *arena = self->base.arena;
    const Plan *plan = self->base.setup.plan;
    Task **task_of = ARENA_ARRAY(arena, Task *, plan->parts.count);
    self->nodes.count = self->nodes.capacity = self->timetable.nodes.count;
    NodeSchedule *node = self->nodes.items = ARENA_ARRAY(arena, NodeSchedule, self->nodes.count);
    EACH (stated, self->timetable.nodes) {
        EACH (index, stated->members)
            add_task(self, node, &plan->parts.items[*index]);
        EACH (task, node->tasks)
            task_of[task->part - plan->parts.items] = task;
        self->own_node = text_equal(stated->name, self->base.setup.node) ? node : self->own_node;
        node++;
    }
    EACH (feed, self->feeds) {
        Task *task = task_of[(*feed)->writer - plan->parts.items];
        if (task)
            LIST_APPEND(arena, task->writes, *feed);
        feed_open(plan, *feed);
    }
}

static double nearest_multiple(const Task *task, double time)
{
    const Clock *cadence = &task->part->model->cadence;
    double periods = round((time - cadence->next) / task->part->member->period);
    if (cadence->adds_doubles || !(fabs(periods) * (double)task->period_ticks < 0x1p60))
        return cadence->next;
    return ratio_divide(cadence->ticks + cadence->step_ticks +
                            (int64_t)periods * task->period_ticks,
                        cadence->ticks_per_second);
}

// So that a sum of doubles does not fall just short of the end of a period, or just past it.
static double snap(const Stepper *stepper, double time)
{
    const Multirate *self = (const Multirate *)stepper;
    double slack = clock_slack(stepper->setup.plan->clock);
    EACH (node, self->nodes)
        EACH (task, node->tasks)
            if (task->period_ticks && fabs(nearest_multiple(task, time) - time) <= slack)
                return nearest_multiple(task, time);
    return time;
}

// A model is promised that it will not go back before the step that it is taking. So none may
// start a second one until the first is known to stand.
static double horizon(const Stepper *stepper)
{
    double earliest = INFINITY;
    EACH (node, ((const Multirate *)stepper)->nodes)
        EACH (task, node->tasks)
            if (task->period_ticks)
                earliest = fmin(earliest, task->part->model->cadence.next);
    return earliest;
}

Stepper *multirate_arrange(const StepperSetup *setup)
{
    Multirate *self = stepper_new(sizeof *self, setup, true);
    self->timetable = timetable_make(self->base.arena, setup->plan->scenario);
    add_nodes(self);
    if (self->nodes.count == 1 && !self->timetable.nodes.items->is_ordered)
        sharing_arrange(&self->base);
    schedule_arrange_steps(self);
    schedule_arrange_state(self);
    self->base.snap = snap;
    self->base.horizon = self->base.can_restore ? horizon : NULL;
    return &self->base;
}

// There is news when a step ends, and after one starts, as that may fail. To be early does no harm.
int64_t multirate_steps_to_news(const Stepper *stepper)
{
    const NodeSchedule *node = ((const Multirate *)stepper)->own_node;
    const Clock *clock = stepper->setup.plan->clock;
    double steps = 1e9;
    if (node)
        EACH (task, node->tasks)
            steps = fmin(steps, (task->part->model->cadence.now - clock->next) / clock->step);
    return steps > 1 ? (int64_t)ceil(steps - 1e-3) : 1;
}
