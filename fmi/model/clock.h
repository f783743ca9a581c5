// Simulated time: a count of rational ticks, so that nothing drifts. Maestro's files instead add
// doubles, because real FMUs' results depend on that rounding. A plain value.
#pragma once

#include "base/error.h"
#include "base/ratio.h"

typedef struct Clock {
    double now, step, next; // next is the end of the coming step
    double end;             // INFINITY for a run with none
    int64_t steps;          // taken so far
    bool adds_doubles;
    int64_t ticks, step_ticks, ticks_per_second;
    int64_t last_start; // the latest tick from which a whole step fits before the end
    Ratio origin;       // that periods count from: the start, or where the steps last shifted
} Clock;

// Follow it with clock_configure.
bool clock_start(Clock *clock, double start, bool adds_doubles, Error *error);

// Changes the step and the end from now on. On failure the clock is as it was.
bool clock_configure(Clock *clock, double step, double end, Error *error);

// Shortens the coming step so that it stops at the end. False if there is nothing left, or if
// the clock adds doubles. clock_configure restores the step.
bool clock_fit_last_step(Clock *clock);

// The end, or the start of the last step plus its length, added as doubles, if that is later.
double clock_summed_end(Clock clock);

// Makes the coming step end on the next multiple of a period from the origin, and gives the
// period's ticks. A clock that waits first moves on to such a multiple. One that adds doubles
// counts ticks again once it is at a multiple.
bool clock_align(Clock *clock, double period, bool waits, int64_t *period_ticks);

static inline bool clock_has_step(const Clock *clock)
{
    return clock->adds_doubles ? clock->next <= clock->end : clock->ticks <= clock->last_start;
}

static inline void clock_look_ahead(Clock *clock)
{
    clock->next = clock->adds_doubles
                      ? clock->now + clock->step
                      : ratio_divide(clock->ticks + clock->step_ticks, clock->ticks_per_second);
}

static inline void clock_tick(Clock *clock)
{
    clock->steps++;
    clock->ticks += clock->step_ticks;
    clock->now = clock->next;
    clock_look_ahead(clock);
}

// How far rounding may have put the end of the coming step from an exact time; 0 if it counts
// ticks.
double clock_slack(const Clock *clock);

// Whether now is at or past a time that was worked out in doubles, such as now + 10.
bool clock_has_reached(const Clock *clock, double time);
