// The level controller, with a maximum that is lowered while there is a leak.
#include "examples/kit/kit.h"

typedef struct {
    double level, minlevel, maxlevel, margin;
    bool leak, valve;
} State;

static KitStatus step(KitInstance *instance, void *state, double time, double length)
{
    (void)instance, (void)time, (void)length;
    State *self = state;
    double maxlevel = self->leak ? self->maxlevel - self->margin : self->maxlevel;
    self->valve = self->level >= maxlevel || (self->valve && self->level > self->minlevel);
    return KIT_OK;
}

static const KitVariable VARIABLES[] = {
    {KIT_FIELD(level, KIT_REAL), KIT_INPUT, 0, "the water level", "m"},
    {KIT_FIELD(leak, KIT_BOOLEAN), KIT_INPUT, 0, "whether the tank leaks"},
    {KIT_FIELD(valve, KIT_BOOLEAN), KIT_OUTPUT, 0, "whether to open the drain valve"},
    {KIT_FIELD(minlevel, KIT_REAL), KIT_TUNABLE, 1, "the level at which it shuts", "m"},
    {KIT_FIELD(maxlevel, KIT_REAL), KIT_TUNABLE, 2, "the level at which it opens", "m"},
    {KIT_FIELD(margin, KIT_REAL), KIT_TUNABLE, 0.65, "how far a leak lowers the maximum", "m"},
    {0},
};

const KitModel MODEL = {
    "A level controller that mitigates a leak", VARIABLES, sizeof(State), 0.1, NULL, step};
