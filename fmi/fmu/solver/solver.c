#include "fmi/fmu/solver/solver.h"

#include "base/real.h"
#include "fmi/fmu/solver/arkode.h"
#include "fmi/fmu/solver/crossing.h"

#include <float.h>
#include <math.h>
#include <string.h>

const char *const METHOD_NAMES[] = {"own", "arkode", "euler", NULL};

static const double USUAL_TOLERANCE = 1e-8;

// So near an end of a step, interpolation is as good as the step.
static const double NEAR_END = 1e-3;

// Opens what the solver keeps. As a double it is not a number, which the course's time never is.
static const uint64_t KEPT_MARK = 0xFFF85EED00000001;

enum {
    STEP_LIMIT = 10000000, // of an adaptive method, between two communication points
    EVENT_LIMIT = 100000,
    STANDSTILL_LIMIT = 10000, // of steps in a row that are too short to move the time
    DISCARD_LIMIT = 25,       // for one step, which each makes a quarter as long
    AIM_LIMIT = 3,            // at a state event
};

struct Solver {
    Equations equations;
    SolverOptions options;
    Arkode *arkode; // NULL for Euler's method, and where there are no states
    Crossings crossings;
    bool is_final;
    double *states, *earlier_states, *rates, *indicators, *earlier_indicators;
    Arena arena;
};

bool time_has_come(double now, double time)
{
    return now >= time - 8 * DBL_EPSILON * fabs(now);
}

double time_slack(double end, double length)
{
    return fmax(8 * DBL_EPSILON * fabs(end), fmin(1e-6 * length, 1e-9 * fmax(fabs(end), length)));
}

static Status indicate_within_step(void *context, double time, double *indicators)
{
    Solver *self = context;
    if (self->arkode)
        arkode_interpolate(self->arkode, time);
    return equations_indicators(&self->equations, time, self->states, indicators);
}

Solver *solver_new(const Equations *equations, SolverOptions options, double tolerance)
{
    Solver *self = memory_zeroed(1, sizeof *self);
    size_t states = equations->states + 1, indicators = equations->indicators + 1;
    self->equations = *equations;
    self->options = options;
    self->states = ARENA_ARRAY(&self->arena, double, states);
    self->earlier_states = ARENA_ARRAY(&self->arena, double, states);
    self->rates = ARENA_ARRAY(&self->arena, double, states);
    self->indicators = ARENA_ARRAY(&self->arena, double, indicators);
    self->earlier_indicators = ARENA_ARRAY(&self->arena, double, indicators);
    self->crossings =
        (Crossings){equations->indicators, indicate_within_step, self,
                    ARENA_ARRAY(&self->arena, double, (CROSSING_DEPTH + 3) * indicators)};
    tolerance = tolerance > 0 ? tolerance : equations->model->type->description.tolerance;
    if (options.method == METHOD_EULER || !equations->states ||
        (self->arkode =
             arkode_new(&self->equations, self->states, tolerance > 0 ? tolerance : USUAL_TOLERANCE,
                        options.longest_step)))
        return self;
    solver_free(self);
    return NULL;
}

void solver_free(Solver *self)
{
    if (!self)
        return;
    arkode_free(self->arkode);
    arena_free(&self->arena);
    free(self);
}

// A discard is only for trial points, so here it is an error.
static Status settled(Status status)
{
    return status <= STATUS_WARNING ? STATUS_OK : status == STATUS_DISCARD ? STATUS_ERROR : status;
}

static Status pass(Solver *self, Vector call, double *values, size_t count)
{
    return count ? settled(call(self->equations.instance, values, count)) : STATUS_OK;
}

static Status restart(Solver *self)
{
    const Equations *equations = &self->equations;
    Status status = pass(self, equations->get_states, self->states, equations->states);
    if (status ||
        (status = pass(self, equations->get_indicators, self->indicators, equations->indicators)))
        return status;
    return self->arkode ? arkode_restart(self->arkode, equations->course->time) : STATUS_OK;
}

// In equal parts, none longer than the longest step.
static double next_part(const Solver *self, double limit)
{
    double left = limit - self->equations.course->time;
    return left / fmax(1, ceil(left / self->options.longest_step - 1e-6));
}

static double end_of_part(const Solver *self, double limit)
{
    double time = self->equations.course->time, part = next_part(self, limit);
    return part < limit - time ? time + part : limit;
}

// A state event is seen at the end of the step in which it falls.
static Status step_by_euler(Solver *self, double limit, bool *has_crossed)
{
    const Equations *equations = &self->equations;
    double *time = &equations->course->time, part = next_part(self, limit);
    Status status = pass(self, equations->get_derivatives, self->rates, equations->states);
    for (size_t i = 0; i < equations->states; i++)
        self->states[i] += part * self->rates[i];
    *time = end_of_part(self, limit);
    if (!status)
        status = settled(equations_indicators(equations, *time, self->states, self->indicators));
    *has_crossed =
        crossing_is_between(equations->indicators, self->earlier_indicators, self->indicators);
    return status;
}

// Leaves the states at the step's end, or at the first state event in it if there is one.
static Status try_step(Solver *self, double limit, double *end, double *crossing)
{
    const Equations *equations = &self->equations;
    double start = equations->course->time;
    Status status = STATUS_OK;
    *end = end_of_part(self, limit);
    *crossing = NAN;
    if (self->arkode && !time_has_come(start, limit)) // it refuses a span that is only rounding
        status = arkode_step(self->arkode, limit, end);
    *end = time_has_come(*end, limit) ? limit : *end;
    if (status || (status = equations_indicators(equations, *end, self->states, self->indicators)))
        return status;
    if (!equations->indicators || time_has_come(start, limit))
        return STATUS_OK;
    double *at_end = memcpy(self->rates, self->states, equations->states * sizeof(double));
    status = crossing_find(&self->crossings, (Sample){start, self->earlier_indicators},
                           (Sample){*end, self->indicators}, crossing);
    if (!status && *crossing < *end)
        return indicate_within_step(self, *crossing, self->indicators);
    memcpy(self->states, at_end, equations->states * sizeof(double));
    return status ? status : equations_place(equations, *end, self->states);
}

static Status go_back(Solver *self, double step)
{
    memcpy(self->states, self->earlier_states, self->equations.states * sizeof(double));
    if (!self->arkode)
        return STATUS_OK;
    arkode_suggest_step(self->arkode, step);
    return arkode_restart(self->arkode, self->equations.course->time);
}

static Status refuse_to_go_on(const Solver *self)
{
    return model_set_last_error(
        self->equations.model,
        "the solver cannot get beyond t = %s, where the model discards every point, "
        "or its derivatives are not finite or too large",
        real_text(self->equations.course->time).text);
}

// Interpolation is less accurate than a step, above all in a stiff model. So a step that finds a
// state event well inside it is taken again, to end there.
static Status step_adaptively(Solver *self, double limit, bool *has_crossed)
{
    double *time = &self->equations.course->time, end, crossing;
    memcpy(self->earlier_states, self->states, self->equations.states * sizeof(double));
    for (int discards = 0, aims = 0;;) {
        Status status = try_step(self, limit, &end, &crossing);
        double length = end - *time, part = (crossing - *time) / length;
        if (status == STATUS_DISCARD) {
            limit = *time + length / 4;
            if (++discards > DISCARD_LIMIT || time_has_come(*time, limit))
                return refuse_to_go_on(self);
        } else if (status) {
            return status;
        } else if (self->arkode && part > NEAR_END && part < 1 - NEAR_END && ++aims <= AIM_LIMIT) {
            limit = crossing + (crossing - *time) * NEAR_END / 2;
        } else {
            break;
        }
        if ((status = go_back(self, limit - *time)))
            return status;
    }
    *has_crossed =
        !isnan(crossing) ||
        crossing_is_between(self->equations.indicators, self->earlier_indicators, self->indicators);
    *time = isnan(crossing) ? end : crossing;
    return STATUS_OK;
}

// An FMU that announces an event for a time that has come wants to be a little past it.
static void put_off_missed_event(Course *course)
{
    double late = course->time - course->next_event;
    if (late >= 0)
        course->next_event = course->time + fmax(8 * late, 1e-13 * fmax(1, fabs(course->time)));
}

// After a state event the indicator is at zero, and a long step could miss its way out and back.
// Step events are not counted, as some FMUs ask for one every time.
static Status take_step(Solver *self, double end, bool *has_event)
{
    const Equations *equations = &self->equations;
    Course *course = equations->course;
    bool wants_event = false, has_crossed = false;
    put_off_missed_event(course);
    double limit = time_has_come(end, course->next_event) ? course->next_event : end;
    memcpy(self->earlier_indicators, self->indicators, equations->indicators * sizeof(double));
    Status status = (self->options.method == METHOD_EULER ? step_by_euler : step_adaptively)(
        self, fmin(limit, equations->stop), &has_crossed);
    if (status || (status = settled(equations->complete_step(equations->model->self, self->is_final,
                                                             &wants_event))))
        return status;
    *has_event = has_crossed || time_has_come(course->time, course->next_event);
    if (!(*has_event || wants_event) || course->wants_end)
        return STATUS_OK;
    if (has_crossed && self->arkode)
        arkode_suggest_step(self->arkode, 0);
    status = settled(equations->handle_event(equations->model->self));
    return status || course->wants_end ? status : restart(self);
}

// An event that misses the end only by rounding belongs to this step.
static double end_with_events(const Solver *self, double end, double slack)
{
    double next = self->equations.course->next_event;
    return next > end && next <= fmin(end + slack, self->equations.stop) ? next : end;
}

Status solver_advance(Solver *self, double time, double length, bool is_final)
{
    const Course *course = self->equations.course;
    const double slack = time_slack(time + length, length);
    self->is_final = is_final;
    self->equations.stop = fmax(self->equations.stop, time + length);
    Status status = course->wants_end ? STATUS_OK : restart(self);
    for (int64_t steps = 0, events = 0, standstills = 0; !status && !course->wants_end;) {
        bool has_event = false;
        double start = course->time, end = end_with_events(self, time + length, slack);
        if (time_has_come(course->time, end))
            break;
        status = take_step(self, end, &has_event);
        events += has_event;
        standstills = time_has_come(start, course->time) && !has_event ? standstills + 1 : 0;
        if (!status && standstills > STANDSTILL_LIMIT)
            return refuse_to_go_on(self);
        if (events > EVENT_LIMIT || (self->arkode && ++steps > STEP_LIMIT))
            return model_set_last_error(
                self->equations.model, "it is stuck at t = %s, after %lld %s",
                real_text(course->time).text, (long long)(events > EVENT_LIMIT ? events : steps),
                events > EVENT_LIMIT ? "events in one step" : "steps of the solver");
    }
    return status;
}

void course_save(const Course *course, const Solver *solver, Buffer *state)
{
    const double fields[] = {course->time, course->next_event, course->wants_end};
    if (solver && solver->arkode) {
        uint64_t heading[] = {KEPT_MARK, 0};
        size_t start = state->length;
        buffer_add(state, heading, sizeof heading);
        arkode_save(solver->arkode, state);
        heading[1] = state->length - start - sizeof heading;
        memcpy(state->bytes + start, heading, sizeof heading);
    }
    buffer_add(state, fields, sizeof fields);
}

// NULL if there is not so much left.
static const char *take(const void **state, size_t *size, uint64_t wanted)
{
    const char *taken = *state;
    if (wanted > *size)
        return NULL;
    *state = taken + wanted;
    *size -= wanted;
    return taken;
}

// Release 0.1.0 saved the course alone.
bool course_restore(Course *course, Solver *solver, const void **state, size_t *size)
{
    uint64_t heading[2] = {0};
    double fields[3];
    if (*size >= sizeof heading && memcmp(*state, &KEPT_MARK, sizeof KEPT_MARK) == 0)
        memcpy(heading, take(state, size, sizeof heading), sizeof heading);
    const char *kept = take(state, size, heading[1]), *at = take(state, size, sizeof fields);
    if (!kept || !at)
        return false;
    memcpy(fields, at, sizeof fields);
    *course = (Course){fields[0], fields[1], fields[2] != 0};
    if (solver && solver->arkode)
        arkode_restore(solver->arkode, kept, heading[1]);
    return true;
}
