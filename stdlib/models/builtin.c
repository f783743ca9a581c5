#include "stdlib/models/builtin.h"

#include "base/real.h"
#include "base/shared.h"
#include "base/text.h"
#include "fmi/model/exchanges.h"
#include "swap/run/playback.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

typedef struct {
    ModelType type; // first
    const BuiltinKind *kind;
    Engine *engine;
} BuiltinType;

static void destroy_type(void *block)
{
    arena_free(&((ModelType *)block)->description.arena);
}

// The digest covers the ports, so that a watched file which changes them gets a new model.
static bool add_variable(ModelType *type, BuiltinVariable given)
{
    Description *description = &type->description;
    bool is_parameter = given.causality == CAUSALITY_PARAMETER;
    Variable variable = {
        arena_text(&description->arena, given.name),
        given.about,
        .reference = (unsigned)description->variables.count,
        .type = given.type,
        .causality = given.causality,
        .variability = !is_parameter      ? VARIABILITY_DISCRETE
                       : given.is_tunable ? VARIABILITY_TUNABLE
                                          : VARIABILITY_FIXED,
        .has_start = is_parameter || given.causality == CAUSALITY_INPUT,
        .takes_start = is_parameter,
        .start = {given.type, given.start,
                  given.type == TYPE_STRING ? (given.text ? given.text : "") : NULL},
        .feed_through = {true, {0}},
        .initial_feed_through = {true, {0}}};
    char *key =
        memory_format("%s %s %d %d", type->digest.hex, given.name, given.type, given.causality);
    type->digest = digest_bytes(key, strlen(key));
    free(key);
    return description_add(description, variable);
}

ModelType *builtin_define(const BuiltinKind *kind, Engine *engine)
{
    BuiltinType *self = shared_new(sizeof *self, destroy_type);
    *self = (BuiltinType){{.interface = kind->interface}, kind, engine};
    Description *description = &self->type.description;
    description_init(description);
    description->kind = description->name = kind->name;
    description->about = kind->about;
    description->can_vary_step = true;
    description->waits_for_network = kind->has_ports;
    for (const BuiltinVariable *variable = kind->variables; variable->name; variable++)
        add_variable(&self->type, *variable);
    return &self->type;
}

bool builtin_add_port(ModelType *type, const char *name, Type port_type, Causality causality)
{
    return add_variable(type, (BuiltinVariable){name, port_type, .causality = causality});
}

static Status get(Builtin *self, Type type, const unsigned *references, size_t count, void *values)
{
    for (size_t i = 0; i < count; i++) {
        if (type == TYPE_STRING)
            ((const char **)values)[i] = self->values[references[i]].text;
        else
            slot_store((Slot){type, (char *)values + i * type_size(type)},
                       operand_load(&self->values[references[i]], type));
    }
    return STATUS_OK;
}

static Status set(Builtin *self, Type type, const unsigned *references, size_t count, void *values)
{
    const BuiltinType *own = (const BuiltinType *)self->model->type;
    for (size_t i = 0; i < count; i++) {
        const Variable *variable = &own->type.description.variables.items[references[i]];
        Value value = exchange_value(type, values, i);
        const char *objection = variable->causality == CAUSALITY_PARAMETER
                                    ? own->kind->object(references[i], value)
                                    : NULL;
        if (objection) {
            snprintf(self->model->last_error, sizeof self->model->last_error, "it must be %s",
                     objection);
            return STATUS_DISCARD;
        }
        operand_store(&self->values[references[i]], value);
    }
    return STATUS_OK;
}

MODEL_EXCHANGES(get, set)

const ModelExchange BUILTIN_GET[] = {get_real, get_integer, get_boolean, get_string};

void *builtin_open(Model *model, size_t size)
{
    static const ModelExchange setters[] = {set_real, set_integer, set_boolean, set_string};
    const Description *description = &model->type->description;
    size_t count = description->variables.count;
    Builtin *self = model->self = model->instance = memory_zeroed(1, size);
    *self = (Builtin){model, ((BuiltinType *)model->type)->engine,
                      memory_zeroed(count, sizeof(Operand)), memory_zeroed(count, sizeof(Operand))};
    EACH (variable, description->variables) {
        operand_store(&self->values[variable->index], variable->start);
        operand_store(&self->taped[variable->index], variable->start);
    }
    memcpy(model->calls.get, BUILTIN_GET, sizeof BUILTIN_GET);
    memcpy(model->calls.set, setters, sizeof setters);
    return self;
}

void builtin_close(Model *model)
{
    Builtin *self = model->instance;
    EACH (variable, model->type->description.variables) {
        if (variable->type != TYPE_STRING)
            continue;
        free(self->values[variable->index].text);
        free(self->taped[variable->index].text);
    }
    free(self->values);
    free(self->taped);
    free(self);
}

void builtin_record(Builtin *self, const Clock *clock, bool is_first)
{
    if (!engine_journal(self->engine))
        return;
    json_t *values = json_object();
    EACH (variable, self->model->type->description.variables) {
        Value value = operand_load(&self->values[variable->index], variable->type);
        Value before = operand_load(&self->taped[variable->index], variable->type);
        if (variable->has_start || (!is_first && value_equal(value, before) &&
                                    signbit(value.number) == signbit(before.number)))
            continue;
        operand_store(&self->taped[variable->index], value);
        json_object_set_new(values, variable->name,
                            value.type == TYPE_STRING ? json_redacted(value.text)
                                                      : json_string(real_text(value.number).text));
    }
    if (json_object_size(values))
        journal_add(engine_journal(self->engine), "input", clock,
                    json_pack("{s:o,s:O,s:o*}", "model", json_redacted(self->model->name), "values",
                              values, "first", is_first ? json_true() : NULL));
    json_decref(values);
}

// The tape has a list for each model's name, with the next line last.
bool builtin_play(Builtin *self, int64_t steps)
{
    json_t *lines = json_object_get(engine_playback(self->engine)->tape, self->model->name);
    json_t *line = json_array_get(lines, json_array_size(lines) - 1);
    bool is_first = json_is_true(json_object_get(line, "first"));
    if (!line || is_first != (steps < 0) ||
        (!is_first && json_real_at(line, "step", 0) > (double)steps))
        return steps >= 0;
    EACH (variable, self->model->type->description.variables) {
        const char *text = json_text_at(json_object_get(line, "values"), variable->name);
        Value value = {variable->type, 0, text};
        if (text && (variable->type == TYPE_STRING || text_to_real(text, &value.number)))
            operand_store(&self->values[variable->index], value);
    }
    json_array_remove(lines, json_array_size(lines) - 1);
    return true;
}
