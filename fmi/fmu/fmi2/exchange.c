// FMI 2 Model Exchange: a solver around an instance, whose life is as in co-simulation.
#include "fmi/fmu/fmi2/fmi2.h"

#include "fmi/fmu/fmi2/types.h"
#include "fmi/fmu/library/library.h"
#include "fmi/model/exchanges.h"

#include <math.h>
#include <string.h>

typedef enum {
    MODE_STARTING,
    MODE_EVENT,
    MODE_CONTINUOUS,
} Mode;

typedef struct {
    Model *model;
    Model inner; // as FMI2_INTERFACE knows it
    Equations equations;
    Status (*enter_event_mode)(void *instance);
    Status (*new_discrete_states)(void *instance, Fmi2EventInfo *info);
    Status (*enter_continuous_mode)(void *instance);
    Status (*completed_step)(void *instance, int will_not_roll_back, int *wants_event,
                             int *wants_end);
    Status (*get_directional_derivative)(void *instance, const unsigned *unknowns, size_t count,
                                         const unsigned *knowns, size_t known_count,
                                         const double *seed, double *result);
    Solver *solver;
    Mode mode;
    Course course;
    Buffer saved_course;
    double tolerance;
    Buffer present; // values, to tell whether new ones differ
} Exchange;

static Status begin_event(Exchange *self)
{
    if (self->mode != MODE_CONTINUOUS)
        return STATUS_OK;
    self->mode = MODE_EVENT;
    return self->enter_event_mode(self->inner.self);
}

// Left until the model is next used, so that inputs which change together make one event.
static Status end_event(Exchange *self)
{
    if (self->mode != MODE_EVENT || self->course.wants_end)
        return STATUS_OK;
    Fmi2EventInfo info = {.needs_more = true};
    for (int round = 0; info.needs_more && !info.terminates; round++) {
        info.needs_more = false; // some write only what is true, and the next time only once
        Status status = round < EVENT_ROUND_LIMIT
                            ? self->new_discrete_states(self->inner.self, &info)
                            : model_set_last_error(self->model, "an event does not settle");
        if (status > STATUS_WARNING)
            return status;
    }
    self->course.next_event = info.has_next_time ? info.next_time : INFINITY;
    self->course.wants_end = info.terminates;
    if (info.terminates)
        return STATUS_OK;
    self->mode = MODE_CONTINUOUS;
    return self->enter_continuous_mode(self->inner.self);
}

static Status handle_event(void *self)
{
    Status status = begin_event(self);
    return status > STATUS_WARNING ? status : end_event(self);
}

static Status complete_step(void *context, bool is_final, bool *wants_event)
{
    Exchange *self = context;
    int has_event = false, wants_end = false;
    Status status = self->completed_step(self->inner.self, is_final, &has_event, &wants_end);
    *wants_event = has_event;
    self->course.wants_end |= wants_end != 0;
    return status;
}

static Status get_directional_derivative(void *context, const double *seed, double *result)
{
    const Exchange *self = context;
    const StateSpace *space = self->equations.space;
    return self->get_directional_derivative
               ? self->get_directional_derivative(self->inner.self, space->derivatives.items,
                                                  space->count, space->states.items, space->count,
                                                  seed, result)
               : STATUS_DISCARD;
}

static Status get(Exchange *self, Type type, const unsigned *references, size_t count, void *values)
{
    Status status = end_event(self);
    return status > STATUS_WARNING
               ? status
               : self->inner.calls.get[type](self->inner.self, references, count, values);
}

static bool are_present(Exchange *self, Type type, const unsigned *references, size_t count,
                        char *values)
{
    size_t size = type_size(type);
    char *present = buffer_reserve(&self->present, count * size);
    if (self->inner.calls.get[type](self->inner.self, references, count, present) > STATUS_WARNING)
        return false;
    for (size_t at = 0; at < count * size; at += size)
        if (!value_equal(slot_load((Slot){type, present + at}),
                         slot_load((Slot){type, values + at})))
            return false;
    return true;
}

// Inputs are held between points, so any change of one is a discontinuity.
static Status set(Exchange *self, Type type, const unsigned *references, size_t count, void *values)
{
    if (self->mode == MODE_CONTINUOUS && are_present(self, type, references, count, values))
        return STATUS_OK;
    Status status = begin_event(self);
    return status > STATUS_WARNING
               ? status
               : self->inner.calls.set[type](self->inner.self, references, count, values);
}

MODEL_EXCHANGES(get, set)

static Status step(void *context, double time, double length, int will_not_roll_back)
{
    Exchange *self = context;
    Status status = end_event(self);
    if (status <= STATUS_WARNING)
        status = solver_advance(self->solver, time, length,
                                will_not_roll_back && self->model->steps_are_final);
    return status <= STATUS_WARNING && self->course.wants_end ? STATUS_DISCARD : status;
}

static bool find_functions(Exchange *self, Error *error)
{
    Equations *equations = &self->equations;
    const struct {
        const char *name;
        void *slot;
        bool is_needed;
    } symbols[] = {
        {"fmi2SetTime", &equations->set_time, true},
        {"fmi2SetContinuousStates", &equations->set_states, equations->states},
        {"fmi2GetContinuousStates", &equations->get_states, equations->states},
        {"fmi2GetDerivatives", &equations->get_derivatives, equations->states},
        {"fmi2GetEventIndicators", &equations->get_indicators, equations->indicators},
        {"fmi2GetNominalsOfContinuousStates", &equations->get_nominals, false},
        {"fmi2EnterEventMode", &self->enter_event_mode, true},
        {"fmi2NewDiscreteStates", &self->new_discrete_states, true},
        {"fmi2EnterContinuousTimeMode", &self->enter_continuous_mode, true},
        {"fmi2CompletedIntegratorStep", &self->completed_step, true},
        {"fmi2GetDirectionalDerivative", &self->get_directional_derivative, false},
    };
    for (size_t i = 0; i < COUNT_OF(symbols); i++) {
        void *address = library_find(fmi2_library(&self->inner), symbols[i].name);
        if (!address && symbols[i].is_needed)
            return fail(error, "cannot start model '%s' from %s: its library lacks the function %s",
                        self->model->name, self->model->path, symbols[i].name);
        memcpy(symbols[i].slot, &address, sizeof address);
    }
    return true;
}

static void close_exchange(Model *model)
{
    Exchange *self = model->instance;
    self->inner.stage = model->stage;
    FMI2_INTERFACE.close(&self->inner);
    solver_free(self->solver);
    buffer_free(&self->present);
    buffer_free(&self->saved_course);
    free(self);
}

static bool open_exchange(Model *model, Error *error)
{
    const Fmu *fmu = (Fmu *)model->type;
    Exchange *self = memory_zeroed(1, sizeof *self);
    *self = (Exchange){model, .inner = *model};
    model_in_call = &self->inner;
    bool is_open = FMI2_INTERFACE.open(&self->inner, error);
    model_in_call = model;
    if (!is_open) {
        free(self);
        return false;
    }
    model->self = model->instance = self;
    self->equations = (Equations){model,
                                  &self->course,
                                  &fmu->space,
                                  fmu->space.count,
                                  fmu->indicators,
                                  .instance = self->inner.self,
                                  .get_directional_derivative = get_directional_derivative,
                                  .complete_step = complete_step,
                                  .handle_event = handle_event};
    if (find_functions(self, error))
        return true;
    close_exchange(model);
    return false;
}

static Model *inner(Model *model)
{
    return &((Exchange *)model->instance)->inner;
}

static Status set_up(Model *model, double start, double stop, double tolerance)
{
    Exchange *self = model->instance;
    self->course = (Course){start, INFINITY, false};
    self->tolerance = tolerance;
    self->equations.stop = stop;
    return FMI2_INTERFACE.set_up(&self->inner, start, stop, tolerance);
}

static Status begin_initialisation(Model *model)
{
    return FMI2_INTERFACE.begin_initialisation(inner(model));
}

static Status end_initialisation(Model *model)
{
    Exchange *self = model->instance;
    Status status = FMI2_INTERFACE.end_initialisation(&self->inner);
    self->mode = MODE_EVENT;
    if (status > STATUS_WARNING || (status = end_event(self)) > STATUS_WARNING)
        return status;
    self->solver = solver_new(&self->equations, ((Fmu *)model->type)->solver, self->tolerance);
    return self->solver ? STATUS_OK : STATUS_ERROR;
}

static Status terminate(Model *model)
{
    return FMI2_INTERFACE.terminate(inner(model));
}

static void explain_discard(Model *model, double *reached, bool *asks_to_stop)
{
    const Course *course = &((Exchange *)model->instance)->course;
    *reached = course->time;
    *asks_to_stop = course->wants_end;
}

static Status save_state(Model *model)
{
    Exchange *self = model->instance;
    Status status = end_event(self);
    self->saved_course.length = 0;
    course_save(&self->course, self->solver, &self->saved_course);
    return status > STATUS_WARNING ? status : FMI2_INTERFACE.save_state(&self->inner);
}

// Not every FMU has its mode in its state.
static Status leave_any_event(Exchange *self)
{
    bool is_in_event = self->mode == MODE_EVENT;
    self->mode = MODE_CONTINUOUS;
    return is_in_event ? self->enter_continuous_mode(self->inner.self) : STATUS_OK;
}

static Status roll_back(Model *model)
{
    Exchange *self = model->instance;
    leave_any_event(self);
    course_restore(&self->course, self->solver, &(const void *){self->saved_course.bytes},
                   &(size_t){self->saved_course.length});
    return FMI2_INTERFACE.roll_back(&self->inner);
}

static Status serialize(Model *model, Buffer *state)
{
    Exchange *self = model->instance;
    Status status = end_event(self);
    course_save(&self->course, self->solver, state);
    return status > STATUS_WARNING ? status : FMI2_INTERFACE.serialize(&self->inner, state);
}

static Status deserialize(Model *model, const void *state, size_t size)
{
    Exchange *self = model->instance;
    leave_any_event(self);
    return course_restore(&self->course, self->solver, &state, &size)
               ? FMI2_INTERFACE.deserialize(&self->inner, state, size)
               : STATUS_ERROR;
}

const ModelInterface FMI2_EXCHANGE_INTERFACE = {
    .open = open_exchange,
    .close = close_exchange,
    .set_up = set_up,
    .begin_initialisation = begin_initialisation,
    .end_initialisation = end_initialisation,
    .terminate = terminate,
    MODEL_EXCHANGE_ENTRIES,
    .step = step,
    .explain_discard = explain_discard,
    .save_state = save_state,
    .roll_back = roll_back,
    .serialize = serialize,
    .deserialize = deserialize,
};
