#include "fmi/master/step/stepper.h"

#include "fmi/master/step/rollback.h"

#define RESERVE(arena, list, size)                                                                 \
    ((list).capacity = (size), (list).items = arena_alloc(arena, (size) * sizeof *(list).items))

// A commit holds the loop meanwhile, so the long lists are not left to grow.
static void reserve_lists(Stepper *self, const Scenario *scenario)
{
    RESERVE(self->arena, self->copies, scenario->links.count);
    RESERVE(self->arena, self->calls, scenario->members.count);
    RESERVE(self->arena, self->input_injections, scenario->rules.count + 1);
    RESERVE(self->arena, self->output_injections, scenario->rules.count + 1);
}

void *stepper_new(size_t size, const StepperSetup *setup, bool is_scheduled)
{
    Stepper *self = arena_alloc(setup->arena, size);
    *self = (Stepper){.save = rollback_save,
                      .restore = rollback_restore,
                      .setup = *setup,
                      .arena = setup->arena,
                      .is_scheduled = is_scheduled,
                      .workers = 1};
    reserve_lists(self, setup->plan->scenario);
    plan_follow_swaps(setup->plan, is_scheduled);
    rollback_arrange(self);
    EACH (part, setup->plan->parts)
        part->model->has_cadence &= is_scheduled;
    return self;
}

void stepper_free(Stepper *self)
{
    if (!self)
        return;
    EACH (call, self->calls)
        backtrack_free(call->backtrack);
    saved_values_free(&self->saved);
    arena_reset(self->arena);
}

__attribute__((always_inline)) inline void stepper_add_conversion(Stepper *self,
                                                                  Conversion conversion)
{
    if (conversion.from.type == TYPE_REAL && conversion.to.type == TYPE_REAL && !conversion.scale)
        self->copies.items[self->copies.count++] = (Copy){conversion.to.at, conversion.from.at};
    else
        LIST_APPEND(self->arena, self->conversions, conversion);
}

typedef struct {
    const StepperSetup *setup;
    Backtrack *backtrack;
} Watched;

static Status watched_step(void *context, double time, double step, int will_not_roll_back)
{
    const Watched *watched = context;
    const StepperSetup *setup = watched->setup;
    Model *model = watched->backtrack->part->model;
    bool may_promise = !backtrack_keeps_steps(watched->backtrack);
    if (!may_promise)
        backtrack_note_step(watched->backtrack, time, step);
    if (setup->observer)
        setup->observer(setup->observer_context, model, true);
    Status status = model->calls.step(model->self, time, step, will_not_roll_back && may_promise);
    if (setup->observer)
        setup->observer(setup->observer_context, model, false);
    return status;
}

void stepper_add_call(Stepper *self, Part *part)
{
    Model *model = part->model;
    if (!part->is_stepping)
        return;
    EACH (injection, part->input_injections)
        LIST_APPEND(self->arena, self->input_injections, *injection);
    EACH (injection, part->output_injections)
        LIST_APPEND(self->arena, self->output_injections, *injection);
    if (model->has_own_clock && !self->is_scheduled)
        LIST_APPEND(self->arena, self->own_clocks, &model->clock);
    const Clock *clock = model->has_own_clock ? &model->clock
                         : self->is_scheduled ? &model->cadence
                                              : self->setup.plan->clock;
    StepCall call = {part->sets,
                     part->gets,
                     part->batches_end,
                     model->calls.step,
                     model->self,
                     &clock->now,
                     model,
                     part,
                     .backtrack = rollback_add_part(self, part)};
    if (self->setup.observer || backtrack_keeps_steps(call.backtrack)) {
        call.step = watched_step;
        call.self =
            arena_copy(self->arena, &(Watched){&self->setup, call.backtrack}, sizeof(Watched));
    }
    self->calls.items[self->calls.count++] = call;
}

void stepper_add_part(Stepper *self, Part *part)
{
    Conversion conversion;
    if (!part->is_stepping)
        return;
    EACH (wire, part->wires)
        if (conversion_for_wire(part, wire, &conversion))
            stepper_add_conversion(self, conversion);
    stepper_add_call(self, part);
}

Stage stepper_stage_so_far(const Stepper *self)
{
    return (Stage){self->copies.count, self->conversions.count, self->input_injections.count,
                   self->calls.count, self->output_injections.count};
}
