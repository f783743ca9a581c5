// Passes on the commands of the first pair whose relay is closed. With none, the last ones hold.
#include "examples/kit/kit.h"
#include "examples/rosace/models/trim.h"

typedef struct {
    double elevator1, throttle1, elevator2, throttle2, elevator, throttle;
    bool closed1, closed2;
    int pair;
} State;

static KitStatus choose(KitInstance *instance, void *state)
{
    (void)instance;
    State *self = state;
    self->pair = self->closed1 ? 1 : self->closed2 ? 2 : 0;
    if (self->pair) {
        self->elevator = self->closed1 ? self->elevator1 : self->elevator2;
        self->throttle = self->closed1 ? self->throttle1 : self->throttle2;
    }
    return KIT_OK;
}

static KitStatus step(KitInstance *instance, void *state, double time, double length)
{
    (void)time, (void)length;
    return choose(instance, state);
}

static const KitVariable VARIABLES[] = {
    {KIT_FIELD(elevator1, KIT_REAL), KIT_INPUT, TRIM_ELEVATOR, "from the first pair", "rad"},
    {KIT_FIELD(throttle1, KIT_REAL), KIT_INPUT, TRIM_THROTTLE, "from the first pair"},
    {KIT_FIELD(closed1, KIT_BOOLEAN), KIT_INPUT, 0, "the first pair's relay"},
    {KIT_FIELD(elevator2, KIT_REAL), KIT_INPUT, TRIM_ELEVATOR, "from the second pair", "rad"},
    {KIT_FIELD(throttle2, KIT_REAL), KIT_INPUT, TRIM_THROTTLE, "from the second pair"},
    {KIT_FIELD(closed2, KIT_BOOLEAN), KIT_INPUT, 0, "the second pair's relay"},
    {KIT_FIELD(elevator, KIT_REAL), KIT_OUTPUT, TRIM_ELEVATOR, "the elevator command", "rad",
     .follows = "elevator1 closed1 elevator2 closed2"},
    {KIT_FIELD(throttle, KIT_REAL), KIT_OUTPUT, TRIM_THROTTLE, "the throttle command",
     .follows = "throttle1 closed1 throttle2 closed2"},
    {KIT_FIELD(pair, KIT_INTEGER), KIT_OUTPUT, 0, "the pair in command, or 0",
     .follows = "closed1 closed2"},
    {0},
};

const KitModel MODEL = {"The relays' wiring", VARIABLES, sizeof(State), 0.005, choose, step};
