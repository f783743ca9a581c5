#include "fmi/model/unit.h"

#include <math.h>

bool scale_changes(Scale scale)
{
    return scale.factor != 1 || scale.offset != 0;
}

double scale_apply(Scale scale, double value)
{
    return scale.factor * value + scale.offset;
}

Scale scale_then(Scale first, Scale second)
{
    return (Scale){first.factor * second.factor, first.offset * second.factor + second.offset};
}

bool units_are_compatible(const BaseUnit *a, const BaseUnit *b)
{
    for (int i = 0; a && b && i < UNIT_DIMENSIONS; i++)
        if (a->exponents[i] != b->exponents[i])
            return false;
    return true;
}

// Exporters round the same factor to different numbers of digits.
static bool is_same(double a, double b)
{
    return fabs(a - b) <= 1e-12 * fabs(a);
}

Scale unit_conversion(const BaseUnit *from, const BaseUnit *to)
{
    if (!from || !to)
        return NO_SCALE;
    Scale a = from->to_si, b = to->to_si;
    return (Scale){is_same(a.factor, b.factor) ? 1 : a.factor / b.factor,
                   is_same(a.offset, b.offset) ? 0 : (a.offset - b.offset) / b.factor};
}
