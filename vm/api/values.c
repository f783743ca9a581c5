// Getting and setting values, by name and in batches.
#include "vm/api/handles.h"

#include "base/text.h"
#include "fmi/scenario/merge.h"
#include "swap/change/settings.h"

#include <math.h>
#include <string.h>

_Static_assert(BATON_REAL == (int)TYPE_REAL && BATON_INTEGER == (int)TYPE_INTEGER &&
                   BATON_BOOLEAN == (int)TYPE_BOOLEAN && BATON_STRING == (int)TYPE_STRING,
               "the types are cast");

// The variables of a call: one name, or else handles.
typedef struct {
    const char *name;
    const baton_handle *handles;
    size_t count;
    Type type; // of the caller's values
} Batch;

#define BY_NAME(name, type) ((Batch){name, NULL, 1, type})
#define BY_HANDLE(handles, count, type) ((Batch){NULL, handles, count, type})

// For "%s%s%s".
#define TARGET_NAME(target)                                                                        \
    (target)->port.model ? (target)->port.model->name : "", (target)->port.model ? "." : "",       \
        (target)->port.model ? (target)->port.variable->name : (target)->script_variable->name

static bool has_arguments(Batch batch, const void *values)
{
    return !batch.count || (values && (batch.name || batch.handles));
}

static const Target *target_at(Call *call, Batch batch, size_t index, Target *room)
{
    if (!batch.name)
        return handles_target(call->simulation, batch.handles[index], &call->error);
    return target_find(call->simulation, batch.name, room, &call->error) ? room : NULL;
}

// By its type and not by its value, so that a call which works once always does.
static bool check_readable(const Target *target, Type type, Error *error)
{
    bool is_whole =
        target->type == TYPE_BOOLEAN || (target->port.model && target->port.variable->is_whole);
    if (target->type == type || (type == TYPE_REAL && target->type != TYPE_STRING) ||
        (type == TYPE_INTEGER && is_whole))
        return true;
    return fail(error, "%s%s%s is of type %s, and cannot be read as %s", TARGET_NAME(target),
                TYPE_NAMES[target->type], TYPE_NAMES[type]);
}

static bool read_target(const Engine *engine, const Target *target, Value *value, Error *error)
{
    if (target->slot.at)
        *value = slot_load(target->slot);
    else if (target->script_variable)
        *value = operand_load(&target->script_variable->value, target->type);
    else if (!engine_plan(engine))
        return settings_start_value(engine_scenario(engine), target->port, value, error);
    else if (target->port.model->stage == MODEL_READY)
        return model_get(target->port.model, target->port.variable, value, error);
    else
        return fail_run(error, NOWHERE, "%s%s%s cannot be read, as its model has failed",
                        TARGET_NAME(target));
    return true;
}

static void hand_out(Value value, Type type, void *values, size_t index, Arena *strings)
{
    if (type == TYPE_REAL)
        ((double *)values)[index] = value.number;
    else if (type == TYPE_INTEGER) // 2^63 itself does not fit
        ((int64_t *)values)[index] =
            value.number < 0x1p63 ? (int64_t)fmax(value.number, -0x1p63) : INT64_MAX;
    else if (type == TYPE_BOOLEAN)
        ((bool *)values)[index] = value.number != 0;
    else
        ((const char **)values)[index] = arena_text(strings, value.text ? value.text : "");
}

static baton_status get(baton_simulation *simulation, Batch batch, void *values)
{
    Call call;
    if (call_begin(&call, simulation, ACCESS_READ))
        return BATON_MISUSE;
    if (!has_arguments(batch, values))
        return call_refuse(&call, "the name, the handles or the values are NULL");
    Arena strings = {0};
    bool ok = true;
    handles_refresh(simulation);
    for (size_t i = 0; ok && i < batch.count; i++) {
        Target room;
        Value value;
        const Target *target = target_at(&call, batch, i, &room);
        ok = target && check_readable(target, batch.type, &call.error) &&
             read_target(simulation->engine, target, &value, &call.error);
        if (ok)
            hand_out(value, batch.type, values, i, &strings);
    }
    if (batch.type == TYPE_STRING) { // last, as the name may be one of the earlier strings
        arena_free(handles_strings(simulation));
        *handles_strings(simulation) = strings;
    }
    return call_end(&call, ok ? BATON_OK : call_failure(&call));
}

static bool take_in(const void *values, Type type, size_t index, Value *value, Error *error)
{
    *value = (Value){type, 0, NULL};
    if (type == TYPE_REAL) {
        value->number = ((const double *)values)[index];
    } else if (type == TYPE_BOOLEAN) {
        value->number = ((const bool *)values)[index];
    } else if (type == TYPE_INTEGER) {
        int64_t integer = ((const int64_t *)values)[index];
        value->number = (double)integer;
        return (value->number < 0x1p63 && (int64_t)value->number == integer) ||
               fail(error, "%lld is beyond 2^53, where integers are rounded", (long long)integer);
    } else {
        value->text = ((const char *const *)values)[index];
        return (value->text && text_is_utf8(value->text, strlen(value->text))) ||
               fail(error, "a string must be UTF-8, and not NULL");
    }
    return true;
}

static bool check_setting(const Engine *engine, const Target *target, Value *value, Error *error)
{
    if (target->port.model)
        return (target->is_settable ||
                scenario_check_settable(engine_scenario(engine), target->port, NOWHERE, error)) &&
               (variable_accept(target->port.variable, value) ||
                port_refuse_value(target->port, *value, NOWHERE, error));
    if (value_convert(value, target->type))
        return true;
    Buffer text = {0};
    value_describe(&text, *value);
    fail(error, "'%s' is of type %s, and cannot be %s", target->script_variable->name,
         TYPE_NAMES[target->type], buffer_text(&text));
    buffer_free(&text);
    return false;
}

// Gives their number. The program stands in for a connection, and so feeds both models of a swap.
static size_t write_settings(const Target *target, Value value, Setting *settings)
{
    settings[0] =
        (Setting){.port = target->port, .script_variable = target->script_variable, .value = value};
    if (!target->twin.model || !variable_accept(target->twin.variable, &value))
        return 1;
    settings[1] = (Setting){.port = target->twin, .value = value};
    return 2;
}

static baton_status set(baton_simulation *simulation, Batch batch, const void *values)
{
    Call call;
    baton_status status = call_begin(&call, simulation, ACCESS_RUN);
    if (status)
        return status;
    if (!has_arguments(batch, values))
        return call_refuse(&call, "the name, the handles or the values are NULL");
    Setting *settings = handles_room(simulation, 2 * batch.count);
    size_t count = 0;
    bool ok = call_check_going(&call);
    handles_refresh(simulation);
    for (size_t i = 0; ok && i < batch.count; i++) {
        Target room;
        Value value;
        const Target *target = target_at(&call, batch, i, &room);
        ok = target && take_in(values, batch.type, i, &value, &call.error) &&
             check_setting(simulation->engine, target, &value, &call.error);
        if (ok)
            count += write_settings(target, value, &settings[count]);
    }
    ok = ok && (!count || calls_set(&simulation->calls, settings, count, &call.error));
    return call_end(&call, ok ? BATON_OK : call_setback(&call));
}

baton_status baton_find(baton_simulation *simulation, const char *name, baton_handle *handle)
{
    Call call;
    if (call_begin(&call, simulation, ACCESS_READ))
        return BATON_MISUSE;
    if (!name || !handle)
        return call_refuse(&call, "the name or the place for its handle is NULL");
    *handle = 0;
    bool ok = handles_add(simulation, name, handle, &call.error);
    return call_end(&call, ok ? BATON_OK : BATON_INVALID);
}

baton_status baton_type_of(baton_simulation *simulation, baton_handle handle, baton_type *type)
{
    Call call;
    if (call_begin(&call, simulation, ACCESS_READ))
        return BATON_MISUSE;
    if (!type)
        return call_refuse(&call, "the place for the type is NULL");
    handles_refresh(simulation);
    const Target *target = handles_target(simulation, handle, &call.error);
    if (target)
        *type = (baton_type)target->type;
    return call_end(&call, target ? BATON_OK : BATON_INVALID);
}

baton_status baton_get_real(baton_simulation *simulation, const char *name, double *value)
{
    return get(simulation, BY_NAME(name, TYPE_REAL), value);
}

baton_status baton_set_real(baton_simulation *simulation, const char *name, double value)
{
    return set(simulation, BY_NAME(name, TYPE_REAL), &value);
}

baton_status baton_get_reals(baton_simulation *simulation, const baton_handle *handles,
                             size_t count, double *values)
{
    return get(simulation, BY_HANDLE(handles, count, TYPE_REAL), values);
}

baton_status baton_set_reals(baton_simulation *simulation, const baton_handle *handles,
                             size_t count, const double *values)
{
    return set(simulation, BY_HANDLE(handles, count, TYPE_REAL), values);
}

baton_status baton_get_integer(baton_simulation *simulation, const char *name, int64_t *value)
{
    return get(simulation, BY_NAME(name, TYPE_INTEGER), value);
}

baton_status baton_set_integer(baton_simulation *simulation, const char *name, int64_t value)
{
    return set(simulation, BY_NAME(name, TYPE_INTEGER), &value);
}

baton_status baton_get_integers(baton_simulation *simulation, const baton_handle *handles,
                                size_t count, int64_t *values)
{
    return get(simulation, BY_HANDLE(handles, count, TYPE_INTEGER), values);
}

baton_status baton_set_integers(baton_simulation *simulation, const baton_handle *handles,
                                size_t count, const int64_t *values)
{
    return set(simulation, BY_HANDLE(handles, count, TYPE_INTEGER), values);
}

baton_status baton_get_boolean(baton_simulation *simulation, const char *name, bool *value)
{
    return get(simulation, BY_NAME(name, TYPE_BOOLEAN), value);
}

baton_status baton_set_boolean(baton_simulation *simulation, const char *name, bool value)
{
    return set(simulation, BY_NAME(name, TYPE_BOOLEAN), &value);
}

baton_status baton_get_booleans(baton_simulation *simulation, const baton_handle *handles,
                                size_t count, bool *values)
{
    return get(simulation, BY_HANDLE(handles, count, TYPE_BOOLEAN), values);
}

baton_status baton_set_booleans(baton_simulation *simulation, const baton_handle *handles,
                                size_t count, const bool *values)
{
    return set(simulation, BY_HANDLE(handles, count, TYPE_BOOLEAN), values);
}

baton_status baton_get_string(baton_simulation *simulation, const char *name, const char **value)
{
    return get(simulation, BY_NAME(name, TYPE_STRING), value);
}

baton_status baton_set_string(baton_simulation *simulation, const char *name, const char *value)
{
    return set(simulation, BY_NAME(name, TYPE_STRING), &value);
}

baton_status baton_get_strings(baton_simulation *simulation, const baton_handle *handles,
                               size_t count, const char **values)
{
    return get(simulation, BY_HANDLE(handles, count, TYPE_STRING), values);
}

baton_status baton_set_strings(baton_simulation *simulation, const baton_handle *handles,
                               size_t count, const char *const *values)
{
    return set(simulation, BY_HANDLE(handles, count, TYPE_STRING), values);
}
