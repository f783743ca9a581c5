#include "fmi/model/model.h"

#include "base/console.h"
#include "base/files.h"
#include "base/real.h"
#include "base/shared.h"
#include "base/text.h"
#include "fmi/model/absent.h"
#include "fmi/model/snapshot.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

_Thread_local Model *model_in_call;

static void destroy_model(void *block)
{
    Model *model = block;
    model_close(model);
    snapshot_free(model->snapshot);
    shared_release(model->type);
    shared_release(model->remote_proxy);
    free(model->name);
    free(model->label);
    free(model->path);
    free(model->file);
    free(model->log_categories);
    shared_release(model->context);
}

bool model_types_are_alike(const ModelType *a, const ModelType *b)
{
    return text_equal(a->digest.hex, b->digest.hex) &&
           text_equal(a->structural ? a->structural : "", b->structural ? b->structural : "");
}

Model *model_new(ModelType *type, const char *name, const char *label, const char *path)
{
    Model *model = shared_new(sizeof *model, destroy_model);
    model->type = shared_retain(type);
    model->context = shared_retain(context_current());
    model->name = memory_text(name);
    model->label = memory_text(label ? label : name);
    model->path = memory_text(path);
    model->file = *path ? path_absolute(path) : NULL;
    return model;
}

// For `enter(model)->calls.f(model)`; model_check ends the call.
static Model *enter(Model *model)
{
    model->last_error[0] = model->remark[0] = '\0';
    return model_in_call = model;
}

// An FMU's logging is off unless it is asked for.
static const char *describe_cause(const Model *model, Status status, char *room, size_t size)
{
    static const char *const meanings[] = {
        [STATUS_DISCARD] = "it discarded the call",
        [STATUS_ERROR] = "it returned an error",
        [STATUS_FATAL] = "it returned a fatal error",
        [STATUS_PENDING] = "it answered 'pending', which was not offered",
    };
    const char *meaning = status <= STATUS_PENDING ? meanings[status] : "its status is not FMI's";
    if (model->last_error[0])
        snprintf(room, size, "%s%s", status == STATUS_DISCARD ? "it declined: " : "",
                 model->last_error);
    else if (model->remark[0])
        snprintf(room, size, "%s; its last message was: %s", meaning, model->remark);
    else if (status == STATUS_ERROR || status == STATUS_FATAL)
        snprintf(room, size, "%s%s", meaning,
                 model->is_verbose ? " and logged no cause"
                                   : "; -v turns on its logging, which may say why");
    else
        return meaning;
    return room;
}

bool model_check(Model *model, Status status, const char *action, Error *error)
{
    char cause[sizeof model->last_error + 100];
    model_in_call = NULL;
    if (status <= STATUS_WARNING)
        return true;
    if (status != STATUS_DISCARD && model->stage != MODEL_BROKEN)
        model->stage = status == STATUS_FATAL ? MODEL_BROKEN : MODEL_FAILED;
    return fail_run(error, NOWHERE, "model '%s' failed to %s: %s", model->name, action,
                    describe_cause(model, status, cause, sizeof cause));
}

static bool attest(Model *model, const char *call, bool ok, Value *value, Error *error)
{
    return model->remote_proxy
               ? model->remote_proxy->share(model->remote_proxy, model, call, ok, value, error)
               : ok;
}

static bool conclude(Model *model, Status status, const char *action, Error *error)
{
    return attest(model, action, model_check(model, status, action, error), NULL, error);
}

bool model_open(Model *model, Error *error)
{
    model->calls = model->is_remote ? ABSENT_INTERFACE : *model->type->interface;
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
    Status status = model->stage == MODEL_BROKEN
                        ? STATUS_FATAL
                        : call(enter(model)->self, &variable->reference, 1, cell);
    if (status > STATUS_WARNING)
        snprintf(action, sizeof action, "%s '%s'", verb, variable->name);
    return model_check(model, status, action, error);
}

static Slot stand_in(const Model *model, const Variable *variable)
{
    return model->is_set_since_step ? snapshot_slot(model->snapshot, variable) : (Slot){0};
}

bool model_get(Model *model, const Variable *variable, Value *value, Error *error)
{
    Exchanged cell = {0};
    Slot known = stand_in(model, variable);
    bool ok = known.at ||
              exchange(model, model->calls.get[variable->type], variable, &cell, "give", error);
    *value = slot_load(known.at ? known : (Slot){variable->type, &cell});
    return attest(model, variable->name, ok, value, error);
}

static bool prepare_to_set(Model *model, Error *error)
{
    if (model->is_set_since_step || model->stage != MODEL_READY || model->is_remote ||
        !model->type->description.gets_need_step ||
        model->type->description.variables.count > SNAPSHOT_LIMIT)
        return true;
    if (!model->snapshot)
        model->snapshot = snapshot_new(&model->type->description);
    model->is_set_since_step = true;
    return model_check(model, snapshot_take(model->snapshot, enter(model)), "give its values",
                       error);
}

// The text may be the snapshot's own, which is about to be taken again.
bool model_set(Model *model, const Variable *variable, Value value, Error *error)
{
    char *text = value.type == TYPE_STRING && value.text ? memory_text(value.text) : NULL;
    value.text = text;
    Exchanged cell = value_for_exchange(value, variable->type);
    bool ok = prepare_to_set(model, error) &&
              exchange(model, model->calls.set[variable->type], variable, &cell, "accept", error);
    if (ok && stand_in(model, variable).at)
        slot_store(stand_in(model, variable), value);
    free(text);
    return attest(model, variable->name, ok, NULL, error);
}

bool model_check_range(Model *model, const Variable *variable, Value value, SourceLocation location)
{
    const Range *range = variable->range;
    if (!range || value.type == TYPE_STRING ||
        !(value.number < range->least || value.number > range->most))
        return true;
    bool is_low = value.number < range->least;
    console_warn(location, "%s.%s is given %s, but its %s is %s", model->name, variable->name,
                 real_text(value.number).text, is_low ? "minimum" : "maximum",
                 real_text(is_low ? range->least : range->most).text);
    return false;
}

double model_longest_step(Model *model)
{
    double step = model->calls.longest_step ? enter(model)->calls.longest_step(model) : INFINITY;
    model_in_call = NULL;
    return step;
}

bool model_save_state(Model *model, Error *error)
{
    Status status =
        model->stage == MODEL_BROKEN ? STATUS_FATAL : enter(model)->calls.save_state(model);
    return conclude(model, status, "note its state", error);
}

bool model_roll_back(Model *model, Error *error)
{
    model->stage = MODEL_READY;
    model->is_set_since_step = false;
    return conclude(model, enter(model)->calls.roll_back(model), "roll back", error);
}

bool model_serialize(Model *model, Buffer *state, Error *error)
{
    Status status =
        model->stage == MODEL_BROKEN ? STATUS_FATAL : enter(model)->calls.serialize(model, state);
    return conclude(model, status, "save its state", error);
}

bool model_deserialize(Model *model, const void *state, size_t size, Error *error)
{
    model->is_set_since_step = false;
    Status status = enter(model)->calls.deserialize(model, state, size);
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
    model->is_set_since_step = false;
    model->self = model->instance = NULL;
}

static const ContextPart LOG_FOLDER = {sizeof(const char *), NULL, true};

void model_keep_logs_in(const char *folder)
{
    *(const char **)context_part(&LOG_FOLDER) = folder;
}

static void keep_log(const Model *model, const char *level, const char *message)
{
    const char *folder = *(const char **)context_part(&LOG_FOLDER);
    if (!folder)
        return;
    char *path = memory_format("%s/%s.log", folder, model->name);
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
        snprintf(model->last_error, sizeof model->last_error, "%s", message);
    else
        model_note_remark(model, message);
    const char *level = status <= STATUS_FATAL ? levels[status] : "";
    HostContext *before = context_enter(model->context); // the thread may be the model's own
    console_log(status == STATUS_OK     ? LEVEL_INFO
                : status < STATUS_ERROR ? LEVEL_WARNING
                                        : LEVEL_ERROR,
                "[%s] %s%s", model->name, level, message);
    keep_log(model, level, message);
    context_enter(before);
}

void model_note_remark(Model *model, const char *message)
{
    if (model == model_in_call)
        snprintf(model->remark, sizeof model->remark, "%s", message);
}

Status model_set_last_error(Model *model, const char *format, ...)
{
    Buffer text = {0};
    va_list arguments;
    va_start(arguments, format);
    buffer_format_list(&text, format, arguments);
    va_end(arguments);
    snprintf(model->last_error, sizeof model->last_error, "%s", buffer_text(&text));
    buffer_free(&text);
    return STATUS_ERROR;
}

Port port_namesake(Port port, Model *other)
{
    return (Port){other, description_find(&other->type->description, port.variable->name)};
}
