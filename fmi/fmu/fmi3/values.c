// FMI 3's types and arrays as the four types of scalars that models exchange.
#include "fmi/fmu/fmi3/instance.h"

#include "base/console.h"
#include "base/real.h"
#include "fmi/model/exchanges.h"

#include <math.h>
#include <string.h>

static const double EXACT_LIMIT = 0x1p53;

// The greatest 64-bit integers round up as reals, and are taken back down.
#define INTEGERS(X)                                                                                \
    X(FMI3_INT8, int8_t, INT8_MIN, INT8_MAX)                                                       \
    X(FMI3_UINT8, uint8_t, 0, UINT8_MAX)                                                           \
    X(FMI3_INT16, int16_t, INT16_MIN, INT16_MAX)                                                   \
    X(FMI3_UINT16, uint16_t, 0, UINT16_MAX)                                                        \
    X(FMI3_INT32, int32_t, INT32_MIN, INT32_MAX)                                                   \
    X(FMI3_UINT32, uint32_t, 0, UINT32_MAX)                                                        \
    X(FMI3_INT64, int64_t, INT64_MIN, INT64_MAX)                                                   \
    X(FMI3_UINT64, uint64_t, 0, UINT64_MAX)

#define LOAD(name, Native, least, most)                                                            \
    case name:                                                                                     \
        return (double)((const Native *)values)[index];

#define STORE(name, Native, least, most)                                                           \
    case name:                                                                                     \
        if (!(number >= (double)(least) && number <= (double)(most) && number == floor(number)))   \
            return false;                                                                          \
        ((Native *)values)[index] = number == (double)(most) ? (most) : (Native)number;            \
        return true;

static double load_number(Fmi3Type type, const void *values, size_t index)
{
    switch (type) {
        INTEGERS(LOAD)
    case FMI3_FLOAT32:
        return ((const float *)values)[index];
    case FMI3_FLOAT64:
        return ((const double *)values)[index];
    default:
        return ((const unsigned char *)values)[index] != 0;
    }
}

static bool store_number(Fmi3Type type, void *values, size_t index, double number)
{
    switch (type) {
        INTEGERS(STORE)
    case FMI3_FLOAT32:
        ((float *)values)[index] = (float)number;
        return isfinite((float)number) || !isfinite(number);
    case FMI3_FLOAT64:
        ((double *)values)[index] = number;
        return true;
    default:
        ((bool *)values)[index] = number != 0;
        return true;
    }
}

static const Variable *variable_at(const Fmi3Instance *instance, size_t index)
{
    return &instance->fmu->type.description.variables.items[index];
}

static SignalState *state_of(Fmi3Instance *instance, const Signal *signal)
{
    return &instance->states[signal - instance->fmu->signals->all.items];
}

static void hold(Fmi3Instance *instance, size_t variable, Value value)
{
    Value *held = &instance->held[variable];
    held->type = variable_at(instance, variable)->type;
    held->number = value.number;
    if (held->type == TYPE_STRING)
        memory_assign_text((char **)&held->text, value.text ? value.text : "");
}

static bool is_wide(const Signal *signal)
{
    return signal->type == FMI3_INT64 || signal->type == FMI3_UINT64;
}

void fmi3_hold_starts(Fmi3Instance *instance)
{
    EACH (variable, instance->fmu->type.description.variables)
        hold(instance, variable->index, variable_default(variable));
    EACH (signal, instance->fmu->signals->all)
        if (signal->wide_starts)
            memcpy(instance->wide + signal->first, signal->wide_starts,
                   signal->count * sizeof(uint64_t));
}

// Room for each element's value, and after those for its size.
static void *native_room(Fmi3Instance *instance, const Signal *signal)
{
    size_t size = signal->count * (sizeof(uint64_t) + sizeof(size_t));
    return memset(buffer_reserve(&instance->native, size), 0, size);
}

static Status fetch_binaries(Fmi3Instance *instance, const Signal *signal)
{
    const uint8_t **values = native_room(instance, signal);
    size_t *sizes = (size_t *)(values + signal->count);
    FMI3_TRY(FMI3_CALL(instance, GetBinary, &signal->reference, 1, sizes, values, signal->count));
    for (size_t i = 0; i < signal->count; i++) {
        Buffer hex = {0};
        for (size_t k = 0; values[i] && k < sizes[i]; k++)
            buffer_add(&hex,
                       (char[]){"0123456789abcdef"[values[i][k] >> 4],
                                "0123456789abcdef"[values[i][k] & 15]},
                       2);
        hold(instance, signal->first + i, (Value){.text = buffer_text(&hex)});
        buffer_free(&hex);
    }
    return STATUS_OK;
}

static void note_rounding(Fmi3Instance *instance, const Signal *signal, size_t variable)
{
    if (state_of(instance, signal)->has_warned_of_rounding)
        return;
    state_of(instance, signal)->has_warned_of_rounding = true;
    console_log(LEVEL_WARNING, "[%s] warning: '%s' is beyond 2^53, where integers are rounded",
                instance->model->name, variable_at(instance, variable)->name);
}

// By the integer, as the first one beyond the limit rounds down to it.
static bool is_beyond_reals(const Fmi3Instance *instance, const Signal *signal, size_t variable)
{
    uint64_t wide = instance->wide[variable];
    bool is_negative = signal->type == FMI3_INT64 && (int64_t)wide < 0;
    return is_wide(signal) && (is_negative ? -wide : wide) > (uint64_t)EXACT_LIMIT;
}

// A real that still stands for the FMU's own integer goes back as that, to the last digit.
static void keep_digits(Fmi3Instance *instance, const Signal *signal, uint64_t *values, size_t i)
{
    size_t variable = signal->first + i;
    double number = instance->held[variable].number;
    if (load_number(signal->type, instance->wide, variable) == number)
        values[i] = instance->wide[variable];
    else if (fabs(number) > EXACT_LIMIT)
        note_rounding(instance, signal, variable);
    instance->wide[variable] = values[i];
}

Status fmi3_fetch(Fmi3Instance *instance, const Signal *signal)
{
    state_of(instance, signal)->is_known = true;
    state_of(instance, signal)->fetched_at = instance->changes;
    if (!signal->count)
        return STATUS_OK;
    if (signal->type == FMI3_BINARY)
        return fetch_binaries(instance, signal);
    void *values = native_room(instance, signal);
    FMI3_TRY(FMI3_CALL(instance, get[signal->type], &signal->reference, 1, values, signal->count));
    for (size_t i = 0; i < signal->count; i++) {
        Value value = {0};
        if (signal->type == FMI3_STRING)
            value.text = ((const char **)values)[i];
        else
            value.number = load_number(signal->type, values, i);
        if (is_wide(signal))
            instance->wide[signal->first + i] = ((uint64_t *)values)[i];
        hold(instance, signal->first + i, value);
    }
    return STATUS_OK;
}

// A discard, as the FMU has not been called and is as it was.
static Status refuse(Fmi3Instance *instance, const Signal *signal, size_t element,
                     const char *value)
{
    model_set_last_error(instance->model, "'%s' is of the type %s, and cannot be %.60s%s",
                         variable_at(instance, signal->first + element)->name,
                         FMI3_TYPE_NAMES[signal->type], value,
                         signal->type == FMI3_BINARY ? "; write pairs of hexadecimal digits" : "");
    state_of(instance, signal)->is_known = false;
    return STATUS_DISCARD;
}

static Status push_binaries(Fmi3Instance *instance, const Signal *signal)
{
    Arena arena = {0};
    const uint8_t **values = native_room(instance, signal);
    size_t *sizes = (size_t *)(values + signal->count);
    Status status = STATUS_OK;
    for (size_t i = 0; !status && i < signal->count; i++) {
        const char *hex = instance->held[signal->first + i].text;
        uint8_t *bytes = arena_alloc(&arena, (sizes[i] = strlen(hex) / 2) + 1);
        if (strlen(hex) % 2 || hex[strspn(hex, "0123456789abcdefABCDEF")])
            status = refuse(instance, signal, i, hex);
        for (size_t k = 0; k < sizes[i]; k++)
            bytes[k] = (uint8_t)strtoul((char[]){hex[2 * k], hex[2 * k + 1], '\0'}, NULL, 16);
        values[i] = bytes;
    }
    if (!status)
        status =
            FMI3_CALL(instance, SetBinary, &signal->reference, 1, sizes, values, signal->count);
    arena_free(&arena);
    return status;
}

Status fmi3_push(Fmi3Instance *instance, const Signal *signal)
{
    state_of(instance, signal)->is_known = true;
    state_of(instance, signal)->is_owed = false;
    instance->changes++;
    if (!signal->count)
        return STATUS_OK;
    if (signal->type == FMI3_BINARY)
        return push_binaries(instance, signal);
    void *values = native_room(instance, signal);
    for (size_t i = 0; i < signal->count; i++) {
        Value value = instance->held[signal->first + i];
        if (signal->type == FMI3_STRING)
            ((const char **)values)[i] = value.text;
        else if (!store_number(signal->type, values, i, value.number))
            return refuse(instance, signal, i, real_text(value.number).text);
        else if (is_wide(signal))
            keep_digits(instance, signal, values, i);
    }
    return FMI3_CALL(instance, set[signal->type], &signal->reference, 1, values, signal->count);
}

Status fmi3_push_owed(Fmi3Instance *instance)
{
    for (size_t i = 0; instance->owes && i < instance->fmu->signals->all.count; i++)
        if (instance->states[i].is_owed)
            FMI3_TRY(fmi3_push(instance, SIGNAL(instance, i)));
    instance->owes = false;
    return STATUS_OK;
}

Status fmi3_fetch_inputs(Fmi3Instance *instance, bool only_arrays)
{
    EACH (signal, instance->fmu->signals->all)
        if (signal->is_input && signal->type != FMI3_CLOCK && !signal->clocks.count &&
            !state_of(instance, signal)->is_known && (signal->count > 1 || !only_arrays))
            FMI3_TRY(fmi3_fetch(instance, signal));
    return STATUS_OK;
}

static const Signal *signal_of(const Fmi3Instance *instance, unsigned variable)
{
    const Signals *signals = instance->fmu->signals;
    return &signals->all.items[signals->of_variable.items[variable]];
}

// Clocks and what they govern are exchanged at their ticks, by events.c. Before initialisation
// nothing may be asked of the FMU, so an array is passed on only once all its elements have been
// given.
static bool is_only_held(const Fmi3Instance *instance, const Signal *signal)
{
    return signal->type == FMI3_CLOCK || instance->mode == FMI3_INSTANTIATED ||
           (signal->clocks.count && instance->mode > FMI3_INITIALISING);
}

// Initialisation goes element by element, and must not ask for a whole array each time.
static bool is_fresh(Fmi3Instance *instance, const Signal *signal)
{
    return instance->mode == FMI3_INITIALISING && signal->count > 1 &&
           state_of(instance, signal)->fetched_at == instance->changes;
}

// In Step Mode, outputs may follow a new input only through an event.
static Status prepare_to_get(Fmi3Instance *instance)
{
    if (instance->mode == FMI3_INITIALISING)
        return fmi3_push_owed(instance);
    if (instance->is_set && instance->has_event_mode)
        FMI3_TRY(fmi3_begin_event(instance));
    return fmi3_end_event(instance);
}

Status fmi3_get(Fmi3Instance *instance, Type type, const unsigned *references, size_t count,
                void *values)
{
    FMI3_TRY(prepare_to_get(instance));
    for (size_t i = 0; i < count; i++) {
        const Signal *signal = signal_of(instance, references[i]);
        bool is_new = !i || signal->first > references[i - 1] ||
                      references[i - 1] >= signal->first + signal->count;
        if (is_new && !is_only_held(instance, signal) && !is_fresh(instance, signal))
            FMI3_TRY(fmi3_fetch(instance, signal));
        if (is_beyond_reals(instance, signal, references[i]))
            note_rounding(instance, signal, references[i]);
    }
    for (size_t i = 0; i < count; i++)
        exchange_lend(type, values, i, instance->held[references[i]]);
    return STATUS_OK;
}

// At the start an array is passed on with its last element, or else when that is needed.
// Under Model Exchange, inputs are held between points, so any change of one is a discontinuity.
static Status deliver(Fmi3Instance *instance, const Signal *signal, bool has_changed,
                      bool is_complete)
{
    if (instance->mode <= FMI3_INITIALISING && signal->type != FMI3_CLOCK) {
        if (is_complete)
            return fmi3_push(instance, signal);
        instance->owes |= state_of(instance, signal)->is_owed |= has_changed;
        return STATUS_OK;
    }
    if (is_only_held(instance, signal))
        return STATUS_OK;
    if (instance->mode == FMI3_RUNNING && instance->has_event_mode &&
        (instance->solver || !signal->is_continuous)) {
        if (!has_changed)
            return STATUS_OK;
        FMI3_TRY(fmi3_begin_event(instance));
    }
    instance->is_set |= instance->mode == FMI3_RUNNING;
    return fmi3_push(instance, signal);
}

// The FMU takes an array only whole, so its other elements must be known first.
Status fmi3_set(Fmi3Instance *instance, Type type, const unsigned *references, size_t count,
                void *values)
{
    for (size_t i = 0; i < count;) {
        const Signal *signal = signal_of(instance, references[i]);
        bool is_unknown = !state_of(instance, signal)->is_known, has_changed = is_unknown;
        if (instance->mode == FMI3_INSTANTIATED)
            has_changed = !variable_at(instance, references[i])->has_start;
        if (is_unknown && signal->count > 1 && !is_only_held(instance, signal))
            FMI3_TRY(fmi3_fetch(instance, signal));
        for (; i < count && signal_of(instance, references[i]) == signal; i++) {
            Value value = exchange_value(type, values, i);
            has_changed |= !value_equal(value, instance->held[references[i]]);
            hold(instance, references[i], value);
        }
        FMI3_TRY(deliver(instance, signal, has_changed,
                         references[i - 1] + 1 == signal->first + signal->count));
    }
    return STATUS_OK;
}
