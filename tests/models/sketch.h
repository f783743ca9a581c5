// An FMU of any version and kind around a few lines of C; see tests/lib/Baton/Sketch.pm, which
// defines the counts and the hooks. A variable's value reference is its place among the values.
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    OK,
    WARNING,
    DISCARD,
    ERROR,
    FATAL,
    PENDING
};

typedef struct {
    double time;
    long double values[VALUES];
    bool is_active[VALUES], is_initialising, is_in_event;
} State;

typedef struct {
    State state;
    double stop, tolerance, promised;
    bool logs, has_events, is_set;
    void (*log)(void *environment, ...);
    void *environment;
    char resources[4096];
} Sketch;

// What a hook is given, and what it may answer with.
typedef struct {
    double time, step, *out;
    const double *seed;
    unsigned reference;
    bool is_final;
    int qualifier;
    bool wants_event, needs_more, has_next;
    double next;
} Call;

#if VERSION == 3
#define SAY(status, category, text) self->log(self->environment, status, category, text)
#define NAME(name) fmi3##name
#define STATE(before, after) fmi3##before##FMUState##after
typedef bool Truth;
#else
#define SAY(status, category, text) self->log(self->environment, "it", status, category, text)
#define NAME(name) fmi2##name
#define STATE(before, after) fmi2##before##FMUstate##after
typedef int Truth;
#endif

#define HOOK(name) static int on_##name(Sketch *self, Call *call)
#include "hooks.h"

static Sketch *make(const char *resources, bool logs, bool has_events, void *log, void *environment)
{
    Sketch *self = calloc(1, sizeof *self);
    *self = (Sketch){{.values = {STARTS}}, .promised = -INFINITY, logs, has_events, false, log,
                     environment};
    snprintf(self->resources, sizeof self->resources, "%s",
             resources + (VERSION == 3 ? 0 : strlen("file://")));
    if (on_instantiate(self, NULL) == OK)
        return self;
    free(self);
    return NULL;
}

static int set_up(Sketch *self, bool has_tolerance, double tolerance, double start, bool has_stop,
                  double stop)
{
    self->tolerance = has_tolerance ? tolerance : 0;
    self->state.time = start;
    self->stop = has_stop ? stop : INFINITY;
    return OK;
}

static int refuse(Sketch *self, const char *why)
{
    SAY(ERROR, "", why);
    return ERROR;
}

static int take_step(Sketch *self, Call call)
{
    if (call.time + call.step > self->stop)
        return refuse(self, "the step passes the stop time");
    if (fabs(call.time - self->state.time) > 1e-9)
        return refuse(self, "the step does not start where the last ended");
    self->promised = call.is_final ? call.time : self->promised;
    self->is_set = false;
    int status = on_step(self, &call);
    self->state.time = status == DISCARD ? call.time : call.time + call.step;
    return status;
}

static int begin_exchange(Sketch *self, unsigned reference, bool sets)
{
    bool is_stepping = !IS_EXCHANGE && !self->state.is_initialising && !self->state.is_in_event;
    if (!sets && self->is_set)
        return refuse(self, "a get follows a set with no step between");
    self->is_set |= sets && is_stepping;
    return (sets ? on_set : on_get)(self, &(Call){.reference = reference});
}

#define EXCHANGE(name, Type, sets)                                                                 \
    int NAME(name)(Sketch * self, const unsigned *references, size_t count, Type *values)          \
    {                                                                                              \
        int status = OK;                                                                           \
        for (size_t i = 0; i < count && !(status = begin_exchange(self, references[i], sets));     \
             i++)                                                                                  \
            for (size_t k = 0; k < SIZES[references[i]]; k++, values++)                            \
                if (sets)                                                                          \
                    self->state.values[references[i] + k] = *values;                               \
                else                                                                               \
                    *values = (Type)self->state.values[references[i] + k];                         \
        return status;                                                                             \
    }
#define TYPE(name, Type) EXCHANGE(Get##name, Type, false) EXCHANGE(Set##name, Type, true)
#define FUNCTION(name, parameters, ...)                                                            \
    int name parameters                                                                            \
    {                                                                                              \
        __VA_ARGS__;                                                                               \
        return OK;                                                                                 \
    }

TYPE(Boolean, Truth)
FUNCTION(NAME(FreeInstance), (Sketch * self), free(self))
FUNCTION(NAME(Terminate), (Sketch * self), (void)self)
FUNCTION(NAME(SetDebugLogging), (Sketch * self, Truth is_on), self->logs = is_on)
FUNCTION(NAME(ExitInitializationMode), (Sketch * self), self->state.is_initialising = false,
         self->state.is_in_event = self->has_events)
FUNCTION(NAME(EnterEventMode), (Sketch * self), self->state.is_in_event = true,
         self->is_set = false)
FUNCTION(NAME(EnterContinuousTimeMode), (Sketch * self), self->state.is_in_event = false)
FUNCTION(STATE(Free, ), (Sketch * self, State **state), free(*state), *state = NULL)
FUNCTION(STATE(Serialized, Size), (Sketch * self, State *state, size_t *size),
         *size = sizeof *state)
FUNCTION(STATE(Serialize, ), (Sketch * self, State *state, void *bytes),
         memcpy(bytes, state, sizeof *state))
FUNCTION(NAME(SetTime), (Sketch * self, double time), self->state.time = time)
FUNCTION(NAME(SetContinuousStates), (Sketch * self, const double *states),
         for (int i = 0; i < STATES; i++) self->state.values[i] = states[i])
FUNCTION(NAME(GetContinuousStates), (Sketch * self, double *states),
         for (int i = 0; i < STATES; i++) states[i] = (double)self->state.values[i])

int STATE(Get, )(Sketch *self, State **state)
{
    int status = on_get_state(self, NULL);
    *state = status ? NULL : memcpy(malloc(sizeof **state), &self->state, sizeof **state);
    return status;
}

int STATE(Set, )(Sketch *self, const State *state)
{
    if (state->time < self->promised - 1e-9)
        return refuse(self, "it was promised that it would not go back so far");
    self->state = *state;
    self->is_set = false;
    return OK;
}

int NAME(GetEventIndicators)(Sketch *self, double *out)
{
    return on_indicators(self, &(Call){.out = out});
}

int NAME(CompletedIntegratorStep)(Sketch *self, Truth is_final, Truth *wants_event)
{
    Call call = {.is_final = is_final};
    self->promised = is_final ? self->state.time : self->promised;
    int status = on_completed(self, &call);
    *wants_event = call.wants_event;
    return status;
}

// It writes only what is true, as some real ones do.
static int update(Sketch *self, Truth *needs_more, Truth *has_next, double *next)
{
    Call call = {0};
    int status = on_event(self, &call);
    memset(self->state.is_active, 0, sizeof self->state.is_active);
    *needs_more |= call.needs_more;
    *has_next |= call.has_next;
    *next = call.has_next ? call.next : *next;
    return status;
}

static int deserialise(const void *bytes, void **state)
{
    *state = memcpy(malloc(sizeof(State)), bytes, sizeof(State));
    return OK;
}

#if VERSION == 3
TYPE(Float64, double)
TYPE(Int32, int32_t)
TYPE(Int64, int64_t)
TYPE(UInt64, uint64_t)
FUNCTION(fmi3EnterStepMode, (Sketch * self), self->state.is_in_event = false)
FUNCTION(fmi3GetNumberOfEventIndicators, (Sketch * self, size_t *count), *count = INDICATORS)
FUNCTION(fmi3GetNumberOfContinuousStates, (Sketch * self, size_t *count),
         if (self->state.is_initialising) return refuse(self, "states are not counted now");
         *count = STATES)
FUNCTION(fmi3DeserializeFMUState, (Sketch * self, void *bytes, size_t size, void **state),
         deserialise(bytes, state))
FUNCTION(fmi3GetClock, (Sketch * self, const unsigned *clock, size_t count, bool *is_active),
         on_get(self, &(Call){.reference = *clock}), *is_active = self->state.is_active[*clock])
FUNCTION(fmi3SetClock, (Sketch * self, const unsigned *clock), self->state.is_active[*clock] = true,
         on_set(self, &(Call){.reference = *clock}))
FUNCTION(fmi3SetIntervalDecimal,
         (Sketch * self, const unsigned *clock, size_t count, const double *interval),
         self->state.values[*clock] = *interval)

void *fmi3InstantiateCoSimulation(const char *name, const char *token, const char *resources,
                                  bool is_visible, bool logs, bool has_events,
                                  bool may_return_early, const unsigned *references, size_t count,
                                  void *environment, void *log)
{
    Sketch *self = make(resources, logs, has_events, log, environment);
    return self ? (self->state.is_initialising = true, self) : NULL;
}

void *fmi3InstantiateModelExchange(const char *name, const char *token, const char *resources,
                                   bool is_visible, bool logs, void *environment, void *log)
{
    return fmi3InstantiateCoSimulation(name, token, resources, is_visible, logs, true, false, NULL,
                                       0, environment, log);
}

int fmi3EnterInitializationMode(Sketch *self, bool has_tolerance, double tolerance, double start,
                                bool has_stop, double stop)
{
    return set_up(self, has_tolerance, tolerance, start, has_stop, stop);
}

int fmi3DoStep(Sketch *self, double time, double step, bool is_final)
{
    return take_step(self, (Call){time, step, .is_final = is_final});
}

int fmi3UpdateDiscreteStates(Sketch *self, bool *needs_more, bool *ends, bool *nominals,
                             bool *states, bool *has_next, double *next)
{
    return update(self, needs_more, has_next, next);
}

int fmi3GetContinuousStateDerivatives(Sketch *self, double *out)
{
    return on_rates(self, &(Call){.out = out});
}

int fmi3GetDirectionalDerivative(Sketch *self, const unsigned *unknowns, size_t count,
                                 const unsigned *knowns, size_t known_count, const double *seed,
                                 size_t seeds, double *out)
{
    return on_directional(self, &(Call){.out = out, .seed = seed});
}

int fmi3GetIntervalDecimal(Sketch *self, const unsigned *clock, size_t count, double *out,
                           int *qualifier)
{
    Call call = {.out = out, .reference = *clock, .qualifier = 1};
    int status = on_interval(self, &call);
    *qualifier = call.qualifier;
    return status;
}
#else
TYPE(Real, double)
TYPE(Integer, int)
FUNCTION(fmi2EnterInitializationMode, (Sketch * self), (void)self)
FUNCTION(fmi2DeSerializeFMUstate, (Sketch * self, void *bytes, size_t size, void **state),
         deserialise(bytes, state))
FUNCTION(fmi2GetStatus, (Sketch * self, int kind, int *status), *status = on_status(self, NULL))

void *fmi2Instantiate(const char *name, int kind, const char *guid, const char *resources,
                      void **callbacks, int is_visible, int logs)
{
    Sketch *self = make(resources, logs, IS_EXCHANGE, callbacks[0], callbacks[4]);
    return self ? (self->state.is_initialising = true, self) : NULL;
}

int fmi2SetupExperiment(Sketch *self, int has_tolerance, double tolerance, double start,
                        int has_stop, double stop)
{
    return set_up(self, has_tolerance, tolerance, start, has_stop, stop);
}

int fmi2DoStep(Sketch *self, double time, double step, int is_final)
{
    return take_step(self, (Call){time, step, .is_final = is_final});
}

int fmi2NewDiscreteStates(Sketch *self, int *info)
{
    return update(self, &info[0], &info[4], (double *)&info[6]);
}

int fmi2GetDerivatives(Sketch *self, double *out)
{
    return on_rates(self, &(Call){.out = out});
}

int fmi2GetDirectionalDerivative(Sketch *self, const unsigned *unknowns, size_t count,
                                 const unsigned *knowns, size_t known_count, const double *seed,
                                 double *out)
{
    return on_directional(self, &(Call){.out = out, .seed = seed});
}
#endif
