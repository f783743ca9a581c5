#include "fmi/model/shape.h"

#include "base/text.h"

const char *shape_value(Shape shape, const char *name)
{
    const char *value = NULL;
    EACH (item, shape)
        if (text_equal(item->name, name))
            value = item->value;
    return value;
}

const char *shape_key(Arena *arena, Shape shape)
{
    const char *key = "";
    EACH (item, shape)
        key = arena_format(arena, "%s%s=%s\n", key, item->name, item->value);
    return key;
}
