// Chooses the length of each step from constraints on signals, by Maestro's rules, which
// docs/master.md sets out. It knows nothing of models. Plain data; one thread at a time.
#pragma once

#include "base/arena.h"

#include <stdbool.h>

typedef enum {
    CONSTRAINT_CROSSING,   // resolves where a signal, or the difference of two, passes zero
    CONSTRAINT_DIFFERENCE, // bounds a signal's change in a step, or the gap between two
    CONSTRAINT_SAMPLING,   // lands on regular instants
    CONSTRAINT_MODELS,     // asks the models
} ConstraintKind;

extern const char *const CONSTRAINT_NAMES[]; // as Maestro spells them; NULL-terminated

typedef struct StepConstraint {
    ConstraintKind kind;
    int order; // of the extrapolation: 1 or 2
    double absolute, relative, safety;
    bool skips_discrete; // a step that was cut short to land on an instant is not held against it
    double first_instant, period;
} StepConstraint;

typedef struct SignalHistory {
    // The caller sets these before each call; a derivative that is not known is NAN.
    double value, given_slope, given_curvature;

    double past[3]; // at the last points, the latest first
    double slope, curvature, error;
} SignalHistory;

typedef struct ConstraintState {
    StepConstraint constraint;
    int count; // of signals
    SignalHistory signals[2];
    bool is_idle; // it reads a model that is gone
    double factor;
} ConstraintState;

typedef struct StepControl {
    double least, most, first;
    LIST(ConstraintState) constraints;

    int points; // seen so far, up to 3
    double time, spans[2];
    double step, smooth_step; // the last one chosen, and the last that no instant cut short
    bool was_cut_short;
} StepControl;

ConstraintState constraint_state_new(StepConstraint constraint, int signals);

// At a communication point. `allowed` is the most that the models will take, or INFINITY.
double step_control_choose(StepControl *control, double time, double end, double allowed);

// After a step, with the signals at its end: whether it kept to every constraint.
bool step_control_accepts(const StepControl *control);

// For a step that did not: shortens control->step, unless it is as short as it may be.
bool step_control_shorten(StepControl *control);
