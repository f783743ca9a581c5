// What the pilot asks for, in each of the four cases.
#include "examples/kit/kit.h"
#include "examples/rosace/models/trim.h"

typedef struct {
    double h, vz, va;
    bool holds_altitude;
    int flight;
} State;

static double altitude_at(int flight, double time)
{
    if (flight < 3 || time < 50)
        return TRIM_ALTITUDE;
    if (flight == 3)
        return 11000;
    return time < 350 ? 10500 : time < 650 ? 11000 : time < 950 ? 11500 : 8000;
}

static KitStatus initialise(KitInstance *instance, void *state)
{
    State *self = state;
    if (self->flight < 1 || self->flight > 4)
        return kit_log(instance, KIT_ERROR, "there is no case %g", self->flight);
    self->holds_altitude = self->flight >= 3;
    self->vz = self->holds_altitude ? -2.5 : self->flight == 1 ? 2.5 : 0;
    self->va = self->flight == 2 ? 235 : TRIM_AIRSPEED;
    return KIT_OK;
}

static KitStatus step(KitInstance *instance, void *state, double time, double length)
{
    (void)instance;
    State *self = state;
    self->h = altitude_at(self->flight, time + length);
    return KIT_OK;
}

static const KitVariable VARIABLES[] = {
    {KIT_FIELD(h, KIT_REAL), KIT_OUTPUT, TRIM_ALTITUDE, "the altitude to hold", "m"},
    {KIT_FIELD(vz, KIT_REAL), KIT_OUTPUT, 0, "the vertical speed to fly at", "m/s"},
    {KIT_FIELD(va, KIT_REAL), KIT_OUTPUT, 0, "the airspeed to fly at", "m/s"},
    {KIT_FIELD(holds_altitude, KIT_BOOLEAN), KIT_OUTPUT, 0, "whether to make for the altitude"},
    {KIT_FIELD(flight, KIT_INTEGER), KIT_PARAMETER, 1, "the case, from 1 to 4"},
    {0},
};

const KitModel MODEL = {"A pilot", VARIABLES, sizeof(State), 0.02, initialise, step};
