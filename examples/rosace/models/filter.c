// A second-order Butterworth low-pass filter, for an input that is held through each step.
#include "examples/kit/kit.h"
#include "examples/rosace/models/lag.h"

typedef struct {
    double raw, value, rate, cutoff, initial;
} State;

static KitStatus initialise(KitInstance *instance, void *state)
{
    (void)instance;
    State *self = state;
    self->value = self->initial;
    return KIT_OK;
}

static KitStatus step(KitInstance *instance, void *state, double time, double length)
{
    (void)instance, (void)time;
    State *self = state;
    lag_advance(&self->value, &self->rate, self->raw, 2 * M_PI * self->cutoff, M_SQRT1_2, length);
    return KIT_OK;
}

static const KitVariable VARIABLES[] = {
    {KIT_FIELD(raw, KIT_REAL), KIT_INPUT, 0, "the measurement"},
    {KIT_FIELD(value, KIT_REAL), KIT_OUTPUT, 0, "the filtered measurement"},
    {KIT_FIELD(cutoff, KIT_REAL), KIT_PARAMETER, 3, "the cut-off frequency", "Hz"},
    {KIT_FIELD(initial, KIT_REAL), KIT_PARAMETER, 0, "the value at the start"},
    {0},
};

const KitModel MODEL = {"A sensor's filter", VARIABLES, sizeof(State), 0.01, initialise, step};
