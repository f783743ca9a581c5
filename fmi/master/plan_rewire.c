// Fills the lists that the loop runs over, for the swaps as they now stand.
#include "fmi/master/plan_internal.h"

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

// An input whose source is gone, or has not come yet, holds its value.
static void add_wire(Plan *plan, const Part *part, const Wire *wire)
{
    bool has_switched = wire->gate && swap_has_switched(wire->gate);
    const Part *source = has_switched ? wire->next_part : wire->from_part;
    Slot from = has_switched ? wire->next : wire->from;
    if (!source || !source->is_present)
        return;
    if (from.type == TYPE_REAL && wire->to.type == TYPE_REAL) {
        LIST_APPEND(&plan->arena, plan->copies, (Copy){wire->to.at, from.at});
        return;
    }
    bool only_one_is_true = part->member->follows_maestro && wire->to.type == TYPE_BOOLEAN;
    LIST_APPEND(&plan->arena, plan->conversions, (Conversion){wire->to, from, only_one_is_true});
}

static void add_part(Plan *plan, const Part *part)
{
    Model *model = part->model;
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
                (Unit){part->sets, part->gets, part->batches_end, model->calls.step, model->self,
                       time, model});
}

static void end_stage(Plan *plan)
{
    LIST_APPEND(&plan->arena, plan->stages,
                (Stage){plan->copies.count, plan->conversions.count, plan->input_tampers.count,
                        plan->units.count, plan->output_tampers.count});
}

void plan_rewire(Plan *plan)
{
    size_t count = plan->scenario->members.count;
    bool is_jacobi = plan->scenario->experiment.algorithm == ALGORITHM_JACOBI;
    for (size_t i = 0; i < count; i++)
        note_presence(&plan->parts[i]);
    EACH (probe, plan->probes)
        probe_rewire(plan, *probe);
    EACH (column, plan->columns)
        column->slot = plan_slot(plan, column->port);
    plan->copies.count = plan->conversions.count = plan->units.count = plan->stages.count = 0;
    plan->input_tampers.count = plan->output_tampers.count = plan->own_clocks.count = 0;
    for (size_t i = 0; i < count; i++) {
        if (!plan->order[i]->is_stepping)
            continue;
        add_part(plan, plan->order[i]);
        if (!is_jacobi)
            end_stage(plan);
    }
    if (is_jacobi)
        end_stage(plan);
}

bool plan_retime(Plan *plan, Error *error)
{
    EACH (member, plan->scenario->members) {
        Clock *clock = &member->model->clock;
        if (member->model->has_own_clock && clock->step != plan->clock->step &&
            !clock_configure(clock, plan->clock->step, clock->end, error))
            return false;
    }
    return true;
}
