// A signal that steps from 0 to a height.
#include "examples/kit/kit.h"

typedef struct {
    double y, at, height;
} State;

// The output is for the step's end. It switches at the nearest end, so rounding cannot move it.
static KitStatus step(KitInstance *instance, void *state, double time, double length)
{
    (void)instance;
    State *self = state;
    self->y = time + length > self->at - length / 2 ? self->height : 0;
    return KIT_OK;
}

static const KitVariable VARIABLES[] = {
    {KIT_FIELD(y, KIT_REAL), KIT_OUTPUT, 0, "0, and then the height"},
    {KIT_FIELD(at, KIT_REAL), KIT_PARAMETER, 1, "when it steps", "s"},
    {KIT_FIELD(height, KIT_REAL), KIT_TUNABLE, 1, "what it steps to"},
    {0},
};

const KitModel MODEL = {"A step source", VARIABLES, sizeof(State), 0.001, NULL, step};
