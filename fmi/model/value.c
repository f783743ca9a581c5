#include "fmi/model/value.h"

#include "base/real.h"
#include "base/text.h"

#include <limits.h>
#include <math.h>
#include <strings.h>

const char *const TYPE_NAMES[] = {"real", "int", "bool", "string", NULL};

size_t type_size(Type type)
{
    return type == TYPE_REAL ? sizeof(double) : type == TYPE_STRING ? sizeof(char *) : sizeof(int);
}

Value slot_load(Slot slot)
{
    switch (slot.type) {
    case TYPE_REAL:
        return (Value){slot.type, *(double *)slot.at, NULL};
    case TYPE_INTEGER:
        return (Value){slot.type, *(int *)slot.at, NULL};
    case TYPE_BOOLEAN:
        return (Value){slot.type, *(int *)slot.at != 0, NULL};
    default:
        return (Value){slot.type, 0, *(char **)slot.at ? *(char **)slot.at : ""};
    }
}

void slot_store(Slot slot, Value value)
{
    switch (slot.type) {
    case TYPE_REAL:
        *(double *)slot.at = value.number;
        break;
    case TYPE_INTEGER:
        *(int *)slot.at = isnan(value.number) ? 0 : (int)fmin(fmax(value.number, INT_MIN), INT_MAX);
        break;
    case TYPE_BOOLEAN:
        *(int *)slot.at = value.number != 0;
        break;
    default:
        memory_assign_text(slot.at, value.text ? value.text : "");
    }
}

Exchanged value_for_exchange(Value value, Type type)
{
    Exchanged cell = {.text = value.text};
    if (type != TYPE_STRING)
        slot_store((Slot){type, &cell}, value);
    return cell;
}

bool value_convert(Value *value, Type type)
{
    double number = value->number;
    if ((value->type == TYPE_STRING) != (type == TYPE_STRING))
        return false;
    if (type == TYPE_INTEGER && (number != floor(number) || number < INT_MIN || number > INT_MAX))
        return false;
    if (type == TYPE_BOOLEAN && number != 0 && number != 1)
        return false;
    value->type = type;
    return true;
}

bool value_parse(const char *text, Type type, Value *value)
{
    bool is_true = strcasecmp(text, "true") == 0;
    if (type == TYPE_STRING) {
        *value = (Value){type, 0, text};
        return true;
    }
    *value = (Value){TYPE_REAL, is_true, NULL};
    if (!is_true && strcasecmp(text, "false") != 0 && !text_to_real(text, &value->number))
        return false;
    return value_convert(value, type);
}

bool value_equal(Value a, Value b)
{
    if (a.type == TYPE_STRING || b.type == TYPE_STRING)
        return text_equal(a.text, b.text);
    return a.number == b.number || (isnan(a.number) && isnan(b.number));
}

void value_describe(Buffer *out, Value value)
{
    if (value.type == TYPE_STRING)
        buffer_format(out, "\"%s\"", value.text);
    else if (value.type == TYPE_BOOLEAN)
        buffer_add_text(out, value.number != 0 ? "true" : "false");
    else
        buffer_add_text(out, real_text(value.number).text);
}
