#include "fmi/model/description.h"

#include "base/text.h"

#include <ctype.h>
#include <math.h>

const char *const CAUSALITY_NAMES[] = {"parameter", "calculatedParameter", "input", "output",
                                       "local",     "independent",         NULL};
const char *const VARIABILITY_NAMES[] = {"constant", "fixed",      "tunable",
                                         "discrete", "continuous", NULL};

void description_init(Description *description)
{
    *description =
        (Description){.start_time = NAN, .stop_time = NAN, .step = NAN, .tolerance = NAN};
}

bool description_add(Description *description, Variable variable)
{
    bool is_new = map_get_text(&description->by_name, variable.name) == MAP_MISSING;
    variable.index = description->variables.count;
    LIST_APPEND(&description->arena, description->variables, variable);
    if (is_new)
        map_put_text(&description->arena, &description->by_name, variable.name, variable.index);
    return is_new;
}

static char *lower_case(const char *name)
{
    char *lower = memory_text(name);
    for (char *c = lower; *c; c++)
        *c = (char)tolower((unsigned char)*c);
    return lower;
}

void description_alias(Description *description, const char *name, size_t index)
{
    char *key = description->ignores_case ? lower_case(name) : memory_text(name);
    if (map_get_text(&description->by_name, key) == MAP_MISSING)
        map_put_text(&description->arena, &description->by_name, key, index);
    free(key);
}

const Variable *description_find(const Description *description, const char *name)
{
    size_t index = map_get_text(&description->by_name, name);
    if (index == MAP_MISSING && description->ignores_case) {
        char *lower = lower_case(name);
        index = map_get_text(&description->by_name, lower);
        free(lower);
    }
    return index == MAP_MISSING ? NULL : &description->variables.items[index];
}

bool description_suits_step(const Description *description, double step)
{
    double times = description->internal_step ? step / description->internal_step : 1;
    return fabs(times - round(times)) <= 1e-6 * times;
}

bool variable_is_tunable(const Variable *variable)
{
    return variable->causality == CAUSALITY_INPUT || (variable->causality == CAUSALITY_PARAMETER &&
                                                      variable->variability == VARIABILITY_TUNABLE);
}

bool variable_is_given_start(const Variable *variable, bool with_inputs)
{
    return variable->has_start && !variable->knows_start &&
           (with_inputs ? variable->causality == CAUSALITY_INPUT : variable->takes_start);
}

bool variable_accept(const Variable *variable, Value *value)
{
    if (!variable->enumeration)
        return value_convert(value, variable->type);
    EACH (item, *variable->enumeration) {
        if (value->type == TYPE_STRING ? text_equal(item->name, value->text)
                                       : value->number == item->value) {
            *value = (Value){TYPE_INTEGER, item->value, NULL};
            return true;
        }
    }
    return false;
}

Value variable_default(const Variable *variable)
{
    return variable->has_start ? variable->start : (Value){variable->type, 0, ""};
}

Measure variable_measure(const Variable *variable)
{
    return measure_of(variable->unit, variable->base_unit, variable->is_relative);
}
