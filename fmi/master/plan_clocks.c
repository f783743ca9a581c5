// The length of a step, and the clocks that some models have of their own.
#include "fmi/master/plan_internal.h"

#include <math.h>

void plan_tick_own_clocks(Plan *plan)
{
    EACH (clock, plan->own_clocks)
        clock_tick(*clock);
}

// Stop times allow for the rounding of the step that the run began with. Another may need a little
// taken off it.
void plan_keep_within_stop_times(Plan *plan)
{
    double *step = &plan->clock->step;
    EACH (unit, plan->units) {
        double time = *unit->time, stop = unit->model->stop_time, excess = time + *step - stop;
        if (!(excess > 0 && excess < 1e-6 * *step))
            continue;
        for (*step = stop - time; time + *step > stop;)
            *step = nextafter(*step, 0);
    }
}

bool plan_retime(Plan *plan, Error *error)
{
    plan_note_disturbance(plan);
    if (plan->scenario->is_scheduled)
        return true;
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
