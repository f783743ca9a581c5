// Fills the lists that the loop runs over, for the swaps as they now stand.
#include "fmi/master/plan_internal.h"

#include <math.h>

static void note_presence(Part *part)
{
    part->is_present = part->is_stepping = true;
    if (!part->swap)
        return;
    SwapPhase phase = part->swap->state->phase;
    bool is_new = part->model == part->swap->new_model;
    part->is_present = phase != (is_new ? SWAP_REVERTED : SWAP_DONE);
    part->is_stepping = part->is_present && !(is_new && phase == SWAP_WAITING);
}

// NULL if it is gone, or has not come yet; the input then holds its value.
static const Part *source_of(const Wire *wire, Slot *from)
{
    bool has_switched = wire->gate && swap_has_switched(wire->gate);
    const Part *source = has_switched ? wire->next_part : wire->from_part;
    *from = has_switched ? wire->next : wire->from;
    return source && source->is_present ? source : NULL;
}

static void add_wire(Plan *plan, const Part *part, const Wire *wire)
{
    Slot from;
    if (!source_of(wire, &from))
        return;
    const Scale *scale =
        wire->gate && swap_has_switched(wire->gate) ? &wire->next_scale : &wire->from_scale;
    scale = scale_changes(*scale) ? scale : NULL;
    if (from.type == TYPE_REAL && wire->to.type == TYPE_REAL && !scale) {
        LIST_APPEND(&plan->arena, plan->copies, (Copy){wire->to.at, from.at});
        return;
    }
    bool only_one_is_true = part->member->follows_maestro && wire->to.type == TYPE_BOOLEAN;
    LIST_APPEND(&plan->arena, plan->conversions,
                (Conversion){wire->to, from, only_one_is_true, scale});
}

void plan_observe_steps(Plan *plan, StepObserver observer, void *context)
{
    plan->observer = observer;
    plan->observer_context = context;
}

static Status observed_step(void *self, double time, double step, int will_not_roll_back)
{
    const Part *part = self;
    Model *model = part->model;
    part->plan->observer(part->plan->observer_context, model, true);
    Status status = model->calls.step(model->self, time, step, will_not_roll_back);
    part->plan->observer(part->plan->observer_context, model, false);
    return status;
}

static void add_part(Plan *plan, Part *part)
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
    if (model->has_own_clock)
        LIST_APPEND(&plan->arena, plan->own_clocks, &model->clock);
    const double *time = model->has_own_clock ? &model->clock.now : &plan->clock->now;
    LIST_APPEND(&plan->arena, plan->units,
                (Unit){part->sets, part->gets, part->batches_end,
                       plan->observer ? observed_step : model->calls.step,
                       plan->observer ? part : model->self, time, model});
}

static void end_stage(Plan *plan)
{
    LIST_APPEND(&plan->arena, plan->stages,
                (Stage){plan->copies.count, plan->conversions.count, plan->input_tampers.count,
                        plan->units.count, plan->output_tampers.count});
}

static int compare_seniority(const void *a, const void *b, void *parts)
{
    size_t first = *(const size_t *)a, second = *(const size_t *)b;
    size_t x = ((Part *)parts)[first].member->seniority,
           y = ((Part *)parts)[second].member->seniority;
    return x != y ? (x > y) - (x < y) : (first > second) - (first < second);
}

// Sources step before what they feed; around a cycle, models step in the order declared.
static void add_stages_in_order(Plan *plan)
{
    Arena arena = {0};
    Graph graph = graph_new(&arena, plan->scenario->members.count);
    for (size_t i = 0; i < graph.count; i++) {
        EACH (wire, plan->parts[i].wires) {
            Slot from;
            const Part *source = source_of(wire, &from);
            if (source && plan->parts[i].is_stepping)
                graph_add_need(&arena, &graph, i, (size_t)(source - plan->parts));
        }
    }
    GroupList groups = graph_order(&arena, &graph);
    EACH (group, groups) {
        qsort_r(group->items, group->count, sizeof *group->items, compare_seniority, plan->parts);
        EACH (index, *group) {
            add_part(plan, &plan->parts[*index]);
            end_stage(plan);
        }
    }
    arena_free(&arena);
}

void plan_rewire(Plan *plan)
{
    size_t count = plan->scenario->members.count;
    plan_note_disturbance(plan);
    for (size_t i = 0; i < count; i++)
        note_presence(&plan->parts[i]);
    EACH (probe, plan->probes)
        probe_rewire(plan, *probe);
    EACH (column, plan->columns)
        column->slot = plan_slot(plan, column->port);
    plan->copies.count = plan->conversions.count = plan->units.count = plan->stages.count = 0;
    plan->input_tampers.count = plan->output_tampers.count = plan->own_clocks.count = 0;
    if (plan->scenario->experiment.algorithm == ALGORITHM_GAUSS_SEIDEL) {
        add_stages_in_order(plan);
        return;
    }
    for (size_t i = 0; i < count; i++)
        add_part(plan, &plan->parts[i]);
    end_stage(plan);
}

bool plan_retime(Plan *plan, Error *error)
{
    plan_note_disturbance(plan);
    EACH (member, plan->scenario->members) {
        Clock *clock = &member->model->clock;
        if (member->model->has_own_clock && clock->step != plan->clock->step &&
            !clock_configure(clock, plan->clock->step, clock->end, error))
            return false;
    }
    return true;
}

double plan_longest_step(const Plan *plan)
{
    double longest = INFINITY;
    EACH (unit, plan->units)
        longest = fmin(longest, unit->model->type->description.can_vary_step
                                    ? model_longest_step(unit->model)
                                    : 0);
    return longest;
}

static void stretch_clock(Clock *clock, double usual_step, int64_t was, int64_t times)
{
    clock->step_ticks = clock->step_ticks / was * times;
    clock->step = clock->adds_doubles ? usual_step * (double)times
                                      : ratio_divide(clock->step_ticks, clock->ticks_per_second);
    clock_look_ahead(clock);
}

void plan_stretch(Plan *plan, double usual_step, int64_t times)
{
    int64_t was = plan->stretch ? plan->stretch : 1;
    plan_note_disturbance(plan);
    plan->stretch = times;
    stretch_clock(plan->clock, usual_step, was, times);
    EACH (own, plan->own_clocks)
        stretch_clock(*own, usual_step, was, times);
}
