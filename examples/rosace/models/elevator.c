// The elevator's actuator follows its command with a second-order lag.
#include "examples/kit/kit.h"
#include "examples/rosace/models/lag.h"
#include "examples/rosace/models/trim.h"

static const double NATURAL = 25, DAMPING = 0.85;

typedef struct {
    double command, angle, rate;
} State;

static KitStatus step(KitInstance *instance, void *state, double time, double length)
{
    (void)instance, (void)time;
    State *self = state;
    lag_advance(&self->angle, &self->rate, self->command, NATURAL, DAMPING, length);
    return KIT_OK;
}

static const KitVariable VARIABLES[] = {
    {KIT_FIELD(command, KIT_REAL), KIT_INPUT, TRIM_ELEVATOR, "the wanted deflection", "rad"},
    {KIT_FIELD(angle, KIT_REAL), KIT_OUTPUT, TRIM_ELEVATOR, "the deflection", "rad"},
    {0},
};

const KitModel MODEL = {"An elevator", VARIABLES, sizeof(State), 0.005, NULL, step};
