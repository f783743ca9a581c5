// FMI 3's steps, and the events and clock ticks inside them.
#include "fmi/fmu/fmi3/instance.h"

#include "base/real.h"

#include <math.h>

enum {
    INTERVAL_CHANGED = 2, // of fmi3IntervalQualifier
    STANDSTILL_LIMIT = 10000,
};

#define SIGNAL(instance, index) (&(instance)->fmu->signals->all.items[index])

static double next_tick(const Fmi3Instance *instance, size_t clock)
{
    const SignalState *state = &instance->states[clock];
    if (SIGNAL(instance, clock)->ticks < TICKS_PERIODIC)
        return INFINITY;
    return state->ticks ? state->origin + (double)state->ticks * state->interval : state->origin;
}

static bool is_ticking(const Fmi3Instance *instance, const Signal *signal)
{
    EACH (clock, signal->clocks)
        if (instance->states[*clock].is_active)
            return true;
    return false;
}

static Status activate(Fmi3Instance *instance, size_t clock)
{
    const Signal *signal = SIGNAL(instance, clock);
    SignalState *state = &instance->states[clock];
    state->is_active = true;
    state->ticks++;
    if (signal->ticks == TICKS_COUNTDOWN)
        *state = (SignalState){.is_active = true, .origin = INFINITY};
    return FMI3_CALL(instance, SetClock, &signal->reference, 1, &(bool){true});
}

// An input clock that is given true ticks once; an output clock is true if it ticked in the step.
static Status tick_clocks(Fmi3Instance *instance, bool takes_triggers)
{
    const Signals *signals = instance->fmu->signals;
    EACH (clock, signals->clocks) {
        const Signal *signal = SIGNAL(instance, *clock);
        instance->states[*clock].is_active = false;
        if (signal->ticks == TICKS_TRIGGERED
                ? takes_triggers && instance->held[signal->first].number
                : time_has_come(instance->course.time, next_tick(instance, *clock)))
            FMI3_TRY(activate(instance, *clock));
    }
    EACH (index, signals->clocked)
        if (SIGNAL(instance, *index)->is_input && is_ticking(instance, SIGNAL(instance, *index)))
            FMI3_TRY(fmi3_push(instance, SIGNAL(instance, *index)));
    EACH (clock, signals->clocks) {
        const Signal *signal = SIGNAL(instance, *clock);
        if (!signal->is_input)
            FMI3_TRY(FMI3_CALL(instance, GetClock, &signal->reference, 1,
                               &instance->states[*clock].is_active));
        if (!signal->is_input && instance->states[*clock].is_active)
            instance->held[signal->first].number = true;
        if (signal->is_input && takes_triggers)
            instance->held[signal->first].number = false;
    }
    EACH (index, signals->clocked)
        if (!SIGNAL(instance, *index)->is_input && is_ticking(instance, SIGNAL(instance, *index)))
            FMI3_TRY(fmi3_fetch(instance, SIGNAL(instance, *index)));
    return STATUS_OK;
}

// A periodic clock may be asked as it ticks, and a countdown in any event.
static Status ask_intervals(Fmi3Instance *instance)
{
    EACH (clock, instance->fmu->signals->clocks) {
        const Signal *signal = SIGNAL(instance, *clock);
        SignalState *state = &instance->states[*clock];
        double interval = 0;
        int qualifier = 0;
        if (signal->ticks == TICKS_COUNTDOWN ||
            (signal->ticks == TICKS_PERIODIC && state->is_active && !signal->is_interval_constant))
            FMI3_TRY(FMI3_CALL(instance, GetIntervalDecimal, &signal->reference, 1, &interval,
                               &qualifier));
        if (qualifier == INTERVAL_CHANGED &&
            (signal->ticks == TICKS_COUNTDOWN || interval != state->interval))
            *state =
                (SignalState){.origin = instance->course.time, .interval = interval, .ticks = 1};
    }
    return STATUS_OK;
}

static double first_tick(const Fmi3Instance *instance)
{
    double first = INFINITY;
    EACH (clock, instance->fmu->signals->clocks)
        first = fmin(first, next_tick(instance, *clock));
    return first;
}

Status fmi3_begin_event(Fmi3Instance *instance)
{
    if (instance->mode != FMI3_RUNNING)
        return STATUS_OK;
    instance->mode = FMI3_IN_EVENT;
    return FMI3_CALL(instance, EnterEventMode);
}

Status fmi3_end_event(Fmi3Instance *instance)
{
    Course *course = &instance->course;
    if (instance->mode != FMI3_IN_EVENT || course->wants_end)
        return STATUS_OK;
    bool needs_more = true, has_next = false, changed[2];
    for (int round = 0; needs_more && !course->wants_end; round++) {
        if (round == EVENT_ROUND_LIMIT)
            return model_complain(instance->model, "an event does not settle");
        FMI3_TRY(tick_clocks(instance, round == 0));
        FMI3_TRY(ask_intervals(instance));
        FMI3_TRY(FMI3_CALL(instance, UpdateDiscreteStates, &needs_more, &course->wants_end,
                           &changed[0], &changed[1], &has_next, &course->next_event));
        needs_more |= time_has_come(course->time, first_tick(instance));
    }
    bool is_own = instance->fmu->solver.method == METHOD_OWN;
    if (is_own && (!instance->fmu->type.description.can_vary_step ||
                   time_has_come(course->time, course->next_event)))
        has_next = false;
    course->next_event = fmin(has_next ? course->next_event : INFINITY, first_tick(instance));
    if (course->wants_end)
        return STATUS_OK;
    instance->mode = FMI3_RUNNING;
    return is_own ? FMI3_CALL(instance, EnterStepMode)
                  : FMI3_CALL(instance, EnterContinuousTimeMode);
}

static Status handle_event(void *instance)
{
    FMI3_TRY(fmi3_begin_event(instance));
    return fmi3_end_event(instance);
}

static Status complete_step(void *self, bool *wants_event)
{
    Fmi3Instance *instance = self;
    return instance->fmi3.CompletedIntegratorStep
               ? FMI3_CALL(instance, CompletedIntegratorStep, false, wants_event,
                           &instance->course.wants_end)
               : STATUS_OK;
}

static Status schedule(Fmi3Instance *instance, size_t clock)
{
    const Signal *signal = SIGNAL(instance, clock);
    double interval = signal->interval, shift = signal->shift, asked = 0;
    int qualifier = 0;
    if (signal->ticks >= TICKS_PERIODIC && !(signal->is_interval_constant && interval > 0))
        FMI3_TRY(
            FMI3_CALL(instance, GetIntervalDecimal, &signal->reference, 1, &asked, &qualifier));
    if (qualifier && signal->ticks == TICKS_PERIODIC && instance->fmi3.GetShiftDecimal)
        FMI3_TRY(FMI3_CALL(instance, GetShiftDecimal, &signal->reference, 1, &shift));
    interval = qualifier ? asked : interval;
    if (signal->ticks == TICKS_PERIODIC && !(interval > 0))
        return model_complain(instance->model, "its clock '%s' has no interval",
                              instance->fmu->type.description.variables.items[signal->first].name);
    if (signal->ticks == TICKS_COUNTDOWN)
        shift = qualifier ? interval : INFINITY;
    instance->states[clock] =
        (SignalState){.origin = instance->course.time + shift, .interval = interval};
    return STATUS_OK;
}

static Status make_solver(Fmi3Instance *instance)
{
    const Fmi3Functions *fmi3 = &instance->fmi3;
    Equations equations = {instance->model,
                           &instance->course,
                           0,
                           0,
                           instance->self,
                           fmi3->SetTime,
                           fmi3->SetContinuousStates,
                           fmi3->GetContinuousStates,
                           fmi3->GetContinuousStateDerivatives,
                           fmi3->GetEventIndicators,
                           fmi3->GetNominalsOfContinuousStates,
                           complete_step,
                           handle_event};
    FMI3_TRY(FMI3_CALL(instance, GetNumberOfContinuousStates, &equations.states));
    FMI3_TRY(FMI3_CALL(instance, GetNumberOfEventIndicators, &equations.indicators));
    if (!equations.set_time || (equations.indicators && !equations.get_indicators) ||
        (equations.states &&
         !(equations.set_states && equations.get_states && equations.get_derivatives)))
        return model_complain(instance->model, "its library lacks functions of Model Exchange");
    instance->solver = solver_new(&equations, instance->fmu->solver, instance->tolerance);
    return instance->solver ? STATUS_OK : STATUS_ERROR;
}

Status fmi3_leave_initialisation(Fmi3Instance *instance)
{
    const Fmu *fmu = instance->fmu;
    EACH (clock, fmu->signals->clocks) {
        FMI3_TRY(schedule(instance, *clock));
        instance->held[SIGNAL(instance, *clock)->first].number =
            false; // a trigger is for the first step
    }
    if (fmu->solver.method != METHOD_OWN)
        FMI3_TRY(make_solver(instance));
    FMI3_TRY(FMI3_CALL(instance, ExitInitializationMode));
    instance->mode = instance->has_event_mode ? FMI3_IN_EVENT : FMI3_RUNNING;
    return fmi3_end_event(instance);
}

// The step goes on after each early return, so the other models never see one.
static Status step_by_itself(Fmi3Instance *instance, double time, double length,
                             bool will_not_roll_back)
{
    Course *course = &instance->course;
    const double end = time + length;
    course->time = time;
    for (int standstills = 0; !course->wants_end && !time_has_come(course->time, end);) {
        bool needs_event = false, is_early = false,
             is_last = time_has_come(course->next_event, end);
        double from = course->time, to = is_last ? end : course->next_event, reached = to;
        FMI3_TRY(FMI3_CALL(instance, DoStep, from, is_last && from == time ? length : to - from,
                           will_not_roll_back, &needs_event, &course->wants_end, &is_early,
                           &reached));
        course->time = is_early || course->wants_end ? reached : to;
        standstills = course->time > from ? 0 : standstills + 1;
        if (standstills > STANDSTILL_LIMIT)
            return model_complain(instance->model, "it keeps returning early at t = %s",
                                  real_text(from).text);
        if (instance->has_event_mode && !course->wants_end &&
            (needs_event || time_has_come(course->time, course->next_event)))
            FMI3_TRY(handle_event(instance));
    }
    return STATUS_OK;
}

Status fmi3_step(void *self, double time, double length, int will_not_roll_back)
{
    Fmi3Instance *instance = self;
    EACH (clock, instance->fmu->signals->clocks) {
        const Signal *signal = SIGNAL(instance, *clock);
        if (!signal->is_input)
            instance->held[signal->first].number = false;
        else if (signal->ticks == TICKS_TRIGGERED && instance->held[signal->first].number)
            FMI3_TRY(fmi3_begin_event(instance));
    }
    FMI3_TRY(fmi3_end_event(instance));
    FMI3_TRY(instance->solver ? solver_advance(instance->solver, time + length)
                              : step_by_itself(instance, time, length, will_not_roll_back));
    return instance->course.wants_end ? STATUS_DISCARD : STATUS_OK;
}
