// The flight computer of a pair that gives the commands.
#include "examples/rosace/models/laws.h"

typedef struct {
    Laws laws;
    double elevator, throttle;
} State;

static KitStatus work_out(KitInstance *instance, void *state)
{
    (void)instance;
    State *self = state;
    self->elevator = laws_elevator(&self->laws);
    self->throttle = laws_throttle(&self->laws);
    return KIT_OK;
}

static KitStatus step(KitInstance *instance, void *state, double time, double length)
{
    (void)time;
    State *self = state;
    work_out(instance, self);
    laws_advance(&self->laws, length);
    return KIT_OK;
}

static const KitVariable VARIABLES[] = {
    LAWS_INPUTS,
    {KIT_FIELD(elevator, KIT_REAL), KIT_OUTPUT, 0, "the elevator command", "rad",
     .follows = "vz q az"},
    {KIT_FIELD(throttle, KIT_REAL), KIT_OUTPUT, 0, "the throttle command", .follows = "vz va q"},
    {0},
};

const KitModel MODEL = {"A command computer", VARIABLES, sizeof(State), 0.02, work_out, step};
