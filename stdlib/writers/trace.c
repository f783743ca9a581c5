#include "stdlib/writers/trace.h"

#include "base/memory.h"

#include <math.h>

enum {
    USUAL_SPANS = 4096
};

static void widen(Span *span, Point low, Point high)
{
    if (low.value < span->low.value)
        span->low = low;
    if (high.value > span->high.value)
        span->high = high;
}

static void halve(Trace *trace)
{
    for (size_t i = 0; i < trace->count / 2; i++) {
        Span first = trace->spans[2 * i], second = trace->spans[2 * i + 1];
        widen(&first, second.low, second.high);
        first.follows_gap |= second.follows_gap;
        trace->spans[i] = first;
    }
    trace->count /= 2;
    trace->samples_per_span *= 2;
}

static void start_span(Trace *trace, Point point)
{
    if (trace->count == (trace->most_spans ? trace->most_spans : USUAL_SPANS))
        halve(trace);
    if (trace->count == trace->capacity) {
        trace->capacity = trace->capacity ? trace->capacity * 2 : 64;
        trace->spans = memory_resize(trace->spans, trace->capacity * sizeof *trace->spans);
    }
    trace->spans[trace->count++] = (Span){point, point, trace->is_in_gap};
    trace->samples_in_last = 0;
    trace->is_in_gap = false;
}

void trace_add(Trace *trace, double time, double value)
{
    if (!isfinite(value)) {
        trace->gap_began = trace->is_in_gap ? trace->gap_began : time;
        trace->latest = time;
        trace->is_in_gap = true;
        return;
    }
    Point point = {time, value};
    if (!trace->count)
        *trace = (Trace){trace->most_spans, .samples_per_span = 1, .first = point, .least = value,
                         .greatest = value};
    if (!trace->count || trace->is_in_gap || trace->samples_in_last >= trace->samples_per_span)
        start_span(trace, point);
    widen(&trace->spans[trace->count - 1], point, point);
    trace->samples_in_last++;
    trace->last = point;
    trace->latest = time;
    trace->least = value < trace->least ? value : trace->least;
    trace->greatest = value > trace->greatest ? value : trace->greatest;
    trace->has_fractions = trace->has_fractions || value != floor(value);
}

void trace_free(Trace *trace)
{
    free(trace->spans);
    *trace = (Trace){0};
}

size_t span_points(const Span *span, Point points[2])
{
    bool low_is_first = span->low.time <= span->high.time;
    points[0] = low_is_first ? span->low : span->high;
    points[1] = low_is_first ? span->high : span->low;
    return span->low.value == span->high.value ? 1 : 2;
}
