// Fills the lists that the loop runs over, for the swaps as they now stand.
#include "fmi/master/plan_internal.h"

static void note_presence(Part *part)
{
    const Scenario *scenario = part->plan->scenario;
    part->is_present = !part->swap || scenario_has(scenario, part->model);
    part->is_stepping = !part->swap || scenario_steps(scenario, part->model);
}

// NULL if it is gone, or has not come yet; the input then holds its value.
static const Part *source_of(const Wire *wire, Slot *from)
{
    bool has_switched = wire->gate && swap_has_switched(wire->gate);
    const Part *source = has_switched ? wire->next_part : wire->from_part;
    *from = has_switched ? wire->next : wire->from;
    return source && source->is_present ? source : NULL;
}

// Which of the writer's values a reader in a scheduled run takes.
static void *level_for(Passage passage, const Part *writer, const Link *link)
{
    const Levels *levels =
        &writer->levels.items[writer->level_of[link_source(link).variable->index]];
    return passage == PASSAGE_AT_ONCE       ? levels->newest
           : passage == PASSAGE_AT_STEP_END ? levels->ended
                                            : levels->shown;
}

static void add_feed(Plan *plan, Feed feed)
{
    Feed *kept = arena_copy(&plan->arrangement, &feed, sizeof feed);
    LIST_APPEND(&plan->arrangement, plan->feeds, kept);
}

static void add_wire(Plan *plan, const Part *part, const Wire *wire)
{
    Slot from;
    const Part *writer = source_of(wire, &from);
    if (!writer)
        return;
    const Scale *scale =
        wire->gate && swap_has_switched(wire->gate) ? &wire->next_scale : &wire->from_scale;
    Conversion conversion = {wire->to, from,
                             part->member->follows_maestro && wire->to.type == TYPE_BOOLEAN,
                             scale_changes(*scale) ? scale : NULL};
    Passage passage = PASSAGE_AT_ONCE;
    if (plan->scenario->is_scheduled) {
        passage = timetable_passage(&plan->timetable, wire->link, writer->model);
        conversion.from.at = level_for(passage, writer, wire->link);
    }
    if (wire->link->queue)
        add_feed(plan, (Feed){wire->link, writer, passage, from, conversion});
    else if (from.type == TYPE_REAL && wire->to.type == TYPE_REAL && !conversion.scale)
        LIST_APPEND(&plan->arena, plan->copies, (Copy){wire->to.at, conversion.from.at});
    else
        LIST_APPEND(&plan->arena, plan->conversions, conversion);
}

void plan_observe_steps(Plan *plan, StepObserver observer, void *context)
{
    plan->observer = observer;
    plan->observer_context = context;
}

static Status watched_step(void *self, double time, double step, int will_not_roll_back)
{
    Part *part = self;
    const Plan *plan = part->plan;
    Model *model = part->model;
    if (part->backtrack.is_used && plan->rollback.is_possible)
        part_keep_step(part, time, step);
    if (plan->observer)
        plan->observer(plan->observer_context, model, true);
    Status status =
        model->calls.step(model->self, time, step, will_not_roll_back && !part->backtrack.is_used);
    if (plan->observer)
        plan->observer(plan->observer_context, model, false);
    return status;
}

void plan_add_part(Plan *plan, Part *part)
{
    Model *model = part->model;
    if (!part->is_stepping)
        return;
    EACH (wire, part->wires)
        add_wire(plan, part, wire);
    EACH (tamper, part->input_tampers)
        LIST_APPEND(&plan->arena, plan->input_tampers, *tamper);
    EACH (tamper, part->output_tampers)
        LIST_APPEND(&plan->arena, plan->output_tampers, *tamper);
    bool is_scheduled = plan->scenario->is_scheduled;
    if (model->has_own_clock && !is_scheduled)
        LIST_APPEND(&plan->arena, plan->own_clocks, &model->clock);
    const double *time = model->has_own_clock ? &model->clock.now
                         : is_scheduled       ? &model->cadence.now
                                              : &plan->clock->now;
    bool is_watched = plan->observer || part->backtrack.is_used;
    LIST_APPEND(&plan->arena, plan->units,
                (Unit){part->sets, part->gets, part->batches_end,
                       is_watched ? watched_step : model->calls.step,
                       is_watched ? part : model->self, time, model, part});
}

Stage plan_stage_so_far(const Plan *plan)
{
    return (Stage){plan->copies.count, plan->conversions.count, plan->input_tampers.count,
                   plan->units.count, plan->output_tampers.count};
}

static void add_stages_in_order(Plan *plan)
{
    Arena arena = {0};
    Timetable timetable = timetable_make(&arena, plan->scenario);
    EACH (node, timetable.nodes) {
        EACH (index, node->members) {
            plan_add_part(plan, &plan->parts[*index]);
            LIST_APPEND(&plan->arena, plan->stages, plan_stage_so_far(plan));
        }
    }
    arena_free(&arena);
}

static void add_one_stage(Plan *plan)
{
    for (size_t i = 0; i < plan->scenario->members.count; i++)
        plan_add_part(plan, &plan->parts[i]);
    LIST_APPEND(&plan->arena, plan->stages, plan_stage_so_far(plan));
    plan_arrange_sprint(plan);
}

void plan_choose_loop(Plan *plan)
{
    plan->is_special = plan->is_careful || plan->lanes ||
                       plan->scenario->experiment.algorithm == ALGORITHM_GAUSS_SEIDEL ||
                       plan->steps_to_measure || plan->team.workers > 1;
}

void plan_measure(Plan *plan, int64_t steps)
{
    plan->steps_to_measure = steps > plan->steps_to_measure ? steps : plan->steps_to_measure;
    plan_choose_loop(plan);
}

void plan_rewire(Plan *plan)
{
    size_t count = plan->scenario->members.count;
    plan_note_disturbance(plan);
    for (size_t i = 0; i < count; i++)
        note_presence(&plan->parts[i]);
    plan_arrange_rollback(plan);
    EACH (probe, plan->probes)
        probe_rewire(plan, *probe);
    plan_list_triggers(plan);
    plan_bind_columns(plan);
    plan->copies.count = plan->conversions.count = plan->units.count = plan->stages.count = 0;
    plan->input_tampers.count = plan->output_tampers.count = plan->own_clocks.count = 0;
    arena_free(&plan->arrangement);
    if (plan->scenario->is_scheduled)
        plan_arrange_lanes(plan);
    else if (plan->scenario->experiment.algorithm == ALGORITHM_GAUSS_SEIDEL)
        add_stages_in_order(plan);
    else
        add_one_stage(plan);
    plan_arrange_team(plan);
    plan_choose_loop(plan);
}
