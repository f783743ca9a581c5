// The sum of four signals.
#include "examples/kit/kit.h"

typedef struct {
    double a, b, c, d, y;
} State;

static KitStatus evaluate(KitInstance *instance, void *state)
{
    (void)instance;
    State *self = state;
    self->y = self->a + self->b + self->c + self->d;
    return KIT_OK;
}

static KitStatus step(KitInstance *instance, void *state, double time, double length)
{
    (void)time, (void)length;
    return evaluate(instance, state);
}

static const KitVariable VARIABLES[] = {
    {KIT_FIELD(a, KIT_REAL), KIT_INPUT, 0, "the first term"},
    {KIT_FIELD(b, KIT_REAL), KIT_INPUT, 0, "the second term"},
    {KIT_FIELD(c, KIT_REAL), KIT_INPUT, 0, "the third term"},
    {KIT_FIELD(d, KIT_REAL), KIT_INPUT, 0, "the fourth term"},
    {KIT_FIELD(y, KIT_REAL), KIT_OUTPUT, 0, "the sum", .follows = "a b c d"},
    {0},
};

const KitModel MODEL = {"A sum", VARIABLES, sizeof(State), 0.001, evaluate, step};
