// Flags a leak once the level has fallen three times while the valve is commanded shut.
// A leaking level zigzags, so the falls need not be in a row; the count restarts when the valve
// opens. The flag stays up, as a leak does not mend itself.
#include "examples/kit/kit.h"

typedef struct {
    double level, previous_level;
    bool valve, leak;
    int falls, falls_for_leak;
} State;

static KitStatus initialise(KitInstance *instance, void *state)
{
    (void)instance;
    State *self = state;
    self->previous_level = self->level;
    return KIT_OK;
}

static KitStatus step(KitInstance *instance, void *state, double time, double length)
{
    (void)instance, (void)time, (void)length;
    State *self = state;
    self->falls = self->valve ? 0 : self->falls + (self->level < self->previous_level);
    self->leak = self->leak || self->falls >= self->falls_for_leak;
    self->previous_level = self->level;
    return KIT_OK;
}

static const KitVariable VARIABLES[] = {
    {KIT_FIELD(level, KIT_REAL), KIT_INPUT, 0, "the water level", "m"},
    {KIT_FIELD(valve, KIT_BOOLEAN), KIT_INPUT, 0, "the command to the drain valve"},
    {KIT_FIELD(leak, KIT_BOOLEAN), KIT_OUTPUT, 0, "whether a leak has been seen"},
    {KIT_FIELD(falls_for_leak, KIT_INTEGER), KIT_PARAMETER, 3, "how many falls make a leak"},
    {KIT_FIELD(falls, KIT_INTEGER), KIT_LOCAL, 0, "falls since the valve was last open"},
    {0},
};

const KitModel MODEL = {"A leak detector", VARIABLES, sizeof(State), 0.1, initialise, step};
