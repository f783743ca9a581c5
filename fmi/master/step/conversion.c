#include "fmi/master/step/conversion.h"

void conversion_apply(const Conversion *conversion)
{
    Value value = slot_load(conversion->from);
    if (conversion->scale)
        value = (Value){TYPE_REAL, scale_apply(*conversion->scale, value.number), NULL};
    if (conversion->only_one_is_true)
        value.number = value.number == 1;
    slot_store(conversion->to, value);
}
