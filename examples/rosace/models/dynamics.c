// An airliner's motion in the vertical plane, by Euler's method. The z axis points down.
#include "examples/kit/kit.h"
#include "examples/rosace/models/trim.h"

#include <math.h>

static const double GRAVITY = 9.80665, MASS = 57837.5, INERTIA = 3781272;
static const double WING_AREA = 122.6, CHORD = 4.29, ZERO_LIFT_ATTACK = -0.05;

typedef struct {
    double elevator, thrust, h, vz, va, q, az;
    double forward, downward, pitch; // the speeds are along the body's axes
} State;

// The air's forces along the body's axes, and its moment.
typedef struct {
    double x, z, moment;
} Loads;

// The standard atmosphere's lowest layer.
static double density(double altitude)
{
    const double lapse = 0.0065, gas_constant = 287.05;
    return 1.225 * pow(1 - lapse * altitude / 288.15, GRAVITY / (gas_constant * lapse) - 1);
}

static Loads air_loads(const State *self)
{
    double attack = atan2(self->downward, self->forward), lifting = attack - ZERO_LIFT_ATTACK;
    double scale = density(self->h) * self->va * self->va / 2 * WING_AREA;
    double lift = scale * (5.5 * lifting + 0.193 * self->elevator);
    double drag = scale * (0.016 + 2.5 * lifting * lifting + 0.05 * self->elevator);
    double turning = self->q * CHORD / (2 * self->va);
    return (Loads){
        .x = (lift * self->downward - drag * self->forward) / self->va,
        .z = -(lift * self->forward + drag * self->downward) / self->va,
        .moment = scale * CHORD * (0.04 - 0.83 * attack - 1.5 * self->elevator - 30 * turning),
    };
}

static KitStatus initialise(KitInstance *instance, void *state)
{
    (void)instance;
    State *self = state;
    self->forward = TRIM_AIRSPEED * cos(TRIM_PITCH);
    self->downward = TRIM_AIRSPEED * sin(TRIM_PITCH);
    return KIT_OK;
}

static KitStatus step(KitInstance *instance, void *state, double time, double length)
{
    (void)instance, (void)time;
    State *self = state;
    Loads air = air_loads(self);
    double ax = (air.x + self->thrust) / MASS - GRAVITY * sin(self->pitch);
    self->az = air.z / MASS + GRAVITY * cos(self->pitch);

    double forward = self->forward, turn = self->q * length;
    self->forward += ax * length - turn * self->downward;
    self->downward += self->az * length + turn * forward;
    self->pitch += turn;
    self->q += air.moment / INERTIA * length;
    self->h -= self->vz * length;

    self->va = hypot(self->forward, self->downward);
    self->vz = self->downward * cos(self->pitch) - self->forward * sin(self->pitch);
    return KIT_OK;
}

static const KitVariable VARIABLES[] = {
    {KIT_FIELD(elevator, KIT_REAL), KIT_INPUT, TRIM_ELEVATOR, "the elevator's deflection", "rad"},
    {KIT_FIELD(thrust, KIT_REAL), KIT_INPUT, TRIM_THRUST, "the thrust", "N"},
    {KIT_FIELD(h, KIT_REAL), KIT_OUTPUT, TRIM_ALTITUDE, "the altitude", "m"},
    {KIT_FIELD(vz, KIT_REAL), KIT_OUTPUT, 0, "the vertical speed, downwards", "m/s"},
    {KIT_FIELD(va, KIT_REAL), KIT_OUTPUT, TRIM_AIRSPEED, "the true airspeed", "m/s"},
    {KIT_FIELD(q, KIT_REAL), KIT_OUTPUT, 0, "the pitch rate", "rad/s"},
    {KIT_FIELD(az, KIT_REAL), KIT_OUTPUT, 0, "the last step's acceleration, downwards", "m/s2"},
    {KIT_FIELD(pitch, KIT_REAL), KIT_LOCAL, TRIM_PITCH, "the pitch angle", "rad"},
    {0},
};

const KitModel MODEL = {"Flight dynamics", VARIABLES, sizeof(State), 0.005, initialise, step};
