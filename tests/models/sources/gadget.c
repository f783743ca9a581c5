// An FMI 3 model with every type, an array of structural size, events inside its steps and clocks.
// It fails any call that the standard does not allow in the mode that it is in.
#include "fmi3Functions.h"

#include <math.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

// Value references. Each type has an input, and after it an output that repeats it.
enum {
    SIZE = 100,
    U,
    SUM,
    X,
    RATE,
    WRAPS,
    FAULT,
    PERIODIC,
    TRIGGER,
    WRAPPED,
    TICKS,
    TRIGGERS
};
enum {
    NEW = 1,
    CONFIGURING = 2,
    STARTING = 4,
    EVENT = 8,
    RUNNING = 16
};

// x rises at its rate, and wraps round at 1.
typedef struct {
    int mode, fault, wraps, ticks, triggers;
    bool is_active[3];
    uint64_t size, plain[20];
    double time, x, rate, u[8];
    char text[64];
    uint8_t bytes[64];
    size_t byte_count;
} Gadget;

#define IN(modes)                                                                                  \
    Gadget *self = instance;                                                                       \
    if (!(self->mode & (modes)))                                                                   \
    return fmi3Error
#define MOVE(name, from, to)                                                                       \
    fmi3Status name(void *instance)                                                                \
    {                                                                                              \
        IN(from);                                                                                  \
        self->mode = to;                                                                           \
        return fmi3OK;                                                                             \
    }

MOVE(fmi3EnterConfigurationMode, NEW, CONFIGURING)
MOVE(fmi3ExitConfigurationMode, CONFIGURING, NEW)
MOVE(fmi3EnterInitializationMode, NEW, STARTING)
MOVE(fmi3ExitInitializationMode, STARTING, EVENT)
MOVE(fmi3EnterEventMode, RUNNING, EVENT)
MOVE(fmi3EnterStepMode, EVENT, RUNNING)
MOVE(fmi3EnterContinuousTimeMode, EVENT, RUNNING)
MOVE(fmi3Terminate, EVENT | RUNNING, 0)

void *fmi3InstantiateModelExchange(void)
{
    Gadget *self = calloc(1, sizeof *self);
    *self = (Gadget){NEW, .size = 2, .rate = 1};
    return self;
}

void *fmi3InstantiateCoSimulation(void)
{
    return fmi3InstantiateModelExchange();
}

void fmi3FreeInstance(void *instance)
{
    free(instance);
}

static fmi3Status exchange(void *instance, unsigned reference, void *values, size_t bytes,
                           bool is_set)
{
    IN(!is_set             ? STARTING | EVENT | RUNNING
       : reference == SIZE ? CONFIGURING
       : reference == U    ? NEW | STARTING | EVENT | RUNNING
                           : NEW | STARTING | EVENT);
    double sum = 0;
    for (size_t i = 0; i < self->size; i++)
        sum += (double)(i + 1) * self->u[i];
    void *named[] = {&self->size,  self->u, &sum, &self->x, &self->rate,  &self->wraps,
                     &self->fault, NULL,    NULL, NULL,     &self->ticks, &self->triggers};
    void *place = reference < SIZE ? &self->plain[reference / 2] : named[reference - SIZE];
    if ((reference == U && bytes != self->size * sizeof(double)) ||
        (reference == TICKS && self->mode != STARTING && !self->is_active[0]))
        return fmi3Error;
    memcpy(is_set ? place : values, is_set ? values : place, bytes);
    return fmi3OK;
}

#define TYPE(Name)                                                                                 \
    fmi3Status fmi3Get##Name(void *instance, const unsigned *references, size_t count,             \
                             fmi3##Name *values, size_t size)                                      \
    {                                                                                              \
        return exchange(instance, *references, values, size * sizeof *values, false);              \
    }                                                                                              \
    fmi3Status fmi3Set##Name(void *instance, const unsigned *references, size_t count,             \
                             fmi3##Name *values, size_t size)                                      \
    {                                                                                              \
        return exchange(instance, *references, values, size * sizeof *values, true);               \
    }

TYPE(Float32)
TYPE(Float64)
TYPE(Int8)
TYPE(UInt8)
TYPE(Int16)
TYPE(UInt16)
TYPE(Int32)
TYPE(UInt32)
TYPE(Int64)
TYPE(UInt64)
TYPE(Boolean)

fmi3Status fmi3GetString(Gadget *self, const unsigned *references, size_t count,
                         const char **values)
{
    *values = self->text;
    return fmi3OK;
}

fmi3Status fmi3SetString(Gadget *self, const unsigned *references, size_t count,
                         const char **values)
{
    strncpy(self->text, *values, sizeof self->text - 1);
    return fmi3OK;
}

fmi3Status fmi3GetBinary(Gadget *self, const unsigned *references, size_t count, size_t *sizes,
                         fmi3Binary *values)
{
    *sizes = self->byte_count;
    *values = self->bytes;
    return fmi3OK;
}

fmi3Status fmi3SetBinary(Gadget *self, const unsigned *references, size_t count,
                         const size_t *sizes, const fmi3Binary *values)
{
    memcpy(self->bytes, *values, self->byte_count = *sizes);
    return fmi3OK;
}

static bool is_full(const Gadget *self)
{
    return self->x >= 1 - 1e-12;
}

fmi3Status fmi3SetClock(void *instance, const unsigned *references)
{
    IN(EVENT);
    self->is_active[*references - PERIODIC] = true;
    ++*(*references == PERIODIC ? &self->ticks : &self->triggers);
    return fmi3OK;
}

fmi3Status fmi3GetClock(void *instance, const unsigned *references, size_t count, bool *values)
{
    IN(EVENT);
    *values = is_full(self);
    return fmi3OK;
}

fmi3Status fmi3UpdateDiscreteStates(void *instance, bool *more, bool *ends, bool *nominals,
                                    bool *states, bool *has_next)
{
    IN(EVENT);
    *more = *ends = *nominals = *has_next = false;
    if ((*states = is_full(self)))
        self->x = 0, self->wraps++;
    memset(self->is_active, 0, sizeof self->is_active);
    return fmi3OK;
}

fmi3Status fmi3DoStep(void *instance, double time, double step, bool is_final, bool *has_event,
                      bool *ends, bool *is_early, double *reached)
{
    IN(RUNNING);
    if (fabs(time - self->time) > 1e-9)
        return fmi3Error;
    if (self->fault && time >= 2)
        self->fault == 1 ? raise(SIGSEGV) : self->fault == 2 ? pause() : (_exit(7), 0);
    double length = fmin(step, (1 - self->x) / self->rate);
    self->x += self->rate * length;
    *reached = self->time = time + length;
    *has_event = is_full(self);
    *is_early = length < step;
    *ends = false;
    return fmi3OK;
}

#define VECTOR(name, Type, statement)                                                              \
    fmi3Status name(Gadget *self, Type *values)                                                    \
    {                                                                                              \
        statement;                                                                                 \
        return fmi3OK;                                                                             \
    }

VECTOR(fmi3GetNumberOfContinuousStates, size_t, *values = 1)
VECTOR(fmi3GetNumberOfEventIndicators, size_t, *values = 1)
VECTOR(fmi3GetContinuousStates, double, *values = self->x)
VECTOR(fmi3SetContinuousStates, double, self->x = *values)
VECTOR(fmi3GetContinuousStateDerivatives, double, *values = self->rate)
VECTOR(fmi3GetEventIndicators, double, *values = 1 - self->x)
VECTOR(fmi3GetFMUState, Gadget *, *values = memcpy(malloc(sizeof *self), self, sizeof *self))
VECTOR(fmi3SetFMUState, Gadget, *self = *values)
VECTOR(fmi3FreeFMUState, Gadget *, free(*values))

fmi3Status fmi3SetTime(Gadget *self, double time)
{
    self->time = time;
    return fmi3OK;
}

fmi3Status fmi3SerializedFMUStateSize(Gadget *self, void *state, size_t *size)
{
    *size = sizeof *self;
    return fmi3OK;
}

fmi3Status fmi3SerializeFMUState(Gadget *self, void *state, void *bytes, size_t size)
{
    memcpy(bytes, state, size);
    return fmi3OK;
}

fmi3Status fmi3DeserializeFMUState(Gadget *self, const void *bytes, size_t size, void **state)
{
    *state = memcpy(malloc(size), bytes, size);
    return fmi3OK;
}
