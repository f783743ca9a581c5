// Estimates the cart's speed and the pendulum's rate from their positions, and feeds them back.
#include "examples/kit/kit.h"

typedef struct {
    double position, angle, force, speed, rate, k_speed, k_angle, k_rate;
    double last_position, last_angle, age; // the last sample, and how long it has been held
} State;

static KitStatus evaluate(KitInstance *instance, void *state)
{
    (void)instance;
    State *self = state;
    self->force =
        self->k_speed * self->speed + self->k_angle * self->angle + self->k_rate * self->rate;
    return KIT_OK;
}

// Inputs from another node are held between exchanges. A difference over one step would see a
// spike and then nothing, so it is taken between samples that differ, over the time between them.
static KitStatus step(KitInstance *instance, void *state, double time, double length)
{
    (void)time;
    State *self = state;
    if (self->position != self->last_position || self->angle != self->last_angle) {
        if (self->age > 0) {
            self->speed = (self->position - self->last_position) / self->age;
            self->rate = (self->angle - self->last_angle) / self->age;
        }
        self->last_position = self->position;
        self->last_angle = self->angle;
        self->age = 0;
    }
    self->age += length;
    return evaluate(instance, state);
}

static const KitVariable VARIABLES[] = {
    {KIT_FIELD(position, KIT_REAL), KIT_INPUT, 0, "the cart's position", "m"},
    {KIT_FIELD(angle, KIT_REAL), KIT_INPUT, 0, "the pendulum's angle", "rad"},
    {KIT_FIELD(force, KIT_REAL), KIT_OUTPUT, 0, "the state feedback", "N",
     .follows = "position angle"},
    {KIT_FIELD(speed, KIT_REAL), KIT_LOCAL, 0, "the cart's estimated speed", "m/s"},
    {KIT_FIELD(rate, KIT_REAL), KIT_LOCAL, 0, "the pendulum's estimated rate", "rad/s"},
    {KIT_FIELD(k_speed, KIT_REAL), KIT_TUNABLE, 0, "the force for 1 m/s"},
    {KIT_FIELD(k_angle, KIT_REAL), KIT_TUNABLE, 0, "the force for 1 rad"},
    {KIT_FIELD(k_rate, KIT_REAL), KIT_TUNABLE, 0, "the force for 1 rad/s"},
    {0},
};

const KitModel MODEL = {"A state estimator", VARIABLES, sizeof(State), 0.001, evaluate, step};
