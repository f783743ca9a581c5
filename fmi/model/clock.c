#include "fmi/model/clock.h"

#include "base/real.h"

#include <math.h>

// Leaves room for a step past the last one.
static const int64_t MOST_TICKS = INT64_MAX / 4;

bool clock_start(Clock *clock, double start, bool adds_doubles, Error *error)
{
    Ratio ratio;
    if (!ratio_from_real(start, &ratio))
        return fail(error, "the start time %s is out of range", real_text(start).text);
    *clock = (Clock){.now = start, .adds_doubles = adds_doubles, .origin = ratio};
    clock->ticks = ratio.numerator;
    clock->ticks_per_second = ratio.denominator;
    return true;
}

static bool to_ticks(Ratio time, int64_t per_second, int64_t *ticks)
{
    __int128 product = (__int128)time.numerator * per_second;
    __int128 floor = product / time.denominator - (product % time.denominator < 0);
    *ticks = (int64_t)floor;
    return floor >= -MOST_TICKS && floor <= MOST_TICKS;
}

// Chooses the longest tick that divides both the present time and the span.
static bool set_tick(Clock *clock, Ratio span, int64_t *span_ticks)
{
    Ratio now = ratio_reduce(clock->ticks, clock->ticks_per_second);
    return ratio_common_denominator(now, span, &clock->ticks_per_second) &&
           to_ticks(now, clock->ticks_per_second, &clock->ticks) &&
           to_ticks(span, clock->ticks_per_second, span_ticks);
}

static bool configure_ticks(Clock *clock)
{
    Ratio step, end;
    int64_t end_ticks;
    if (!ratio_from_real(clock->step, &step) || !set_tick(clock, step, &clock->step_ticks))
        return false;
    if (!ratio_from_real(clock->end, &end) || !to_ticks(end, clock->ticks_per_second, &end_ticks))
        end_ticks = clock->end > clock->now ? MOST_TICKS : clock->ticks;
    clock->step = ratio_divide(step.numerator, step.denominator);
    clock->last_start = end_ticks - clock->step_ticks;
    return true;
}

bool clock_configure(Clock *clock, double step, double end, Error *error)
{
    Clock changed = *clock;
    changed.step = step;
    changed.end = end;
    if (changed.adds_doubles)
        changed.step_ticks = 0;
    if (changed.now + step == changed.now || (!changed.adds_doubles && !configure_ticks(&changed)))
        return fail(error, "a step of %s cannot be counted exactly from t = %s; use a rounder one",
                    real_text(step).text, real_text(clock->now).text);
    clock_look_ahead(&changed);
    *clock = changed;
    return true;
}

bool clock_fit_last_step(Clock *clock)
{
    Clock changed = *clock;
    Ratio end;
    int64_t end_ticks;
    if (clock->adds_doubles || !ratio_from_real(clock->end, &end) ||
        !set_tick(&changed, end, &end_ticks) || end_ticks <= changed.ticks)
        return false;
    changed.step_ticks = end_ticks - changed.ticks;
    changed.step = ratio_divide(changed.step_ticks, changed.ticks_per_second);
    changed.last_start = changed.ticks;
    clock_look_ahead(&changed);
    *clock = changed;
    return true;
}

double clock_summed_end(Clock clock)
{
    double end = clock.end;
    if (clock.adds_doubles || isinf(end))
        return end;
    if (clock_has_step(&clock)) {
        clock.ticks += (clock.last_start - clock.ticks) / clock.step_ticks * clock.step_ticks;
        end = fmax(end, ratio_divide(clock.ticks, clock.ticks_per_second) + clock.step);
        clock.ticks += clock.step_ticks;
    }
    clock.now = ratio_divide(clock.ticks, clock.ticks_per_second);
    return clock_fit_last_step(&clock) ? fmax(end, clock.now + clock.step) : end;
}

static bool align_ticks(Clock *clock, double period, bool waits, int64_t *period_ticks)
{
    Clock changed = *clock;
    Ratio span, both = {1, 1};
    int64_t origin, ignored;
    if (!ratio_from_real(period, &span) ||
        !ratio_common_denominator(span, clock->origin, &both.denominator) ||
        !set_tick(&changed, both, &ignored) ||
        !to_ticks(span, changed.ticks_per_second, period_ticks) ||
        !to_ticks(clock->origin, changed.ticks_per_second, &origin))
        return false;
    int64_t left = (*period_ticks - (changed.ticks - origin) % *period_ticks) % *period_ticks;
    changed.ticks += waits ? left : 0;
    changed.step_ticks = left && !waits ? left : *period_ticks;
    changed.now = ratio_divide(changed.ticks, changed.ticks_per_second);
    changed.step = ratio_divide(changed.step_ticks, changed.ticks_per_second);
    clock_look_ahead(&changed);
    *clock = changed;
    return true;
}

// It counts ticks again from the first multiple that it is at.
static bool align_sum(Clock *clock, double period, bool waits, int64_t *period_ticks)
{
    Clock exact = *clock;
    exact.adds_doubles = false;
    exact.ticks = clock->origin.numerator;
    exact.ticks_per_second = clock->origin.denominator;
    if (!align_ticks(&exact, period, false, period_ticks))
        return false;
    double slack = period * 1e-9 + fabs(clock->now) * 1e-13;
    double periods = ceil((clock->now - slack - exact.now) / exact.step);
    if (!(fabs(periods) * (double)*period_ticks < (double)MOST_TICKS))
        return false;
    exact.ticks += (int64_t)periods * *period_ticks;
    exact.now = ratio_divide(exact.ticks, exact.ticks_per_second);
    clock_look_ahead(&exact);
    if (waits || exact.now - clock->now <= slack) {
        *clock = exact;
    } else {
        clock->next = exact.now;
        clock->step = exact.now - clock->now;
    }
    return true;
}

bool clock_align(Clock *clock, double period, bool waits, int64_t *period_ticks)
{
    return (clock->adds_doubles ? align_sum : align_ticks)(clock, period, waits, period_ticks);
}

double clock_slack(const Clock *clock)
{
    return clock->adds_doubles ? clock->step * 1e-9 + fabs(clock->next) * 1e-13 : 0;
}

bool clock_has_reached(const Clock *clock, double time)
{
    return clock->now >= time - clock->step * 1e-6;
}
