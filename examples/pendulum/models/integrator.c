// The integral of a signal, from 0.
#include "examples/kit/kit.h"

typedef struct {
    double u, y;
} State;

static KitStatus step(KitInstance *instance, void *state, double time, double length)
{
    (void)instance, (void)time;
    State *self = state;
    self->y += self->u * length;
    return KIT_OK;
}

static const KitVariable VARIABLES[] = {
    {KIT_FIELD(u, KIT_REAL), KIT_INPUT, 0, "the signal"},
    {KIT_FIELD(y, KIT_REAL), KIT_OUTPUT, 0, "its integral"},
    {0},
};

const KitModel MODEL = {"An integrator", VARIABLES, sizeof(State), 0.001, NULL, step};
