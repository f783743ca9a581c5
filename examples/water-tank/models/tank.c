// A tank with a steady inflow, and a drain that lets out 9.81/9 of the level a second when open.
#include "examples/kit/kit.h"

#include <math.h>

typedef struct {
    double valvecontrol, level, inflow, drain, initial_level;
} State;

static KitStatus initialise(KitInstance *instance, void *state)
{
    (void)instance;
    State *tank = state;
    tank->level = tank->initial_level;
    return KIT_OK;
}

// The valve holds its position through a step, so the level follows an exponential exactly.
static KitStatus step(KitInstance *instance, void *state, double time, double length)
{
    (void)instance, (void)time;
    State *tank = state;
    double rate = tank->drain * fmin(fmax(tank->valvecontrol, 0), 1);
    double slope = tank->inflow - rate * tank->level;
    tank->level += rate > 0 ? -slope * expm1(-rate * length) / rate : slope * length;
    return KIT_OK;
}

static const KitVariable VARIABLES[] = {
    {KIT_FIELD(valvecontrol, KIT_REAL), KIT_INPUT, 0, "the drain valve: 0 shut, 1 open"},
    {KIT_FIELD(level, KIT_REAL), KIT_OUTPUT, 0, "the water level", "m"},
    {KIT_FIELD(inflow, KIT_REAL), KIT_TUNABLE, 1, "the rise with the valve shut", "m/s"},
    {KIT_FIELD(drain, KIT_REAL), KIT_TUNABLE, 9.81 / 9, "the open valve's outflow for 1 m", "1/s"},
    {KIT_FIELD(initial_level, KIT_REAL), KIT_PARAMETER, 0, "the level at the start", "m"},
    {0},
};

const KitModel MODEL = {"A water tank", VARIABLES, sizeof(State), 0.1, initialise, step};
