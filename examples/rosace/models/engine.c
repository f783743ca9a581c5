// The thrust follows the throttle with a first-order lag.
#include "examples/kit/kit.h"
#include "examples/rosace/models/trim.h"

#include <math.h>

typedef struct {
    double throttle, thrust, response;
} State;

static KitStatus step(KitInstance *instance, void *state, double time, double length)
{
    (void)instance, (void)time;
    State *self = state;
    double wanted = THRUST_PER_THROTTLE * self->throttle;
    self->thrust = wanted + (self->thrust - wanted) * exp(-self->response * length);
    return KIT_OK;
}

static const KitVariable VARIABLES[] = {
    {KIT_FIELD(throttle, KIT_REAL), KIT_INPUT, TRIM_THROTTLE, "the throttle command"},
    {KIT_FIELD(thrust, KIT_REAL), KIT_OUTPUT, TRIM_THRUST, "the thrust", "N"},
    {KIT_FIELD(response, KIT_REAL), KIT_PARAMETER, 0.75, "one over the time constant", "1/s"},
    {0},
};

const KitModel MODEL = {"A jet engine", VARIABLES, sizeof(State), 0.005, NULL, step};
