#include "fmi/model/model.h"

#include "base/console.h"
#include "base/shared.h"
#include "base/text.h"
#include "fmi/model/absent.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

_Thread_local Model *model_in_call;

static void destroy_model(void *block)
{
    Model *model = block;
    model_close(model);
    shared_release(model->type);
    shared_release(model->witness);
    free(model->name);
    free(model->label);
    free(model->path);
    free(model->log_categories);
}

bool model_types_are_alike(const ModelType *a, const ModelType *b)
{
    return text_equal(a->digest.hex, b->digest.hex) &&
           text_equal(a->shape ? a->shape : "", b->shape ? b->shape : "");
}

Model *model_new(ModelType *type, const char *name, const char *label, const char *path)
{
    Model *model = shared_new(sizeof *model, destroy_model);
    model->type = shared_retain(type);
    model->name = memory_text(name);
    model->label = memory_text(label ? label : name);
    model->path = memory_text(path);
    return model;
}

// For `enter(model)->calls.f(model)`; model_check ends the call.
static Model *enter(Model *model)
{
    model->complaint[0] = '\0';
    return model_in_call = model;
}

bool model_check(Model *model, Status status, const char *action, Error *error)
{
    static const char *const meanings[] = {
        [STATUS_DISCARD] = "it discarded the call",
        [STATUS_ERROR] = "it returned an error and logged no cause",
        [STATUS_FATAL] = "it returned a fatal error and logged no cause",
        [STATUS_PENDING] = "it answered 'pending', which was not offered",
    };
    model_in_call = NULL;
    if (status <= STATUS_WARNING)
        return true;
    if (status != STATUS_DISCARD)
        model->stage = status == STATUS_FATAL ? MODEL_BROKEN : MODEL_FAILED;
    const char *meaning = status <= STATUS_PENDING ? meanings[status] : "its status is not FMI's";
    bool adds_meaning = status == STATUS_DISCARD && model->complaint[0];
    return fail_run(error, NOWHERE, "model '%s' failed to %s: %s%s", model->name, action,
                    adds_meaning ? "it declined: " : "",
                    model->complaint[0] ? model->complaint : meaning);
}

static bool attest(Model *model, const char *call, bool ok, Value *value, Error *error)
{
    return model->witness ? model->witness->share(model->witness, model, call, ok, value, error)
                          : ok;
}

static bool conclude(Model *model, Status status, const char *action, Error *error)
{
    return attest(model, action, model_check(model, status, action, error), NULL, error);
}

bool model_open(Model *model, Error *error)
{
    model->calls = model->is_elsewhere ? ABSENT_INTERFACE : *model->type->interface;
    bool ok = enter(model)->calls.open(model, error);
    model_in_call = NULL;
    model->stage = ok ? MODEL_OPEN : MODEL_CLOSED;
    return attest(model, "open", ok, NULL, error);
}

bool model_set_up(Model *model, double start, double stop, double tolerance, Error *error)
{
    model->stop_time = stop;
    Status status = enter(model)->calls.set_up(model, start, stop, tolerance);
    return conclude(model, status, "set up its experiment", error);
}

bool model_begin_initialisation(Model *model, Error *error)
{
    model->stage = MODEL_INITIALISING;
    return conclude(model, enter(model)->calls.begin_initialisation(model), "initialise", error);
}

bool model_end_initialisation(Model *model, Error *error)
{
    if (!conclude(model, enter(model)->calls.end_initialisation(model), "initialise", error))
        return false;
    model->stage = MODEL_READY;
    return true;
}

static bool exchange(Model *model, ModelExchange call, const Variable *variable, void *cell,
                     const char *verb, Error *error)
{
    char action[200] = "";
    Status status = call(enter(model)->self, &variable->reference, 1, cell);
    if (status > STATUS_WARNING)
        snprintf(action, sizeof action, "%s '%s'", verb, variable->name);
    return model_check(model, status, action, error);
}

bool model_get(Model *model, const Variable *variable, Value *value, Error *error)
{
    Exchanged cell = {0};
    bool ok = exchange(model, model->calls.get[variable->type], variable, &cell, "give", error);
    *value = slot_load((Slot){variable->type, &cell});
    return attest(model, variable->name, ok, value, error);
}

bool model_set(Model *model, const Variable *variable, Value value, Error *error)
{
    Exchanged cell = value_for_exchange(value, variable->type);
    bool ok = exchange(model, model->calls.set[variable->type], variable, &cell, "accept", error);
    return attest(model, variable->name, ok, NULL, error);
}

double model_longest_step(Model *model)
{
    double step = model->calls.longest_step ? enter(model)->calls.longest_step(model) : INFINITY;
    model_in_call = NULL;
    return step;
}

bool model_mark(Model *model, Error *error)
{
    return conclude(model, enter(model)->calls.mark(model), "note its state", error);
}

bool model_roll_back(Model *model, Error *error)
{
    model->stage = MODEL_READY;
    return conclude(model, enter(model)->calls.roll_back(model), "roll back", error);
}

bool model_save(Model *model, Buffer *state, Error *error)
{
    return conclude(model, enter(model)->calls.save(model, state), "save its state", error);
}

bool model_restore(Model *model, const void *state, size_t size, Error *error)
{
    Status status = enter(model)->calls.restore(model, state, size);
    return conclude(model, status, "take the saved state", error);
}

Status model_do_nothing(Model *model)
{
    (void)model;
    return STATUS_OK;
}

void model_close(Model *model)
{
    if (model->stage == MODEL_CLOSED)
        return;
    Error error;
    if (model->stage == MODEL_READY &&
        !model_check(model, enter(model)->calls.terminate(model), "terminate", &error))
        console_warn(NOWHERE, "%s", error.message);
    enter(model)->calls.close(model);
    model_in_call = NULL;
    model->stage = MODEL_CLOSED;
    model->self = model->instance = NULL;
}

static const char *_Atomic log_folder;

void model_keep_logs_in(const char *folder)
{
    log_folder = folder;
}

static void keep_log(const Model *model, const char *level, const char *message)
{
    char *path = memory_format("%s/%s.log", log_folder, model->name);
    FILE *file = strchr(model->name, '/') ? NULL : fopen(path, "ae");
    if (file) {
        fprintf(file, "%s%s\n", level, message);
        fclose(file);
    }
    free(path);
}

void model_log(Model *model, Status status, const char *message)
{
    static const char *const levels[] = {"", "warning: ", "discard: ", "error: ", "fatal: "};
    if (status >= STATUS_DISCARD && model == model_in_call)
        snprintf(model->complaint, sizeof model->complaint, "%s", message);
    const char *level = status <= STATUS_FATAL ? levels[status] : "";
    console_say("[%s] %s%s", model->name, level, message);
    if (log_folder)
        keep_log(model, level, message);
}

Status model_complain(Model *model, const char *format, ...)
{
    Buffer text = {0};
    va_list arguments;
    va_start(arguments, format);
    buffer_format_list(&text, format, arguments);
    va_end(arguments);
    snprintf(model->complaint, sizeof model->complaint, "%s", buffer_text(&text));
    buffer_free(&text);
    return STATUS_ERROR;
}

Port port_namesake(Port port, Model *other)
{
    return (Port){other, description_find(&other->type->description, port.variable->name)};
}
