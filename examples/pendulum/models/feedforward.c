// A gain with no feed-through: its output is a state, which starts at 0 and changes only in a step.
#include "examples/kit/kit.h"

typedef struct {
    double u, y, k;
} State;

static KitStatus step(KitInstance *instance, void *state, double time, double length)
{
    (void)instance, (void)time, (void)length;
    State *self = state;
    self->y = self->k * self->u;
    return KIT_OK;
}

static const KitVariable VARIABLES[] = {
    {KIT_FIELD(u, KIT_REAL), KIT_INPUT, 0, "the signal"},
    {KIT_FIELD(y, KIT_REAL), KIT_OUTPUT, 0, "k times the input of the last step"},
    {KIT_FIELD(k, KIT_REAL), KIT_TUNABLE, 1, "the gain"},
    {0},
};

const KitModel MODEL = {"A latched gain", VARIABLES, sizeof(State), 0.001, NULL, step};
