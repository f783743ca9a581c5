#include "fmi/model/structural.h"

#include "base/text.h"

const char *structural_value(StructuralParameters structural, const char *name)
{
    const char *value = NULL;
    EACH (item, structural)
        if (text_equal(item->name, name))
            value = item->value;
    return value;
}

const char *structural_key(Arena *arena, StructuralParameters structural)
{
    const char *key = "";
    EACH (item, structural)
        key = arena_format(arena, "%s%s=%s\n", key, item->name, item->value);
    return key;
}
