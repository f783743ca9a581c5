// For a kind of model that gets and sets all types in one function each, of the form
// f(self, type, references, count, values).
#pragma once

#include "fmi/model/model.h"

#define MODEL_EXCHANGE(function, name, type)                                                       \
    static Status name(void *self, const unsigned *references, size_t count, void *values)         \
    {                                                                                              \
        return function(self, type, references, count, values);                                    \
    }

// Defines the eight functions that the entries below name.
#define MODEL_EXCHANGES(get, set)                                                                  \
    MODEL_EXCHANGE(get, get_real, TYPE_REAL)                                                       \
    MODEL_EXCHANGE(get, get_integer, TYPE_INTEGER)                                                 \
    MODEL_EXCHANGE(get, get_boolean, TYPE_BOOLEAN)                                                 \
    MODEL_EXCHANGE(get, get_string, TYPE_STRING)                                                   \
    MODEL_EXCHANGE(set, set_real, TYPE_REAL)                                                       \
    MODEL_EXCHANGE(set, set_integer, TYPE_INTEGER)                                                 \
    MODEL_EXCHANGE(set, set_boolean, TYPE_BOOLEAN)                                                 \
    MODEL_EXCHANGE(set, set_string, TYPE_STRING)

#define MODEL_EXCHANGE_ENTRIES                                                                     \
    .get = {get_real, get_integer, get_boolean, get_string},                                       \
    .set = {set_real, set_integer, set_boolean, set_string}

// Gives the value at a place in a get's array. A string is lent, not copied.
static inline void exchange_lend(Type type, void *values, size_t index, Value value)
{
    if (type == TYPE_STRING)
        ((const char **)values)[index] = value.text ? value.text : "";
    else
        slot_store((Slot){type, (char *)values + index * type_size(type)}, value);
}

static inline Value exchange_value(Type type, void *values, size_t index)
{
    return slot_load((Slot){type, (char *)values + index * type_size(type)});
}
