// An FMI 2 Model Exchange ball under gravity g. It bounces at half its speed (a state event),
// counts the seconds (time events), and notes when it first falls faster than 2 (a step event). It
// asks to end at 5 s.
#include "fmi2Functions.h"

#include <string.h>

enum {
    HEIGHT,
    SPEED,
    GRAVITY,
    SECONDS,
    FAST,
    BOUNCED_AT,
    COUNT
};

typedef struct {
    double values[COUNT], time;
    int is_in_event;
} Ball;

#define CALL(name, parameters, ...)                                                                \
    fmi2Status name parameters                                                                     \
    {                                                                                              \
        __VA_ARGS__;                                                                               \
        return fmi2OK;                                                                             \
    }

void *fmi2Instantiate(const char *name, fmi2Type type)
{
    return type == fmi2ModelExchange ? calloc(1, sizeof(Ball)) : NULL;
}

CALL(fmi2FreeInstance, (Ball * self), free(self))
CALL(fmi2SetupExperiment, (void), (void)0)
CALL(fmi2EnterInitializationMode, (void), (void)0)
CALL(fmi2Terminate, (void), (void)0)
CALL(fmi2ExitInitializationMode, (Ball * self), self->is_in_event = 1)
CALL(fmi2EnterEventMode, (Ball * self), self->is_in_event = 1)
CALL(fmi2EnterContinuousTimeMode, (Ball * self), self->is_in_event = 0)
CALL(fmi2SetTime, (Ball * self, double time), self->time = time)
CALL(fmi2GetContinuousStates, (Ball * self, double *x), memcpy(x, self->values, 2 * sizeof *x))
CALL(fmi2SetContinuousStates, (Ball * self, double *x), memcpy(self->values, x, 2 * sizeof *x))
CALL(fmi2GetDerivatives, (Ball * self, double *x), x[0] = self->values[SPEED],
     x[1] = -self->values[GRAVITY])
CALL(fmi2GetEventIndicators, (Ball * self, double *z), *z = self->values[HEIGHT])
CALL(fmi2CompletedIntegratorStep, (Ball * self, int is_final, int *has_event, int *ends),
     *has_event = !self->values[FAST] && self->values[SPEED] < -2, *ends = 0)
CALL(fmi2GetReal, (Ball * self, const unsigned *references, size_t count, double *values),
     while (count--) values[count] = self->values[references[count]])
CALL(fmi2SetReal, (Ball * self, const unsigned *references, size_t count, double *values),
     while (count--) self->values[references[count]] = values[count])

fmi2Status fmi2NewDiscreteStates(Ball *self, fmi2EventInfo *info)
{
    double *values = self->values;
    values[SECONDS] += self->time == values[SECONDS] + 1;
    values[FAST] = values[FAST] || values[SPEED] < -2;
    if (values[HEIGHT] <= 0 && values[SPEED] < 0)
        values[HEIGHT] = 1e-300, values[SPEED] /= -2, values[BOUNCED_AT] = self->time;
    *info = (fmi2EventInfo){0, values[SECONDS] == 5, 0, 1, 1, values[SECONDS] + 1};
    return self->is_in_event ? fmi2OK : fmi2Error;
}
