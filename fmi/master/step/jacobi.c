// Jacobi: every model steps on the outputs of the step's start. Its one stage is also laid out for
// speed, as wide copies and three calls for each model.
#include "fmi/master/step/sharing.h"
#include "fmi/master/step/stages.h"
#include "fmi/scenario/algorithm.h"

#include <string.h>

#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)

enum {
    COPY_BLOCK = 4
};

// A step call whose sets are one batch, and whose gets are one.
typedef struct FlatCall {
    Model *model;
    Batch set;
    ModelStep step;
    void *self;
    const double *time;
    Batch get;
} FlatCall;

// A bool that feeds a real.
typedef struct Flag {
    double *to;
    const int *from;
} Flag;

typedef struct Jacobi {
    Stepper base;
    CopyList blocks; // each of COPY_BLOCK values
    LIST(Conversion) conversions;

    // Each of these ends with a zeroed item.
    CopyList copies;
    LIST(Flag) flags;
    FlatCall *calls; // as the stepper's
} Jacobi;

static Status exchange_all(void *self, const unsigned *references, size_t count, void *values)
{
    (void)references, (void)values;
    return batches_exchange(self, (const Batch *)self + count);
}

static Batch as_one(const Batch *first, const Batch *end)
{
    return end - first == 1
               ? *first
               : (Batch){exchange_all, (void *)first, .count = (unsigned)(end - first)};
}

static bool starts_block(const Copy *copy, const Copy *end)
{
    for (int i = 1; i < COPY_BLOCK; i++)
        if (copy + i >= end || copy[i].to != copy->to + i || copy[i].from != copy->from + i)
            return false;
    return true;
}

static void sort_copies(Jacobi *self)
{
    Arena *arena = self->base.arena;
    const Copy *end = self->base.copies.items + self->base.copies.count;
    self->blocks.capacity = self->base.copies.count / COPY_BLOCK;
    self->blocks.items = ARENA_ARRAY(arena, Copy, self->blocks.capacity);
    for (const Copy *copy = self->base.copies.items; copy < end;) {
        bool is_block = starts_block(copy, end);
        LIST_APPEND(arena, *(is_block ? &self->blocks : &self->copies), *copy);
        copy += is_block ? COPY_BLOCK : 1;
    }
    EACH (conversion, self->base.conversions) {
        if (conversion->from.type == TYPE_BOOLEAN && conversion->to.type == TYPE_REAL &&
            !conversion->scale)
            LIST_APPEND(arena, self->flags, (Flag){conversion->to.at, conversion->from.at});
        else
            LIST_APPEND(arena, self->conversions, *conversion);
    }
    LIST_APPEND(arena, self->copies, (Copy){0});
    LIST_APPEND(arena, self->flags, (Flag){0});
}

static void flatten_calls(Jacobi *self)
{
    FlatCall *flat = self->calls =
        ARENA_ARRAY(self->base.arena, FlatCall, self->base.calls.count + 1);
    EACH (call, self->base.calls)
        *flat++ =
            (FlatCall){call->model, as_one(call->sets, call->gets),       call->step, call->self,
                       call->time,  as_one(call->gets, call->batches_end)};
}

// As EACH, for a list that does not change meanwhile.
#define ALL(item, list)                                                                            \
    for (__typeof__(&*(list).items) item = (list).items, end = item + (list).count; item != end;   \
         item++)

__attribute__((always_inline)) static inline void pass_blocks_on(const Jacobi *self)
{
    ALL (block, self->blocks)
        memcpy(block->to, block->from, COPY_BLOCK * sizeof(double));
    ALL (conversion, self->conversions)
        conversion_apply(conversion);
}

__attribute__((always_inline)) static inline void pass_singles_on(const Jacobi *self)
{
    for (const Copy *copy = self->copies.items; copy->to; copy++)
        *copy->to = *copy->from;
    for (const Flag *flag = self->flags.items; flag->to; flag++)
        *flag->to = *flag->from ? 1 : 0;
}

// The rest of the step goes the general way.
__attribute__((cold, noinline)) static void stumble(Attempt *attempt, const FlatCall *flat,
                                                    int last, Status status)
{
    const Jacobi *self = (Jacobi *)attempt->stepper;
    const StepCall *call = self->base.calls.items + (flat - self->calls),
                   *end = self->base.calls.items + self->base.calls.count;
    step_call_finish(attempt, call, &(CallOutcome){attempt->clock, last, status});
    while (++call < end && attempt->result != STEP_FAILED)
        step_call_make(attempt, call);
    model_in_call = NULL;
}

__attribute__((always_inline)) static inline void make_calls(Attempt *attempt, const Jacobi *self)
{
    const Clock *clock = attempt->clock;
    const FlatCall *call = self->calls;
    Status status = STATUS_OK;
    int last = CALL_SET;
    for (; (model_in_call = call->model); call++) {
        if (last = CALL_SET, UNLIKELY((status = batch_exchange(&call->set)) > STATUS_WARNING))
            break;
        status = call->step(call->self, *call->time, clock->step, self->base.will_not_roll_back);
        if (last = CALL_STEP, UNLIKELY(status > STATUS_WARNING))
            break;
        if (last = CALL_GET, UNLIKELY((status = batch_exchange(&call->get)) > STATUS_WARNING))
            break;
    }
    if (UNLIKELY(status > STATUS_WARNING))
        stumble(attempt, call, last, status);
}

// A system pays only for what it has.

static void attempt_with_singles(Attempt *attempt)
{
    const Jacobi *self = (Jacobi *)attempt->stepper;
    pass_singles_on(self);
    make_calls(attempt, self);
}

static void attempt_with_blocks(Attempt *attempt)
{
    pass_blocks_on((Jacobi *)attempt->stepper);
    attempt_with_singles(attempt);
}

static void attempt_with_injections(Attempt *attempt)
{
    const Jacobi *self = (Jacobi *)attempt->stepper;
    const Stage none = {0}, *all = self->base.stages.items;
    if (!attempt->is_repeat)
        stage_choose_injections(&self->base, none, *all, attempt->clock);
    pass_blocks_on(self);
    pass_singles_on(self);
    stage_inject_inputs(&self->base, none, *all);
    make_calls(attempt, self);
    stage_inject_outputs_after(attempt, none, *all);
}

static Stepper *arrange(const StepperSetup *setup)
{
    Jacobi *self = stepper_new(sizeof *self, setup, false);
    Stepper *base = &self->base;
    EACH (part, setup->plan->parts)
        stepper_add_part(base, part);
    stages_end_one(base);
    sharing_arrange(base);
    sort_copies(self);
    flatten_calls(self);
    base->attempt = stages_attempt;
    base->attempt_quickly = base->input_injections.count || base->output_injections.count
                                ? attempt_with_injections
                            : self->blocks.count || self->conversions.count ? attempt_with_blocks
                                                                            : attempt_with_singles;
    return base;
}

const Algorithm JACOBI = {"jacobi", .arrange = arrange};
