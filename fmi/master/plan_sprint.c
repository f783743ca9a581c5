// The fast way through plain Jacobi steps: wide copies, three calls for each model, and where
// nothing else is wanted between two steps, no return to the engine.
#include "fmi/master/plan_internal.h"

#include <math.h>
#include <string.h>

#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)

static Status exchange_all(void *self, const unsigned *references, size_t count, void *values)
{
    (void)references, (void)values;
    return batches_exchange(self, (const Batch *)self + count);
}

static Batch as_one(const Batch *first, const Batch *end)
{
    return end - first == 1
               ? *first
               : (Batch){exchange_all, (void *)first, NULL, (size_t)(end - first), NULL};
}

static bool starts_block(const Copy *copy, const Copy *end)
{
    for (int i = 1; i < COPY_BLOCK; i++)
        if (copy + i >= end || copy[i].to != copy->to + i || copy[i].from != copy->from + i)
            return false;
    return true;
}

static void sort_copies(Plan *plan)
{
    Sprint *sprint = &plan->sprint;
    const Copy *end = plan->copies.items + plan->copies.count;
    for (const Copy *copy = plan->copies.items; copy < end;) {
        bool is_block = starts_block(copy, end);
        LIST_APPEND(&plan->arena, *(is_block ? &sprint->blocks : &sprint->copies), *copy);
        copy += is_block ? COPY_BLOCK : 1;
    }
    EACH (conversion, plan->conversions) {
        if (conversion->from.type == TYPE_BOOLEAN && conversion->to.type == TYPE_REAL &&
            !conversion->scale)
            LIST_APPEND(&plan->arena, sprint->flags,
                        (Flag){conversion->to.at, conversion->from.at});
        else
            LIST_APPEND(&plan->arena, sprint->conversions, *conversion);
    }
    LIST_APPEND(&plan->arena, sprint->copies, (Copy){0});
    LIST_APPEND(&plan->arena, sprint->flags, (Flag){0});
}

void plan_arrange_sprint(Plan *plan)
{
    Sprint *sprint = &plan->sprint;
    sprint->blocks.count = sprint->copies.count = sprint->flags.count = sprint->conversions.count =
        sprint->runners.count = 0;
    sort_copies(plan);
    EACH (unit, plan->units)
        LIST_APPEND(&plan->arena, sprint->runners,
                    (Runner){unit->model, as_one(unit->sets, unit->gets), unit->step, unit->self,
                             unit->time, as_one(unit->gets, unit->batches_end)});
    LIST_APPEND(&plan->arena, sprint->runners, (Runner){0});
}

// As EACH, for a list that does not change meanwhile.
#define ALL(item, list)                                                                            \
    for (__typeof__(&*(list).items) item = (list).items, end = item + (list).count; item != end;   \
         item++)

// A lean step has no blocks, conversions or clocks of the models' own. The flag is a constant, so
// that a small system's loop is compiled without them.
__attribute__((always_inline)) static inline void pass_values_on(const Sprint *sprint, bool is_lean)
{
    if (!is_lean) {
        ALL (block, sprint->blocks)
            memcpy(block->to, block->from, COPY_BLOCK * sizeof(double));
        ALL (conversion, sprint->conversions)
            conversion_apply(conversion);
    }
    for (const Copy *copy = sprint->copies.items; copy->to; copy++)
        *copy->to = *copy->from;
    for (const Flag *flag = sprint->flags.items; flag->to; flag++)
        *flag->to = *flag->from ? 1 : 0;
}

// The rest of the step goes the usual way.
__attribute__((cold)) static StepResult stumble(Plan *plan, const Runner *runner, Attempt attempt,
                                                Error *error)
{
    Pass pass = {plan, plan->clock, STEP_DONE, error};
    const Unit *unit = plan->units.items + (runner - plan->sprint.runners.items);
    pass_finish_unit(&pass, unit, &attempt);
    while (++unit < plan->units.items + plan->units.count && pass.result != STEP_FAILED)
        pass_run_unit(&pass, unit);
    return pass.result;
}

// False if some call went wrong; the result is then that of the whole step.
__attribute__((always_inline)) static inline bool run_models(Plan *plan, StepResult *result,
                                                             Error *error)
{
    const Clock *clock = plan->clock;
    for (const Runner *runner = plan->sprint.runners.items; (model_in_call = runner->model);
         runner++) {
        const Batch *set = &runner->set, *get = &runner->get;
        Status status;
        if (UNLIKELY((status = set->call(set->self, set->references, set->count, set->values)) >
                     STATUS_WARNING))
            return *result = stumble(plan, runner, (Attempt){clock, CALL_SET, status}, error),
                   false;
        if (UNLIKELY((status = runner->step(runner->self, *runner->time, clock->step,
                                            plan->will_not_roll_back)) > STATUS_WARNING))
            return *result = stumble(plan, runner, (Attempt){clock, CALL_STEP, status}, error),
                   false;
        if (UNLIKELY((status = get->call(get->self, get->references, get->count, get->values)) >
                     STATUS_WARNING))
            return *result = stumble(plan, runner, (Attempt){clock, CALL_GET, status}, error),
                   false;
    }
    return true;
}

StepResult plan_run_jacobi(Plan *plan, Error *error)
{
    StepResult result = STEP_DONE;
    pass_values_on(&plan->sprint, false);
    if (plan->input_tampers.count)
        plan_apply_injections(plan, 0, plan->input_tampers.count);
    run_models(plan, &result, error);
    if (plan->output_tampers.count && result != STEP_FAILED)
        plan_tamper_after_step(plan, 0, plan->output_tampers.count);
    model_in_call = NULL;
    return result;
}

// Those that are sure to be followed by another, with ticks that a double holds exactly.
static int64_t count_safe_steps(const Plan *plan, int64_t until)
{
    const Clock *clock = plan->clock;
    double room = clock->adds_doubles ? (clock->end - clock->now) / clock->step / 2
                  : clock->ticks_per_second < 1e15 && clock->ticks > -1e15
                      ? (fmin((double)clock->last_start, 1e15) - (double)clock->ticks) /
                            (double)clock->step_ticks
                      : 0;
    return (int64_t)fmax(fmin(fmin(room, (double)(until - clock->steps)), 1e9) - 1, 0);
}

// Returns how many steps it has not taken; negated if the first of them went wrong.
__attribute__((always_inline)) static inline int64_t run_steps(Plan *plan, bool is_lean,
                                                               int64_t left,
                                                               const atomic_bool *is_wanted,
                                                               StepResult *result, Error *error)
{
    Clock *clock = plan->clock;
    const double per_second = (double)clock->ticks_per_second,
                 step_ticks = (double)clock->step_ticks;
    double next_ticks = (double)clock->ticks + step_ticks;
    for (; left && !atomic_load_explicit(is_wanted, memory_order_relaxed); left--) {
        pass_values_on(&plan->sprint, is_lean);
        if (!run_models(plan, result, error))
            return -left;
        if (!is_lean)
            plan_tick_own_clocks(plan);
        clock->steps++; // the broker link reads it in its step
        clock->now = clock->next;
        clock->next = !is_lean && clock->adds_doubles ? clock->now + clock->step
                                                      : (next_ticks += step_ticks) / per_second;
    }
    return left;
}

bool plan_sprint(Plan *plan, int64_t until, const atomic_bool *is_wanted, StepResult *result,
                 Error *error)
{
    Clock *clock = plan->clock;
    const Sprint *sprint = &plan->sprint;
    if (plan->is_special || plan->is_disturbed || plan->rollback.is_possible ||
        plan->input_tampers.count || plan->output_tampers.count)
        return true;
    int64_t count = count_safe_steps(plan, until);
    int64_t left = sprint->blocks.count || sprint->conversions.count || plan->own_clocks.count ||
                           clock->adds_doubles
                       ? run_steps(plan, false, count, is_wanted, result, error)
                       : run_steps(plan, true, count, is_wanted, result, error);
    model_in_call = NULL;
    clock->ticks += (count - llabs(left)) * clock->step_ticks;
    if (left < 0)
        *result = plan_end_step(plan, *result, error);
    return left >= 0;
}
