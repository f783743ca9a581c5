// Opens the valve at the maximum level, and shuts it again at the minimum.
#include "examples/kit/kit.h"

typedef struct {
    double level, minlevel, maxlevel;
    bool valve;
} State;

static KitStatus step(KitInstance *instance, void *state, double time, double length)
{
    (void)instance, (void)time, (void)length;
    State *self = state;
    self->valve = self->level >= self->maxlevel || (self->valve && self->level > self->minlevel);
    return KIT_OK;
}

static const KitVariable VARIABLES[] = {
    {KIT_FIELD(level, KIT_REAL), KIT_INPUT, 0, "the water level", "m"},
    {KIT_FIELD(valve, KIT_BOOLEAN), KIT_OUTPUT, 0, "whether to open the drain valve"},
    {KIT_FIELD(minlevel, KIT_REAL), KIT_TUNABLE, 1, "the level at which it shuts", "m"},
    {KIT_FIELD(maxlevel, KIT_REAL), KIT_TUNABLE, 2, "the level at which it opens", "m"},
    {0},
};

const KitModel MODEL = {"A level controller", VARIABLES, sizeof(State), 0.1, NULL, step};
