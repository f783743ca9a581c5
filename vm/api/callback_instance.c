// An instance of a model that is made of callbacks, behind the model interface.
#include "vm/api/callback_model.h"

#include "fmi/model/exchanges.h"
#include "vm/api/boundary.h"

#include <math.h>
#include <string.h>

typedef struct {
    baton_instance shown;
    Model *model;
    const baton_model *callbacks;
    const Description *description;
    Arena arena;
    IndexList strings;   // the variables that are
    char **texts;        // for each variable: the copy that its string points to
    bool is_initialised; // since its inputs last changed
    double time;         // that it has reached
    Buffer saved_state;
} Instance;

Value callback_value_load(baton_value value, Type type)
{
    if (type == TYPE_STRING)
        return (Value){type, 0, value.string ? value.string : ""};
    return (Value){type,
                   type == TYPE_REAL      ? value.real
                   : type == TYPE_INTEGER ? (double)value.integer
                                          : value.boolean,
                   NULL};
}

static void store(Instance *self, size_t index, Value value)
{
    baton_value *place = &self->shown.values[index];
    Type type = self->description->variables.items[index].type;
    if (type == TYPE_STRING) {
        memory_assign_text(&self->texts[index], value.text ? value.text : "");
        place->string = self->texts[index];
    } else if (type == TYPE_REAL) {
        place->real = value.number;
    } else if (type == TYPE_INTEGER) {
        place->integer = (int64_t)value.number;
    } else {
        place->boolean = value.number != 0;
    }
}

// A callback may have pointed one string at another, so all are copied before any is freed.
static void keep_strings(Instance *self)
{
    baton_value *values = self->shown.values;
    EACH (index, self->strings)
        if (values[*index].string != self->texts[*index])
            values[*index].string = memory_text(values[*index].string ? values[*index].string : "");
    EACH (index, self->strings) {
        if (values[*index].string != self->texts[*index])
            free(self->texts[*index]);
        self->texts[*index] = (char *)values[*index].string;
    }
}

static locale_t call_out(Instance *self)
{
    self->shown.error = NULL;
    return boundary_call_out();
}

static Status come_back(Instance *self, locale_t locale, baton_status status)
{
    boundary_come_back(locale);
    if (status != BATON_OK)
        model_set_last_error(self->model, "%s",
                             self->shown.error ? self->shown.error : "its callback gave no cause");
    keep_strings(self);
    return status == BATON_OK ? STATUS_OK : STATUS_ERROR;
}

static void free_instance(Instance *self)
{
    EACH (index, self->strings)
        free(self->texts[*index]);
    buffer_free(&self->saved_state);
    arena_free(&self->arena);
    free(self);
}

static bool open_instance(Model *model, Error *error)
{
    const CallbackType *type = (const CallbackType *)model->type;
    size_t count = type->type.description.variables.count;
    Instance *self = model->self = model->instance = memory_zeroed(1, sizeof *self);
    *self = (Instance){{model->name, .data = type->model.data},
                       model,
                       &type->model,
                       .description = &type->type.description};
    self->shown.values = ARENA_ARRAY(&self->arena, baton_value, count);
    self->texts = ARENA_ARRAY(&self->arena, char *, count);
    EACH (variable, self->description->variables) {
        store(self, variable->index, variable->start);
        if (variable->type == TYPE_STRING)
            LIST_APPEND(&self->arena, self->strings, variable->index);
    }
    if (!self->callbacks->create)
        return true;
    locale_t locale = call_out(self);
    if (come_back(self, locale, self->callbacks->create(&self->shown)) == STATUS_OK)
        return true;
    free_instance(self);
    return fail_run(error, NOWHERE, "model '%s' could not be created: %s", model->name,
                    model->last_error);
}

static void close_instance(Model *model)
{
    Instance *self = model->instance;
    locale_t locale = call_out(self);
    if (self->callbacks->destroy)
        self->callbacks->destroy(&self->shown);
    boundary_come_back(locale);
    free_instance(self);
}

// It has no end of its own, so a run may be extended past the one that it was told.
static Status set_up(Model *model, double start, double stop, double tolerance)
{
    (void)stop, (void)tolerance;
    ((Instance *)model->instance)->time = start;
    model->stop_time = INFINITY;
    return STATUS_OK;
}

static Status initialise(Model *model)
{
    Instance *self = model->instance;
    bool is_needed = !self->is_initialised && self->callbacks->initialise;
    self->is_initialised = true;
    if (!is_needed)
        return STATUS_OK;
    locale_t locale = call_out(self);
    return come_back(self, locale, self->callbacks->initialise(&self->shown, self->time));
}

static Status get(Instance *self, Type type, const unsigned *references, size_t count, void *values)
{
    if (self->model->stage == MODEL_INITIALISING && initialise(self->model) != STATUS_OK)
        return STATUS_ERROR;
    for (size_t i = 0; i < count; i++) {
        Value value = callback_value_load(self->shown.values[references[i]], type);
        if (!value_convert(&value, type))
            return model_set_last_error(self->model, "'%s' does not fit in 32 bits",
                                        self->description->variables.items[references[i]].name);
        exchange_lend(type, values, i, value);
    }
    return STATUS_OK;
}

static Status set(Instance *self, Type type, const unsigned *references, size_t count, void *values)
{
    self->is_initialised = false;
    for (size_t i = 0; i < count; i++)
        store(self, references[i], exchange_value(type, values, i));
    return STATUS_OK;
}

MODEL_EXCHANGES(get, set)

static Status step(void *instance, double time, double length, int will_not_roll_back)
{
    (void)will_not_roll_back;
    Instance *self = instance;
    locale_t locale = call_out(self);
    baton_status status = self->callbacks->step(&self->shown, time, length);
    self->time = time + length;
    if (status != BATON_STOPPED)
        return come_back(self, locale, status);
    come_back(self, locale, BATON_OK);
    return STATUS_DISCARD;
}

static void explain_discard(Model *model, double *reached, bool *asks_to_stop)
{
    *reached = ((Instance *)model->instance)->time;
    *asks_to_stop = true;
}

// Each value but the parameters is its name, its type, its number and its text. An empty name
// follows, and then the model's own bytes. By the names, another version takes what it shares.
static Status serialize(Model *model, Buffer *state)
{
    Instance *self = model->instance;
    const void *bytes = NULL;
    size_t size = 0;
    locale_t locale = call_out(self);
    baton_status status =
        self->callbacks->save ? self->callbacks->save(&self->shown, &bytes, &size) : BATON_OK;
    if (come_back(self, locale, status) != STATUS_OK)
        return STATUS_DISCARD; // it is none the worse, and can go on
    EACH (variable, self->description->variables) {
        Value value = callback_value_load(self->shown.values[variable->index], variable->type);
        const char *text = value.text ? value.text : "";
        if (variable->causality == CAUSALITY_PARAMETER)
            continue;
        buffer_add(state, variable->name, strlen(variable->name) + 1);
        buffer_add_char(state, (char)value.type);
        buffer_add(state, &value.number, sizeof value.number);
        buffer_add(state, text, strlen(text) + 1);
    }
    buffer_add_char(state, '\0');
    if (bytes)
        buffer_add(state, bytes, size);
    return STATUS_OK;
}

// Gives the place after it. A state never leaves the process, so it is as it was written.
static const char *restore_value(Instance *self, const char *name)
{
    const char *at = name + strlen(name) + 1;
    const Variable *variable = description_find(self->description, name);
    Value value = {(Type)*at, 0, at + 1 + sizeof value.number};
    memcpy(&value.number, at + 1, sizeof value.number);
    if (variable && variable->type == value.type && variable->causality != CAUSALITY_PARAMETER)
        store(self, variable->index, value);
    return value.text + strlen(value.text) + 1;
}

static Status deserialize(Model *model, const void *state, size_t size)
{
    Instance *self = model->instance;
    const char *at = state;
    while (*at)
        at = restore_value(self, at);
    if (!self->callbacks->restore)
        return STATUS_OK;
    // A copy, so that it is aligned for any type.
    Arena arena = {0};
    size -= (size_t)(++at - (const char *)state);
    const void *bytes = arena_copy(&arena, at, size);
    locale_t locale = call_out(self);
    Status status = come_back(self, locale, self->callbacks->restore(&self->shown, bytes, size));
    arena_free(&arena);
    return status;
}

static Status save_state(Model *model)
{
    Buffer *state = &((Instance *)model->instance)->saved_state;
    state->length = 0;
    return serialize(model, state);
}

static Status roll_back(Model *model)
{
    const Buffer *state = &((Instance *)model->instance)->saved_state;
    return state->length ? deserialize(model, state->bytes, state->length)
                         : model_set_last_error(model, "its state was not saved");
}

const ModelInterface CALLBACK_INTERFACE = {
    .open = open_instance,
    .close = close_instance,
    .set_up = set_up,
    .begin_initialisation = model_do_nothing,
    .end_initialisation = initialise,
    .terminate = model_do_nothing,
    MODEL_EXCHANGE_ENTRIES,
    .step = step,
    .explain_discard = explain_discard,
    .save_state = save_state,
    .roll_back = roll_back,
    .serialize = serialize,
    .deserialize = deserialize,
};
