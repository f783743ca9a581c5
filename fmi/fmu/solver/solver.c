#include "fmi/fmu/solver/solver.h"

#include "base/real.h"
#include "fmi/fmu/solver/cvode.h"

#include <float.h>
#include <math.h>
#include <string.h>

const char *const METHOD_NAMES[] = {"own", "cvode", "euler", NULL};

static const double USUAL_TOLERANCE = 1e-8;

enum {
    STEP_LIMIT = 10000000, // of CVODE's, between two communication points
    EVENT_LIMIT = 100000,
};

struct Solver {
    Equations equations;
    SolverOptions options;
    Cvode *cvode; // NULL for Euler's method
    double *states, *rates, *indicators, *earlier_indicators;
};

bool time_has_come(double now, double time)
{
    return now >= time - 8 * DBL_EPSILON * fabs(now);
}

Solver *solver_new(const Equations *equations, SolverOptions options, double tolerance)
{
    Solver *self = memory_zeroed(1, sizeof *self);
    size_t size = equations->states ? equations->states : 1, indicators = equations->indicators + 1;
    *self = (Solver){*equations,
                     options,
                     NULL,
                     memory_zeroed(size, sizeof(double)),
                     memory_zeroed(size, sizeof(double)),
                     memory_zeroed(indicators, sizeof(double)),
                     memory_zeroed(indicators, sizeof(double))};
    tolerance = tolerance > 0 ? tolerance : equations->model->type->description.tolerance;
    if (options.method == METHOD_EULER ||
        (self->cvode =
             cvode_new(&self->equations, self->states, size,
                       tolerance > 0 ? tolerance : USUAL_TOLERANCE, options.longest_step)))
        return self;
    solver_free(self);
    return NULL;
}

void solver_free(Solver *self)
{
    if (!self)
        return;
    cvode_free(self->cvode);
    free(self->states);
    free(self->rates);
    free(self->indicators);
    free(self->earlier_indicators);
    free(self);
}

// A discard is only for CVODE's trial points, so here it is an error.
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
    if (status || self->cvode)
        return status ? status : cvode_restart(self->cvode, equations->course->time);
    return pass(self, equations->get_indicators, self->indicators, equations->indicators);
}

static Status place(Solver *self)
{
    const Equations *equations = &self->equations;
    Status status = settled(equations->set_time(equations->instance, equations->course->time));
    return status ? status : pass(self, equations->set_states, self->states, equations->states);
}

// A state event is seen at the end of the step in which it falls.
static Status step_by_euler(Solver *self, double limit, bool *has_event)
{
    const Equations *equations = &self->equations;
    double left = limit - equations->course->time;
    double parts = fmax(1, ceil(left / self->options.longest_step - 1e-6));
    Status status = pass(self, equations->get_derivatives, self->rates, equations->states);
    for (size_t i = 0; i < equations->states; i++)
        self->states[i] += left / parts * self->rates[i];
    equations->course->time = parts > 1 ? equations->course->time + left / parts : limit;
    double *earlier = self->indicators;
    self->indicators = self->earlier_indicators;
    self->earlier_indicators = earlier;
    if (status || (status = place(self)) ||
        (status = pass(self, equations->get_indicators, self->indicators, equations->indicators)))
        return status;
    for (size_t i = 0; i < equations->indicators; i++)
        *has_event |= (earlier[i] > 0) != (self->indicators[i] > 0);
    return STATUS_OK;
}

// CVODE refuses a span that is no more than rounding.
static Status step_by_cvode(Solver *self, double limit, bool *has_event)
{
    double *time = &self->equations.course->time;
    Status status =
        time_has_come(*time, limit) ? STATUS_OK : cvode_step(self->cvode, limit, time, has_event);
    *time = time_has_come(*time, limit) ? limit : *time;
    return status ? status : place(self);
}

static Status take_step(Solver *self, double end, bool *has_event)
{
    const Equations *equations = &self->equations;
    const Course *course = equations->course;
    bool wants_event = false;
    double limit =
        fmax(course->time, time_has_come(end, course->next_event) ? course->next_event : end);
    Status status = (self->cvode ? step_by_cvode : step_by_euler)(self, limit, has_event);
    if (status ||
        (status = settled(equations->complete_step(equations->model->self, &wants_event))))
        return status;
    *has_event |= wants_event || course->time >= course->next_event;
    if (!*has_event || course->wants_end)
        return STATUS_OK;
    status = settled(equations->handle_event(equations->model->self));
    return status || course->wants_end ? status : restart(self);
}

Status solver_advance(Solver *self, double end)
{
    const Course *course = self->equations.course;
    Status status = course->wants_end ? STATUS_OK : restart(self);
    for (int64_t steps = 0, events = 0;
         !status && !course->wants_end && !time_has_come(course->time, end);) {
        bool has_event = false;
        status = take_step(self, end, &has_event);
        events += has_event;
        if (events > EVENT_LIMIT || (self->cvode && ++steps > STEP_LIMIT))
            return model_complain(
                self->equations.model, "it is stuck at t = %s, after %lld %s",
                real_text(course->time).text, (long long)(events > EVENT_LIMIT ? events : steps),
                events > EVENT_LIMIT ? "events in one step" : "steps of the solver");
    }
    return status;
}

void course_save(const Course *course, Buffer *state)
{
    const double fields[] = {course->time, course->next_event, course->wants_end};
    buffer_add(state, fields, sizeof fields);
}

bool course_restore(Course *course, const void **state, size_t *size)
{
    double fields[3];
    if (*size < sizeof fields)
        return false;
    memcpy(fields, *state, sizeof fields);
    *course = (Course){fields[0], fields[1], fields[2] != 0};
    *state = (const char *)*state + sizeof fields;
    *size -= sizeof fields;
    return true;
}
