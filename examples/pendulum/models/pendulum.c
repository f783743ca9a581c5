// A point mass on a light rod, hinged on a cart, with no friction. The angle is 0 when upright,
// and positive when the mass leans the way that a positive force pushes the cart.
#include "examples/kit/kit.h"

#include <math.h>

typedef struct {
    double force, position, angle, speed, rate, cart_mass, bob_mass, rod, gravity;
} State;

typedef struct {
    double position, angle, speed, rate;
} Motion;

// The derivative of the motion, at a time `ahead` along a slope from the present state.
static Motion slope(const State *self, Motion along, double ahead)
{
    double angle = self->angle + ahead * along.angle, rate = self->rate + ahead * along.rate;
    double sine = sin(angle), cosine = cos(angle);
    double pull = self->bob_mass * sine * (self->rod * rate * rate - self->gravity * cosine);
    double cart = (self->force + pull) / (self->cart_mass + self->bob_mass * sine * sine);
    double swing = (self->gravity * sine - cart * cosine) / self->rod;
    return (Motion){self->speed + ahead * along.speed, rate, cart, swing};
}

// One step of the classical Runge-Kutta method.
static KitStatus step(KitInstance *instance, void *state, double time, double length)
{
    (void)instance, (void)time;
    State *self = state;
    Motion a = slope(self, (Motion){0}, 0);
    Motion b = slope(self, a, length / 2);
    Motion c = slope(self, b, length / 2);
    Motion d = slope(self, c, length);
    self->position += length / 6 * (a.position + 2 * (b.position + c.position) + d.position);
    self->angle += length / 6 * (a.angle + 2 * (b.angle + c.angle) + d.angle);
    self->speed += length / 6 * (a.speed + 2 * (b.speed + c.speed) + d.speed);
    self->rate += length / 6 * (a.rate + 2 * (b.rate + c.rate) + d.rate);
    return KIT_OK;
}

static const KitVariable VARIABLES[] = {
    {KIT_FIELD(force, KIT_REAL), KIT_INPUT, 0, "the force on the cart", "N"},
    {KIT_FIELD(position, KIT_REAL), KIT_OUTPUT, 0, "the cart's position", "m"},
    {KIT_FIELD(angle, KIT_REAL), KIT_OUTPUT, 0, "the rod's angle from upright", "rad"},
    {KIT_FIELD(speed, KIT_REAL), KIT_LOCAL, 0, "the cart's speed", "m/s"},
    {KIT_FIELD(rate, KIT_REAL), KIT_LOCAL, 0, "the rod's rate", "rad/s"},
    {KIT_FIELD(cart_mass, KIT_REAL), KIT_PARAMETER, 0.455, "the cart's mass", "kg"},
    {KIT_FIELD(bob_mass, KIT_REAL), KIT_PARAMETER, 0.21, "the pendulum's mass", "kg"},
    {KIT_FIELD(rod, KIT_REAL), KIT_PARAMETER, 0.305, "from the hinge to that mass", "m"},
    {KIT_FIELD(gravity, KIT_REAL), KIT_PARAMETER, 9.81, "the acceleration of gravity", "m/s2"},
    {0},
};

const KitModel MODEL = {
    "An inverted pendulum on a cart", VARIABLES, sizeof(State), 0.001, NULL, step};
