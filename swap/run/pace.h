// Keeping a run in step with the wall clock. Deadlines are absolute, so lateness does not add up.
// Loop thread only, except as noted.
#pragma once

#include "base/buffer.h"

#include <stdbool.h>
#include <stdint.h>

typedef enum {
    OVERRUN_IGNORE,
    OVERRUN_WARN,
    OVERRUN_ASK,
    OVERRUN_STOP,
} OverrunPolicy;

extern const char *const OVERRUN_NAMES[]; // NULL-terminated

typedef struct PaceOptions {
    bool is_precise;      // spins through the last of each wait
    bool uses_wall_clock; // which the system may discipline, in place of the monotonic one
    double start_at;      // seconds since 1970; 0 for at once
    double tolerance;     // the lateness that is an overrun, in seconds; 0 for one step
    OverrunPolicy overrun;
} PaceOptions;

enum {
    LATENESS_BINS = 2048
};

typedef struct Pace {
    double speed; // simulated seconds to one of the wall clock; 0 for as fast as it can go
    PaceOptions options;
    bool is_anchored;
    double wall_anchor, time_anchor;

    bool is_overrun; // the last step was
    double next_warning, latest, worst;
    int64_t steps, overruns, bins[LATENESS_BINS];
} Pace;

// On the pace's own clock. Any thread.
double pace_now(const Pace *pace);

// Has a simulated time fall on a moment, in seconds since 1970; or back.
void pace_anchor(Pace *pace, double time, double since_1970);
double pace_anchor_since_1970(const Pace *pace);

// When a simulated time is due, as if at speed 1 for a run that has none. The first call makes
// `now` fall on the present, or on the start that was asked for.
double pace_deadline(Pace *pace, double now, double time);

// Counts a step. True if it is an overrun.
bool pace_note_lateness(Pace *pace, double lateness, double step);

// The lateness that such a share of the steps were within.
double pace_quantile(const Pace *pace, double share);

// Adds nothing if no step was paced.
void pace_describe(const Pace *pace, Buffer *out);
