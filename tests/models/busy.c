// Does so many rounds of arithmetic in each step, for the benchmarks of threads.
#include "examples/kit/kit.h"

typedef struct {
    double u, y;
    int work;
} State;

static KitStatus step(KitInstance *instance, void *state, double time, double length)
{
    (void)instance, (void)time, (void)length;
    State *self = state;
    double y = self->y;
    for (int round = 0; round < self->work; round++)
        y = 1 / (1 + y + self->u);
    self->y = y;
    return KIT_OK;
}

static const KitVariable VARIABLES[] = {
    {KIT_FIELD(u, KIT_REAL), KIT_INPUT},
    {KIT_FIELD(y, KIT_REAL), KIT_OUTPUT},
    {KIT_FIELD(work, KIT_INTEGER), KIT_PARAMETER, 1},
    {0},
};

const KitModel MODEL = {"A costly model", VARIABLES, sizeof(State), 0, NULL, step};
