#include "fmi/model/unit.h"

#include "base/text.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#define TURN (2 * M_PI)

// Units whose names say how many radians they stand for.
static const struct {
    const char *name;
    double radians;
} ANGULAR_UNITS[] = {
    {"mHz", TURN / 1e3}, {"Hz", TURN},           {"kHz", TURN * 1e3},   {"MHz", TURN * 1e6},
    {"GHz", TURN * 1e9}, {"rev", TURN},          {"rev/s", TURN},       {"r/s", TURN},
    {"rps", TURN},       {"rev/min", TURN / 60}, {"r/min", TURN / 60},  {"rpm", TURN / 60},
    {"RPM", TURN / 60},  {"deg", TURN / 360},    {"deg/s", TURN / 360}, {"deg/s2", TURN / 360},
};

bool scale_changes(Scale scale)
{
    return scale.factor != 1 || scale.offset != 0 || scale.lookup;
}

double scale_apply(Scale scale, double value)
{
    for (size_t i = 0; scale.lookup && i < scale.lookup->count; i++)
        if (scale.lookup->entries[i].source == value)
            return scale.lookup->entries[i].target;
    return scale.factor * value + scale.offset;
}

Scale scale_then(Scale first, Scale second)
{
    return (Scale){first.factor * second.factor, first.offset * second.factor + second.offset,
                   NULL};
}

// Exporters round the same factor to different numbers of digits.
static bool is_same(double a, double b)
{
    return fabs(a - b) <= 1e-12 * fabs(a);
}

static bool is_about(double a, double b)
{
    return fabs(a - b) <= 1e-2 * fabs(a);
}

// Some exporters leave the exponent out, as in "rad/s" declared as 1/s.
static double angle_in_name(const char *name)
{
    const char *rad = strstr(name, "rad");
    if (!rad || isalpha((unsigned char)rad[3]))
        return 0;
    const char *word = rad > name && rad[-1] == 'm' ? rad - 1 : rad;
    if (word > name && isalpha((unsigned char)word[-1]))
        return 0;
    return memchr(name, '/', (size_t)(word - name)) || text_equal(rad, "rad-1") ? -1 : 1;
}

// FMI's own example has hertz as 2 pi rad/s, and most exporters have it as 1/s.
static void settle_angle(Measure *measure, const char *name, double radians)
{
    BaseUnit *unit = &measure->unit;
    if (strstr(name, "Hz") && is_about(radians, unit->to_si.factor))
        unit->to_si.factor = radians / TURN;
    measure->counts_turns = is_about(radians, unit->to_si.factor * TURN);
    if (measure->counts_turns)
        unit->angle = 0;
    else if (is_about(radians, unit->to_si.factor))
        unit->angle = 1;
}

Measure measure_of(const char *name, const BaseUnit *unit, bool is_relative)
{
    if (!unit)
        return (Measure){.is_relative = is_relative};
    Measure measure = {true, is_relative, .unit = *unit};
    if (name && !unit->angle)
        measure.unit.angle = angle_in_name(name);
    for (size_t i = 0; name && i < COUNT_OF(ANGULAR_UNITS); i++)
        if (text_equal(name, ANGULAR_UNITS[i].name))
            settle_angle(&measure, name, ANGULAR_UNITS[i].radians);
    return measure;
}

bool measures_are_compatible(const Measure *a, const Measure *b)
{
    for (int i = 0; a->is_known && b->is_known && i < UNIT_DIMENSIONS; i++)
        if (a->unit.exponents[i] != b->unit.exponents[i])
            return false;
    return true;
}

static bool turns_meet_radians(const Measure *turns, const Measure *radians)
{
    return turns->counts_turns && radians->unit.angle == 1;
}

static double factor_against(const Measure *measure, const Measure *other)
{
    return measure->unit.to_si.factor * (turns_meet_radians(measure, other) ? TURN : 1);
}

static double offset_between(const Measure *from, const Measure *to)
{
    double a = from->unit.to_si.offset, b = to->unit.to_si.offset;
    return is_same(a, b) ? 0 : a - b;
}

Scale measure_conversion(const Measure *from, const Measure *to)
{
    if (!from->is_known || !to->is_known)
        return NO_SCALE;
    double a = factor_against(from, to), b = factor_against(to, from);
    bool is_relative = from->is_relative || to->is_relative;
    return (Scale){is_same(a, b) ? 1 : a / b, is_relative ? 0 : offset_between(from, to) / b, NULL};
}

const char *measure_doubt(const Measure *from, const Measure *to)
{
    if (!from->is_known || !to->is_known)
        return NULL;
    if (from->is_relative != to->is_relative && offset_between(from, to) != 0)
        return "only one is declared a difference (relativeQuantity); both are taken as such, so "
               "no offset is added";
    if (from->unit.angle != to->unit.angle && !turns_meet_radians(from, to) &&
        !turns_meet_radians(to, from))
        return "they differ by an angle; a radian is taken as 1, which is wrong by 2 pi if one of "
               "them counts turns";
    return NULL;
}
