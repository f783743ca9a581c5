// A signal times a constant.
#include "examples/kit/kit.h"

typedef struct {
    double u, y, k;
} State;

static KitStatus evaluate(KitInstance *instance, void *state)
{
    (void)instance;
    State *self = state;
    self->y = self->k * self->u;
    return KIT_OK;
}

static KitStatus step(KitInstance *instance, void *state, double time, double length)
{
    (void)time, (void)length;
    return evaluate(instance, state);
}

static const KitVariable VARIABLES[] = {
    {KIT_FIELD(u, KIT_REAL), KIT_INPUT, 0, "the signal"},
    {KIT_FIELD(y, KIT_REAL), KIT_OUTPUT, 0, "k times the signal", .follows = "u"},
    {KIT_FIELD(k, KIT_REAL), KIT_TUNABLE, 1, "the gain"},
    {0},
};

const KitModel MODEL = {"A gain", VARIABLES, sizeof(State), 0.001, evaluate, step};
