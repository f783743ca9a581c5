// Rises at a steady rate, and discards any step that would take it across an event.
#include "examples/kit/kit.h"

typedef struct {
    double u, x, rate, event;
    int steps;
} State;

static KitStatus step(KitInstance *instance, void *state, double time, double length)
{
    State *self = state;
    self->steps++;
    self->x += (self->rate + self->u) * length;
    bool crosses = time < self->event - 1e-9 && time + length > self->event + 1e-9;
    return crosses ? kit_discard(instance, self->event) : KIT_OK;
}

// INTO-CPS's addition to FMI.
int fmi2GetMaxStepsize(void *instance, double *longest);

__attribute__((visibility("default"))) int fmi2GetMaxStepsize(void *instance, double *longest)
{
    (void)instance;
    *longest = 0.25;
    return KIT_OK;
}

static const KitVariable VARIABLES[] = {
    {KIT_FIELD(u, KIT_REAL), KIT_INPUT},         {KIT_FIELD(x, KIT_REAL), KIT_OUTPUT},
    {KIT_FIELD(rate, KIT_REAL), KIT_TUNABLE, 1}, {KIT_FIELD(event, KIT_REAL), KIT_PARAMETER, -1},
    {KIT_FIELD(steps, KIT_INTEGER), KIT_OUTPUT}, {0},
};

const KitModel MODEL = {"A ramp", VARIABLES, sizeof(State), 0, NULL, step};
