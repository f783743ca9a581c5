// One variable over time, in bounded memory: a long run is thinned, and keeps its peaks.
// A zeroed Trace is empty and ready. One thread at a time.
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct Point {
    double time, value;
} Point;

// A run of consecutive samples, of which only the lowest and the highest are kept.
typedef struct Span {
    Point low, high;
    bool follows_gap;
} Span;

typedef struct Trace {
    size_t most_spans; // an even number; 0 for several to each pixel of a plot
    Span *spans;
    size_t count, capacity;
    size_t samples_per_span, samples_in_last;
    Point first, last;
    double least, greatest;
    double latest,
        gap_began; // the times of the last sample of any kind, and of a gap that it is in
    bool is_in_gap;
    bool has_fractions; // some value is not a whole number
} Trace;

// A value that is not finite is a gap.
void trace_add(Trace *trace, double time, double value);
void trace_free(Trace *trace);

// The span's one or two points, in order of time. Returns how many.
size_t span_points(const Span *span, Point points[2]);
