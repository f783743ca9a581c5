#include "fmi/master/step/conversion.h"

const Part *conversion_for_wire(const Part *reader, const Wire *wire, Conversion *conversion)
{
    bool has_switched = wire->gate && swap_has_switched(wire->gate);
    const Part *writer = has_switched ? wire->next_part : wire->from_part;
    const Scale *scale = has_switched ? &wire->next_scale : &wire->from_scale;
    *conversion =
        (Conversion){wire->to, has_switched ? wire->next : wire->from,
                     reader->member->conventions->only_one_is_true && wire->to.type == TYPE_BOOLEAN,
                     scale_changes(*scale) ? scale : NULL};
    return writer && writer->is_present ? writer : NULL;
}

void conversion_apply(const Conversion *conversion)
{
    Value value = slot_load(conversion->from);
    if (conversion->scale)
        value = (Value){TYPE_REAL, scale_apply(*conversion->scale, value.number), NULL};
    if (conversion->only_one_is_true)
        value.number = value.number == 1;
    slot_store(conversion->to, value);
}
