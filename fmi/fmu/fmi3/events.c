// FMI 3's steps, and the events inside them.
#include "fmi/fmu/fmi3/instance.h"

#include "base/real.h"

#include <math.h>

enum {
    STANDSTILL_LIMIT = 10000,
};

Status fmi3_begin_event(Fmi3Instance *instance)
{
    if (instance->mode != FMI3_RUNNING)
        return STATUS_OK;
    instance->mode = FMI3_IN_EVENT;
    instance->is_set = false;
    return FMI3_CALL(instance, EnterEventMode);
}

// What the rounds of an event have said.
typedef struct {
    bool needs_more, has_next;
    double next;
} Outcome;

// Some FMUs write only those of the results that are true, and the next time only once.
static Status take_round(Fmi3Instance *instance, bool is_first, Outcome *outcome)
{
    Course *course = &instance->course;
    bool changed[2] = {false};
    outcome->needs_more = false;
    FMI3_TRY(fmi3_activate_clocks(instance, is_first));
    FMI3_TRY(FMI3_CALL(instance, UpdateDiscreteStates, &outcome->needs_more, &course->wants_end,
                       &changed[0], &changed[1], &outcome->has_next, &outcome->next));
    if (!course->wants_end)
        FMI3_TRY(fmi3_schedule_clocks(instance));
    course->next_event =
        fmin(outcome->has_next ? outcome->next : INFINITY, fmi3_next_tick(instance));
    outcome->needs_more |= fmi3_has_tick_in_event(instance);
    return STATUS_OK;
}

static Status settle_event(Fmi3Instance *instance)
{
    Outcome outcome = {.needs_more = true};
    for (int round = 0; outcome.needs_more && !instance->course.wants_end; round++)
        FMI3_TRY(round < EVENT_ROUND_LIMIT
                     ? take_round(instance, round == 0, &outcome)
                     : model_set_last_error(instance->model, "an event does not settle"));
    if (instance->course.wants_end)
        return STATUS_OK;
    instance->mode = FMI3_RUNNING;
    return instance->solver ? FMI3_CALL(instance, EnterContinuousTimeMode)
                            : FMI3_CALL(instance, EnterStepMode);
}

// A step that cannot be cut short may have passed several ticks of one clock.
Status fmi3_end_event(Fmi3Instance *instance)
{
    while (instance->mode == FMI3_IN_EVENT && !instance->course.wants_end) {
        FMI3_TRY(settle_event(instance));
        if (time_has_come(instance->course.time, fmi3_next_tick(instance)))
            FMI3_TRY(fmi3_begin_event(instance));
    }
    return STATUS_OK;
}

static Status handle_event(void *instance)
{
    FMI3_TRY(fmi3_begin_event(instance));
    return fmi3_end_event(instance);
}

static Status complete_step(void *self, bool is_final, bool *wants_event)
{
    Fmi3Instance *instance = self;
    return instance->fmi3.CompletedIntegratorStep
               ? FMI3_CALL(instance, CompletedIntegratorStep, is_final, wants_event,
                           &instance->course.wants_end)
               : STATUS_OK;
}

static Status get_directional_derivative(void *self, const double *seed, double *result)
{
    Fmi3Instance *instance = self;
    const StateSpace *space = &instance->fmu->space;
    return FMI3_CALL(instance, GetDirectionalDerivative, space->derivatives.items,
                     space->derivatives.count, space->states.items, space->states.count, seed,
                     space->count, result, space->count);
}

static Status make_solver(Fmi3Instance *instance)
{
    const Fmi3Functions *fmi3 = &instance->fmi3;
    Equations equations = {instance->model,
                           &instance->course,
                           &instance->fmu->space,
                           0,
                           0,
                           instance->stop,
                           instance->self,
                           fmi3->SetTime,
                           fmi3->SetContinuousStates,
                           fmi3->GetContinuousStates,
                           fmi3->GetContinuousStateDerivatives,
                           fmi3->GetEventIndicators,
                           fmi3->GetNominalsOfContinuousStates,
                           complete_step,
                           handle_event,
                           fmi3->GetDirectionalDerivative ? get_directional_derivative : NULL};
    FMI3_TRY(FMI3_CALL(instance, GetNumberOfContinuousStates, &equations.states));
    FMI3_TRY(FMI3_CALL(instance, GetNumberOfEventIndicators, &equations.indicators));
    if (!equations.set_time || (equations.indicators && !equations.get_indicators) ||
        (equations.states &&
         !(equations.set_states && equations.get_states && equations.get_derivatives)))
        return model_set_last_error(instance->model,
                                    "its library lacks functions of Model Exchange");
    instance->solver = solver_new(&equations, instance->fmu->solver, instance->tolerance);
    return instance->solver ? STATUS_OK : STATUS_ERROR;
}

// An array is given whole, and its other elements could not be asked for after a set in Step Mode.
Status fmi3_leave_initialisation(Fmi3Instance *instance)
{
    FMI3_TRY(fmi3_push_owed(instance));
    FMI3_TRY(fmi3_fetch_inputs(instance, true));
    FMI3_TRY(fmi3_start_clocks(instance));
    FMI3_TRY(FMI3_CALL(instance, ExitInitializationMode));
    instance->mode = instance->has_event_mode ? FMI3_IN_EVENT : FMI3_RUNNING;
    if (instance->fmu->solver.method != METHOD_OWN)
        FMI3_TRY(make_solver(instance));
    return fmi3_end_event(instance);
}

// A communication step of a co-simulation FMU.
typedef struct {
    double time, length, end, slack;
    bool can_vary;
} Step;

// An event that misses the end only by rounding is taken there, but not before its time. One that
// is announced for a time that has come waits for the end.
static double length_of_call(const Fmi3Instance *instance, Step step)
{
    double from = instance->course.time, event = instance->course.next_event;
    bool is_inside = event < step.end - step.slack && !time_has_come(from, event),
         is_just_after = event > step.end && event <= fmin(step.end + step.slack, instance->stop);
    if (!step.can_vary || !(is_inside || is_just_after))
        return from == step.time ? step.length : step.end - from;
    return from + (event - from) < event ? nextafter(event, INFINITY) - from : event - from;
}

static Status take_part(Fmi3Instance *instance, Step step, bool will_not_roll_back)
{
    Course *course = &instance->course;
    bool needs_event = false, is_early = false;
    double length = length_of_call(instance, step), to = course->time + length, reached = to;
    FMI3_TRY(FMI3_CALL(instance, DoStep, course->time, length, will_not_roll_back, &needs_event,
                       &course->wants_end, &is_early, &reached));
    course->time = is_early || course->wants_end ? reached : to;
    if (!step.can_vary && fabs(course->next_event - course->time) <= step.slack)
        course->time = fmax(course->time, course->next_event);
    needs_event |= time_has_come(course->time, course->next_event);
    return instance->has_event_mode && needs_event && !course->wants_end ? handle_event(instance)
                                                                         : STATUS_OK;
}

// The step goes on after each early return, so the other models never see one. It starts where an
// event has left the FMU, if that was a little off the point.
static Status step_by_itself(Fmi3Instance *instance, double time, double length,
                             bool will_not_roll_back)
{
    Course *course = &instance->course;
    Step step = {time, length, time + length, time_slack(time + length, length),
                 instance->fmu->type.description.can_vary_step};
    double off = fabs(course->time - time);
    if (!step.can_vary || off > 2 * step.slack || off <= time_slack(time, 0))
        course->time = time;
    for (int standstills = 0; !course->wants_end;) {
        double from = course->time;
        FMI3_TRY(take_part(instance, step, will_not_roll_back));
        will_not_roll_back &= instance->model->steps_are_final;
        if (course->time > from && course->time >= step.end - step.slack)
            break;
        standstills = course->time > from ? 0 : standstills + 1;
        if (standstills > STANDSTILL_LIMIT)
            return model_set_last_error(instance->model, "it keeps returning early at t = %s",
                                        real_text(from).text);
    }
    return STATUS_OK;
}

Status fmi3_step(void *self, double time, double length, int will_not_roll_back)
{
    Fmi3Instance *instance = self;
    if (fmi3_clear_ticks(instance))
        FMI3_TRY(fmi3_begin_event(instance));
    FMI3_TRY(fmi3_end_event(instance));
    instance->is_set = false;
    FMI3_TRY(instance->solver
                 ? solver_advance(instance->solver, time, length,
                                  will_not_roll_back && instance->model->steps_are_final)
                 : step_by_itself(instance, time, length, will_not_roll_back));
    return instance->course.wants_end ? STATUS_DISCARD : STATUS_OK;
}
