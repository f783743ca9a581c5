// FMI 3's clocks: when each ticks, and the variables that are exchanged then.
#include "fmi/fmu/fmi3/instance.h"

#include <math.h>

// fmi3IntervalQualifier
enum {
    INTERVAL_UNKNOWN,
    INTERVAL_UNCHANGED,
    INTERVAL_CHANGED,
};

static bool is_periodic(const Signal *signal)
{
    return signal->ticks >= TICKS_CONSTANT && signal->ticks <= TICKS_TUNABLE;
}

static double next_tick(const Fmi3Instance *instance, size_t clock)
{
    const SignalState *state = &instance->states[clock];
    if (SIGNAL(instance, clock)->ticks <= TICKS_TRIGGERED)
        return INFINITY;
    return state->ticks ? state->origin + (double)state->ticks * state->interval : state->origin;
}

double fmi3_next_tick(const Fmi3Instance *instance)
{
    double first = INFINITY;
    EACH (clock, instance->fmu->signals->clocks)
        first = fmin(first, next_tick(instance, *clock));
    return first;
}

// A periodic clock may tick only once in an event.
static bool is_due(const Fmi3Instance *instance, size_t clock)
{
    return time_has_come(instance->course.time, next_tick(instance, clock)) &&
           !(is_periodic(SIGNAL(instance, clock)) && instance->states[clock].has_ticked);
}

bool fmi3_has_tick_in_event(const Fmi3Instance *instance)
{
    EACH (clock, instance->fmu->signals->clocks)
        if (is_due(instance, *clock))
            return true;
    return false;
}

static bool is_ticking(const Fmi3Instance *instance, const Signal *signal)
{
    EACH (clock, signal->clocks)
        if (instance->states[*clock].is_active)
            return true;
    return false;
}

// An input clock that is given true ticks once.
static Status activate_input(Fmi3Instance *instance, size_t clock, bool is_first_round)
{
    const Signal *signal = SIGNAL(instance, clock);
    SignalState *state = &instance->states[clock];
    double *is_triggered = &instance->held[signal->first].number;
    state->has_ticked &= !is_first_round;
    state->is_active = signal->ticks == TICKS_TRIGGERED ? *is_triggered : is_due(instance, clock);
    *is_triggered = false;
    if (!state->is_active)
        return STATUS_OK;
    state->has_ticked = true;
    state->ticks++;
    if (signal->ticks == TICKS_COUNTDOWN)
        state->origin = INFINITY;
    return FMI3_CALL(instance, SetClock, &signal->reference, 1, &(bool){true});
}

// An output clock is true if it ticked in the step.
static Status ask_output(Fmi3Instance *instance, size_t clock)
{
    const Signal *signal = SIGNAL(instance, clock);
    bool *is_active = &instance->states[clock].is_active;
    Status status = signal->is_local && !instance->fmi3.GetClock
                        ? STATUS_OK
                        : FMI3_CALL(instance, GetClock, &signal->reference, 1, is_active);
    if (*is_active)
        instance->held[signal->first].number = true;
    return status;
}

static Status give_clocked_inputs(Fmi3Instance *instance)
{
    EACH (index, instance->fmu->signals->clocked) {
        SignalState *state = &instance->states[*index];
        const Signal *signal = SIGNAL(instance, *index);
        if (signal->is_input && !state->is_active &&
            (state->is_active = is_ticking(instance, signal)))
            FMI3_TRY(fmi3_push(instance, signal));
    }
    return STATUS_OK;
}

// Output clocks may follow from the inputs, and may govern other inputs in their turn.
Status fmi3_activate_clocks(Fmi3Instance *instance, bool is_first_round)
{
    const Signals *signals = instance->fmu->signals;
    EACH (index, signals->clocked)
        instance->states[*index].is_active = false;
    EACH (clock, signals->clocks) {
        instance->states[*clock].is_active = false;
        if (SIGNAL(instance, *clock)->is_input)
            FMI3_TRY(activate_input(instance, *clock, is_first_round));
    }
    FMI3_TRY(give_clocked_inputs(instance));
    EACH (clock, signals->clocks)
        if (!SIGNAL(instance, *clock)->is_input)
            FMI3_TRY(ask_output(instance, *clock));
    FMI3_TRY(give_clocked_inputs(instance));
    EACH (index, signals->clocked)
        if (!SIGNAL(instance, *index)->is_input && is_ticking(instance, SIGNAL(instance, *index)))
            FMI3_TRY(fmi3_fetch(instance, SIGNAL(instance, *index)));
    return STATUS_OK;
}

// Whatever the FMU leaves unwritten keeps the value that it came with.
static Status ask_interval(Fmi3Instance *instance, const Signal *signal, double *interval,
                           int *qualifier)
{
    double asked = *interval;
    *qualifier = INTERVAL_UNKNOWN;
    FMI3_TRY(FMI3_CALL(instance, GetIntervalDecimal, &signal->reference, 1, &asked, qualifier));
    if (*qualifier == INTERVAL_CHANGED || (*qualifier == INTERVAL_UNCHANGED && isnan(*interval)))
        *interval = asked;
    return STATUS_OK;
}

static Status check_interval(Fmi3Instance *instance, const Signal *signal, double interval)
{
    return interval > 0 || (interval == 0 && !is_periodic(signal))
               ? STATUS_OK
               : model_set_last_error(instance->model, "its clock '%s' has no interval",
                                      signal->name);
}

// A new interval counts from now. Some call the same one changed whenever they are asked.
static Status reschedule(Fmi3Instance *instance, size_t clock)
{
    const Signal *signal = SIGNAL(instance, clock);
    SignalState *state = &instance->states[clock];
    double interval = state->interval;
    int qualifier;
    FMI3_TRY(ask_interval(instance, signal, &interval, &qualifier));
    if (signal->ticks == TICKS_CHANGING && qualifier == INTERVAL_UNKNOWN)
        state->origin = INFINITY;
    if (qualifier != INTERVAL_CHANGED || (interval == state->interval && isfinite(state->origin) &&
                                          signal->ticks != TICKS_COUNTDOWN))
        return STATUS_OK;
    state->origin = instance->course.time;
    state->interval = interval;
    state->ticks = 1;
    return check_interval(instance, signal, interval);
}

Status fmi3_schedule_clocks(Fmi3Instance *instance)
{
    EACH (clock, instance->fmu->signals->clocks) {
        Ticks ticks = SIGNAL(instance, *clock)->ticks;
        const SignalState *state = &instance->states[*clock];
        if (ticks == TICKS_COUNTDOWN ||
            (ticks == TICKS_TUNABLE && instance->fmi3.GetIntervalDecimal) ||
            (ticks == TICKS_CHANGING && (state->is_active || isinf(state->origin))))
            FMI3_TRY(reschedule(instance, *clock));
    }
    return STATUS_OK;
}

// The FMU says what it has not declared. What it has declared but may be given, it is told.
static Status start_periodic(Fmi3Instance *instance, const Signal *signal, SignalState *state)
{
    const Fmi3Functions *fmi3 = &instance->fmi3;
    bool is_declared = signal->interval > 0, is_open = signal->ticks != TICKS_CONSTANT;
    double shift = signal->shift;
    int qualifier = INTERVAL_UNKNOWN;
    state->interval = is_declared ? signal->interval : NAN;
    if (!is_declared || (is_open && fmi3->GetIntervalDecimal))
        FMI3_TRY(ask_interval(instance, signal, &state->interval, &qualifier));
    if (is_declared && qualifier != INTERVAL_CHANGED) {
        if (is_open && fmi3->SetIntervalDecimal)
            FMI3_TRY(
                FMI3_CALL(instance, SetIntervalDecimal, &signal->reference, 1, &state->interval));
    } else if (fmi3->GetShiftDecimal) {
        FMI3_TRY(FMI3_CALL(instance, GetShiftDecimal, &signal->reference, 1, &shift));
    }
    state->origin = instance->course.time + shift;
    return check_interval(instance, signal, state->interval);
}

static Status start_aperiodic(Fmi3Instance *instance, const Signal *signal, SignalState *state)
{
    int qualifier;
    state->interval = NAN;
    FMI3_TRY(ask_interval(instance, signal, &state->interval, &qualifier));
    state->origin = state->interval >= 0 ? instance->course.time : INFINITY;
    state->interval = fmax(state->interval, 0);
    state->ticks = 1;
    return STATUS_OK;
}

// Outside its ticks, a clocked variable may be asked for only during initialisation.
Status fmi3_start_clocks(Fmi3Instance *instance)
{
    EACH (clock, instance->fmu->signals->clocks) {
        const Signal *signal = SIGNAL(instance, *clock);
        instance->held[signal->first].number = false; // a trigger is for the first step
        if (signal->ticks > TICKS_TRIGGERED)
            FMI3_TRY((is_periodic(signal) ? start_periodic : start_aperiodic)(
                instance, signal, &instance->states[*clock]));
    }
    EACH (index, instance->fmu->signals->clocked)
        if (SIGNAL(instance, *index)->is_initial_unknown)
            FMI3_TRY(fmi3_fetch(instance, SIGNAL(instance, *index)));
    return STATUS_OK;
}

bool fmi3_clear_ticks(Fmi3Instance *instance)
{
    bool is_triggered = false;
    EACH (clock, instance->fmu->signals->clocks) {
        const Signal *signal = SIGNAL(instance, *clock);
        if (!signal->is_input)
            instance->held[signal->first].number = false;
        is_triggered |= signal->ticks == TICKS_TRIGGERED && instance->held[signal->first].number;
    }
    return is_triggered;
}
