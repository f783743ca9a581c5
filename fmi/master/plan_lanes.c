// Arranges a scheduled run: a lane for each node, with a task for each model that steps.
#include "fmi/master/plan_internal.h"

void part_add_levels(Plan *plan, Part *part)
{
    const Description *description = &part->model->type->description;
    part->level_of = ARENA_ARRAY(&plan->arena, size_t, description->variables.count);
    EACH (variable, description->variables) {
        if (!part->slots[variable->index])
            continue;
        Levels levels = {variable->type, part->slots[variable->index],
                         plan_new_slot(plan, variable).at, plan_new_slot(plan, variable).at};
        part->level_of[variable->index] = part->levels.count;
        LIST_APPEND(&plan->arena, part->levels, levels);
    }
}

void part_show_newest(const Part *part)
{
    EACH (levels, part->levels) {
        slot_copy(levels->type, levels->ended, levels->newest);
        slot_copy(levels->type, levels->shown, levels->newest);
    }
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

static void add_task(Plan *plan, Lane *lane, Part *part)
{
    Task task = {part, plan_stage_so_far(plan), .period_ticks = set_cadence(plan, part)};
    size_t first_feed = plan->feeds.count;
    if (!part->is_stepping)
        return;
    plan_add_part(plan, part);
    task.end = plan_stage_so_far(plan);
    for (size_t i = first_feed; i < plan->feeds.count; i++)
        LIST_APPEND(&plan->arrangement, task.reads, plan->feeds.items[i]);
    LIST_APPEND(&plan->arrangement, lane->tasks, task);
}

// The new model of a swap goes on from where the old one has come to in its queue.
static bool inherit_queue(const Plan *plan, const Feed *feed)
{
    const Swap *swap =
        feed->link->is_inherited ? plan_part(plan, feed->link->to.model)->swap : NULL;
    Port input = swap ? port_namesake(feed->link->to, swap->old_model) : (Port){0};
    const Link *original = input.variable ? scenario_link(plan->scenario, input) : NULL;
    if (!original || !original->queue || !original->queue->has_last)
        return false;
    const Part *old = plan_part(plan, input.model);
    const Tamper *tamper = part_tamper(old, input);
    queue_copy(feed->link->queue, original->queue);
    slot_store(feed->given.to,
               slot_load(tamper ? tamper->incoming
                                : (Slot){input.variable->type, old->slots[input.variable->index]}));
    return true;
}

// The value that a new connection finds is no event: its reader just has it.
static void open_feed(Plan *plan, Feed *feed, Task **task_of)
{
    const Model *writer = feed->writer->model;
    Task *task = task_of[feed->writer - plan->parts];
    if (task)
        LIST_APPEND(&plan->arrangement, task->writes, feed);
    if (feed->link->queue->has_last || inherit_queue(plan, feed))
        return;
    conversion_apply(&feed->given);
    queue_note(feed->link->queue, slot_load(feed->given.from));
    if (writer->is_mid_step)
        feed_offer(feed, plan->clock->now, writer->cadence.now);
}

void plan_arrange_lanes(Plan *plan)
{
    Arena *arena = &plan->arrangement;
    plan->feeds = (FeedList){0};
    plan->timetable = timetable_make(arena, plan->scenario);
    plan->lanes = ARENA_ARRAY(arena, Lane, plan->timetable.nodes.count);
    Task **task_of = ARENA_ARRAY(arena, Task *, plan->scenario->members.count);
    for (size_t i = 0; i < plan->timetable.nodes.count; i++) {
        EACH (index, plan->timetable.nodes.items[i].members)
            add_task(plan, &plan->lanes[i], &plan->parts[*index]);
        EACH (task, plan->lanes[i].tasks)
            task_of[task->part - plan->parts] = task;
    }
    EACH (feed, plan->feeds)
        open_feed(plan, *feed, task_of);
}
