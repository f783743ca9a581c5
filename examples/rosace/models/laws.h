// The control laws, which a command computer and its monitor both work out.
#pragma once

#include "examples/kit/kit.h"
#include "examples/rosace/models/trim.h"

#include <math.h>

typedef struct {
    double h, vz, va, q, az, wanted_h, wanted_vz, wanted_va;
    bool holds_altitude, is_capturing;
    double vz_goal, vz_integral, elevator_integral, throttle_integral;
} Laws;

#define LAWS_INPUT(field, type) #field, type, offsetof(State, laws.field), KIT_INPUT

// The inputs of a model whose `State` has the field `laws`.
// clang-format off
#define LAWS_INPUTS \
    {LAWS_INPUT(h, KIT_REAL), TRIM_ALTITUDE, "the altitude", "m"}, \
    {LAWS_INPUT(vz, KIT_REAL), 0, "the vertical speed, downwards", "m/s"}, \
    {LAWS_INPUT(va, KIT_REAL), TRIM_AIRSPEED, "the true airspeed", "m/s"}, \
    {LAWS_INPUT(q, KIT_REAL), 0, "the pitch rate", "rad/s"}, \
    {LAWS_INPUT(az, KIT_REAL), 0, "the acceleration, downwards", "m/s2"}, \
    {LAWS_INPUT(wanted_h, KIT_REAL), TRIM_ALTITUDE, "the altitude to hold", "m"}, \
    {LAWS_INPUT(wanted_vz, KIT_REAL), 0, "the vertical speed to fly at", "m/s"}, \
    {LAWS_INPUT(wanted_va, KIT_REAL), TRIM_AIRSPEED, "the airspeed to fly at", "m/s"}, \
    {LAWS_INPUT(holds_altitude, KIT_BOOLEAN), 0, "whether to make for wanted_h"}
// clang-format on

static inline double laws_elevator(const Laws *self)
{
    return TRIM_ELEVATOR + self->elevator_integral - 0.003252836726554 * self->vz +
           0.376071446897134 * self->q - 0.001566907423747 * self->az;
}

static inline double laws_throttle(const Laws *self)
{
    return TRIM_THROTTLE + self->throttle_integral -
           0.486813084356079 * (self->va - TRIM_AIRSPEED) - 0.077603095495388 * self->vz +
           21.692383376322041 * self->q;
}

// Within 50 m of the wanted altitude a PI law takes over, from the speed that was last asked for.
static inline void laws_choose_vz(Laws *self, double length)
{
    const double proportional = 0.1014048, integral = 0.0048288;
    double excess = self->h - self->wanted_h;
    bool was_capturing = self->is_capturing;
    self->is_capturing = self->holds_altitude && fabs(excess) <= 50;
    if (!self->is_capturing) {
        self->vz_goal = self->holds_altitude ? copysign(self->wanted_vz, excess) : self->wanted_vz;
        return;
    }
    if (!was_capturing)
        self->vz_integral = self->vz_goal - proportional * excess;
    self->vz_goal = self->vz_integral + proportional * excess;
    self->vz_integral += integral * excess * length;
}

// The pilot's wishes act only through the integrals, so the commands do not follow them at once.
static inline void laws_advance(Laws *self, double length)
{
    laws_choose_vz(self, length);
    self->elevator_integral += 0.000627342822264 * (self->vz_goal - self->vz) * length;
    self->throttle_integral += 0.049802610664357 * (self->wanted_va - self->va) * length;
}
