// The flight computer of a pair that checks the commands against its own. At the first difference
// it opens the pair's relay, for good.
#include "examples/rosace/models/laws.h"

typedef struct {
    Laws laws;
    double elevator, throttle, tolerance;
    bool closed, has_tripped;
} State;

static KitStatus compare(KitInstance *instance, void *state)
{
    (void)instance;
    State *self = state;
    self->closed = !self->has_tripped &&
                   fabs(self->elevator - laws_elevator(&self->laws)) < self->tolerance &&
                   fabs(self->throttle - laws_throttle(&self->laws)) < self->tolerance;
    return KIT_OK;
}

static KitStatus step(KitInstance *instance, void *state, double time, double length)
{
    (void)time;
    State *self = state;
    compare(instance, self);
    self->has_tripped = !self->closed;
    laws_advance(&self->laws, length);
    return KIT_OK;
}

static const KitVariable VARIABLES[] = {
    LAWS_INPUTS,
    {KIT_FIELD(elevator, KIT_REAL), KIT_INPUT, TRIM_ELEVATOR, "the command to check", "rad"},
    {KIT_FIELD(throttle, KIT_REAL), KIT_INPUT, TRIM_THROTTLE, "the command to check"},
    {KIT_FIELD(closed, KIT_BOOLEAN), KIT_OUTPUT, 0, "whether the pair's relay is closed",
     .follows = "vz va q az elevator throttle"},
    {KIT_FIELD(tolerance, KIT_REAL), KIT_PARAMETER, 1e-4, "the difference that opens the relay"},
    {0},
};

const KitModel MODEL = {"A monitor computer", VARIABLES, sizeof(State), 0.02, compare, step};
