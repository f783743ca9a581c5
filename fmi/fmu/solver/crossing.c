#include "fmi/fmu/solver/crossing.h"

#include <float.h>
#include <math.h>
#include <string.h>

// Not a half, which would keep step with an indicator whose period divides the span.
static const double SPLIT = 0.4472135955;

// Small, as three points of a fast wave may lie near a line by chance.
static const double MOST_BEND = 0.003;

static bool crosses(double before, double after)
{
    return (before > 0) != (after > 0);
}

bool crossing_is_between(size_t count, const double *before, const double *after)
{
    for (size_t i = 0; i < count; i++)
        if (crosses(before[i], after[i]))
            return true;
    return false;
}

// As a fraction of the span, by straight lines.
static double first_zero(size_t count, const double *before, const double *after)
{
    double first = 1;
    for (size_t i = 0; i < count; i++)
        if (crosses(before[i], after[i]))
            first = fmin(first, before[i] / (before[i] - after[i]));
    return first;
}

// Secants close in from one side only, so each that follows one on the same side goes twice as far,
// and every fourth try is a halving, for indicators that jump.
static Status narrow(const Crossings *self, Sample start, Sample end, double *time)
{
    size_t size = self->count * sizeof(double);
    double *before = memcpy(self->room, start.indicators, size),
           *after = memcpy(self->room + self->count, end.indicators, size),
           *tried = self->room + 2 * self->count;
    double low = start.time, high = end.time;
    const double precision = 4 * DBL_EPSILON * (fabs(high) + high - low);
    for (int round = 1, streak = 0; high - low > 2 * precision; round++) {
        double part = first_zero(self->count, before, after);
        part = streak > 1 ? 2 * part : streak < -1 ? 1 - 2 * (1 - part) : part;
        part = round % 4 && part >= 0 && part <= 1 ? part : 0.5;
        double middle = fmin(fmax(low + part * (high - low), low + precision), high - precision);
        Status status = self->evaluate(self->context, middle, tried);
        if (status)
            return status;
        bool has_crossed = crossing_is_between(self->count, before, tried);
        memcpy(has_crossed ? after : before, tried, size);
        *(has_crossed ? &high : &low) = middle;
        streak = has_crossed ? (streak < 0 ? streak - 1 : -1) : (streak > 0 ? streak + 1 : 1);
    }
    *time = high;
    return STATUS_OK;
}

// Whether some indicator bends so much, for its distance from zero, that it may cross unseen.
static bool is_bent(size_t count, const double *start, const double *middle, const double *end)
{
    for (size_t i = 0; i < count; i++) {
        double bend = fabs(middle[i] - (start[i] + SPLIT * (end[i] - start[i])));
        double nearest = fmin(fmin(fabs(start[i]), fabs(end[i])), fabs(middle[i]));
        if (bend > MOST_BEND * fmax(nearest, fabs(end[i] - start[i])))
            return true;
    }
    return false;
}

static Status search(const Crossings *self, Sample start, Sample end, int depth, double *time)
{
    double *indicators = self->room + (size_t)(3 + depth) * self->count;
    Sample middle = {start.time + SPLIT * (end.time - start.time), indicators};
    Status status = self->evaluate(self->context, middle.time, indicators);
    bool goes_deeper =
        !status && depth + 1 < CROSSING_DEPTH &&
        (!depth || is_bent(self->count, start.indicators, indicators, end.indicators));
    const Sample samples[] = {start, middle, end};
    for (int i = 0; i < 2 && !status && isnan(*time); i++) {
        if (goes_deeper)
            status = search(self, samples[i], samples[i + 1], depth + 1, time);
        else if (crossing_is_between(self->count, samples[i].indicators, samples[i + 1].indicators))
            status = narrow(self, samples[i], samples[i + 1], time);
    }
    return status;
}

Status crossing_find(const Crossings *self, Sample start, Sample end, double *time)
{
    *time = NAN;
    return self->count ? search(self, start, end, 0, time) : STATUS_OK;
}
