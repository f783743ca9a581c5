// One signal less another.
#include "examples/kit/kit.h"

typedef struct {
    double plus, minus, y;
} State;

static KitStatus evaluate(KitInstance *instance, void *state)
{
    (void)instance;
    State *self = state;
    self->y = self->plus - self->minus;
    return KIT_OK;
}

static KitStatus step(KitInstance *instance, void *state, double time, double length)
{
    (void)time, (void)length;
    return evaluate(instance, state);
}

static const KitVariable VARIABLES[] = {
    {KIT_FIELD(plus, KIT_REAL), KIT_INPUT, 0, "what is added"},
    {KIT_FIELD(minus, KIT_REAL), KIT_INPUT, 0, "what is taken away"},
    {KIT_FIELD(y, KIT_REAL), KIT_OUTPUT, 0, "the difference", .follows = "plus minus"},
    {0},
};

const KitModel MODEL = {"A difference", VARIABLES, sizeof(State), 0.001, evaluate, step};
