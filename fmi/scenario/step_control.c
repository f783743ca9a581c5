#include "fmi/scenario/step_control.h"

#include <float.h>
#include <math.h>

const char *const CONSTRAINT_NAMES[] = {"zerocrossing", "boundeddifference", "samplingrate",
                                        "fmumaxstepsize", NULL};

// What the last step is multiplied by.
static const double LEAP = 3, RELAX = 1.2, HOLD = 1, TIGHTEN = 0.5, RETRY = 0.25, COLLAPSE = 0.01;

ConstraintState constraint_state_new(StepConstraint constraint, int signals)
{
    SignalHistory unknown = {.given_slope = NAN, .given_curvature = NAN};
    return (ConstraintState){constraint, signals, {unknown, unknown}, .factor = HOLD};
}

static double clamp(const StepControl *control, double step)
{
    return fmin(control->most, fmax(control->least, step));
}

// How badly the last point foretold this one. It jumps up at once, and decays slowly.
static void judge_prediction(SignalHistory *signal, int order, double step)
{
    double foretold = signal->past[0] + signal->slope * step;
    if (order == 2)
        foretold += 0.5 * signal->curvature * step * step;
    double error = fabs(signal->value - foretold) / fmax(fabs(signal->value), DBL_TRUE_MIN);
    signal->error = error >= signal->error ? error : 0.7 * signal->error + 0.3 * error;
}

// Of the parabola through the last three points, or the line through two.
static void fit(SignalHistory *signal, const StepControl *control)
{
    const double *x = signal->past, *spans = control->spans;
    double secant = control->points > 1 ? (x[0] - x[1]) / spans[0] : 0, bend = 0;
    if (control->points > 2)
        bend = (secant - (x[1] - x[2]) / spans[1]) / (spans[0] + spans[1]);
    bool is_given = !isnan(signal->given_slope);
    if (is_given && control->points > 1)
        bend = (signal->given_slope - signal->slope) / spans[0] / 2;
    signal->slope = is_given ? signal->given_slope : secant + bend * spans[0];
    signal->curvature = isnan(signal->given_curvature) ? 2 * bend : signal->given_curvature;
}

static void note_point(StepControl *control, double time)
{
    control->points += control->points < 3;
    control->spans[1] = control->spans[0];
    control->spans[0] = time - control->time;
    control->time = time;
    if (!control->was_cut_short)
        control->smooth_step = control->step;
    EACH (state, control->constraints) {
        for (SignalHistory *signal = state->signals; signal < state->signals + state->count;
             signal++) {
            if (control->points > 1)
                judge_prediction(signal, state->constraint.order, control->step);
            signal->past[2] = signal->past[1];
            signal->past[1] = signal->past[0];
            signal->past[0] = signal->value;
            fit(signal, control);
        }
    }
}

// An absent second signal is all zeros.
static SignalHistory difference(const ConstraintState *state)
{
    const SignalHistory *a = &state->signals[0], *b = &state->signals[1];
    return (SignalHistory){
        a->value - b->value,
        .past = {a->past[0] - b->past[0], a->past[1] - b->past[1], a->past[2] - b->past[2]},
        a->slope - b->slope, a->curvature - b->curvature, a->error - b->error};
}

static double steps_to_zero(const SignalHistory *g, int order, double step)
{
    if (order == 1 || g->curvature == 0)
        return fabs(g->past[0]) / fmax(DBL_TRUE_MIN, fabs(g->past[0] - g->past[1]));
    double vertex = -g->slope / g->curvature;
    double half_width = sqrt(vertex * vertex - 2 * g->past[0] / g->curvature);
    double root = vertex - half_width > 0 ? vertex - half_width : vertex + half_width;
    return root > 0 ? root / step : DBL_MAX;
}

static bool is_oscillating(const StepControl *control, const double *g)
{
    return control->points > 2 && g[0] * g[1] < 0 && g[0] * g[2] >= 0 && fabs(g[1]) < fabs(g[0]) &&
           fabs(g[2]) < fabs(g[1]);
}

static double crossing_factor(const StepControl *control, const ConstraintState *state)
{
    const StepConstraint *constraint = &state->constraint;
    SignalHistory g = difference(state);
    double distance = fabs(g.past[0]);
    int band = (distance >= constraint->absolute / 2) + (distance >= constraint->absolute);
    const double calm[] = {RELAX, HOLD, TIGHTEN}, wild[] = {HOLD, TIGHTEN, 0};
    if (g.past[0] * g.past[1] <= 0)
        return is_oscillating(control, g.past) ? wild[band] : calm[band];
    if (distance >= fabs(g.past[1]))
        return LEAP;
    if (band < 2)
        return calm[band];
    double steps = steps_to_zero(&g, constraint->order, control->smooth_step) /
                   (1 + g.error + constraint->safety);
    return steps <= 1             ? steps
           : steps <= 1.5 * RELAX ? TIGHTEN
           : steps <= LEAP        ? HOLD
           : steps <= 10 * LEAP   ? RELAX
                                  : LEAP;
}

static double relative_gap(double a, double b)
{
    return fabs(a - b) / fmax(fmax(fabs(a), fabs(b)), DBL_TRUE_MIN);
}

static double factor_for_gap(double gap, double tolerance, double safety)
{
    double share = 1 / (1 + safety);
    return gap <= tolerance * 0.2 * share   ? LEAP
           : gap <= tolerance * 0.4 * share ? RELAX
           : gap <= tolerance * 0.6 * share ? HOLD
           : gap <= tolerance               ? TIGHTEN
                                            : COLLAPSE;
}

static double propose_for_difference(const StepControl *control, ConstraintState *state)
{
    const StepConstraint *constraint = &state->constraint;
    double a = state->signals[0].past[0];
    double b = state->count == 2 ? state->signals[1].past[0] : state->signals[0].past[1];
    double earlier = fmin(state->factor, HOLD);
    state->factor =
        fmin(factor_for_gap(fabs(a - b), constraint->absolute, constraint->safety),
             factor_for_gap(relative_gap(a, b), constraint->relative, constraint->safety));
    double step = clamp(control, control->step * state->factor);
    double resumed = clamp(control, control->smooth_step * earlier);
    if (!constraint->skips_discrete || !control->was_cut_short || resumed <= step)
        return step;
    state->factor = earlier;
    return resumed;
}

// An instant that rounding has left a hair ahead counts as passed.
static double time_to_instant(const StepConstraint *constraint, double time)
{
    double periods = (time - constraint->first_instant) / constraint->period;
    double next = fmax(floor(periods + 1e-9 + fabs(periods) * 4 * DBL_EPSILON) + 1, 0);
    return constraint->first_instant + next * constraint->period - time;
}

static void take_least_proposal(StepControl *control)
{
    double smooth = control->most, to_instant = INFINITY;
    EACH (state, control->constraints) {
        ConstraintKind kind = state->is_idle ? CONSTRAINT_MODELS : state->constraint.kind;
        if (kind == CONSTRAINT_CROSSING)
            smooth = fmin(smooth,
                          clamp(control, control->smooth_step * crossing_factor(control, state)));
        else if (kind == CONSTRAINT_DIFFERENCE)
            smooth = fmin(smooth, propose_for_difference(control, state));
        else if (kind == CONSTRAINT_SAMPLING)
            to_instant = fmin(to_instant, time_to_instant(&state->constraint, control->time));
    }
    // So that rounding leaves no sliver of a step before the instant.
    control->was_cut_short = to_instant < smooth;
    control->step = to_instant < smooth * (1 + 1e-9) ? to_instant : smooth;
}

static void take_first_step(StepControl *control)
{
    control->step = control->smooth_step = clamp(control, control->first);
    EACH (state, control->constraints) {
        if (state->constraint.kind != CONSTRAINT_SAMPLING)
            continue;
        control->step = fmin(control->step, time_to_instant(&state->constraint, control->time));
        control->was_cut_short = control->step < control->smooth_step;
    }
}

double step_control_choose(StepControl *control, double time, double end, double allowed)
{
    note_point(control, time);
    if (control->points == 1)
        take_first_step(control);
    else
        take_least_proposal(control);
    double step = fmin(control->step, end - time);
    allowed = fmax(allowed, control->least);
    control->was_cut_short |= allowed < step;
    return fmin(step, allowed);
}

static bool is_kept(const ConstraintState *state)
{
    const StepConstraint *constraint = &state->constraint;
    if (constraint->kind == CONSTRAINT_CROSSING) {
        SignalHistory g = difference(state);
        return g.past[0] * g.value > 0 ||
               fmin(fabs(g.past[0]), fabs(g.value)) <= constraint->absolute;
    }
    double a = state->signals[0].value;
    double b = state->count == 2 ? state->signals[1].value : state->signals[0].past[0];
    return constraint->kind != CONSTRAINT_DIFFERENCE ||
           (fabs(a - b) <= constraint->absolute && relative_gap(a, b) <= constraint->relative);
}

bool step_control_accepts(const StepControl *control)
{
    EACH (state, control->constraints)
        if (!state->is_idle && !is_kept(state))
            return false;
    return true;
}

bool step_control_shorten(StepControl *control)
{
    double shorter = fmax(control->step * RETRY, control->least);
    if (!(shorter < control->step))
        return false;
    control->step = shorter;
    control->was_cut_short = false;
    return true;
}
