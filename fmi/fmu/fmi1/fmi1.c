#include "fmi/fmu/fmi1/fmi1.h"

#include "fmi/fmu/fmi2/fmi2.h"
#include "fmi/fmu/fmi2/types.h"
#include "fmi/fmu/library/library.h"
#include "fmi/fmu/log.h"
#include "fmi/model/exchanges.h"

#include <math.h>
#include <string.h>

typedef struct {
    Fmi2Logger log;
    void *(*allocate)(size_t count, size_t size);
    void (*release)(void *block);
    void (*step_finished)(void *component, Status status);
} Callbacks;

// As the standard defines them. Its Booleans are chars.
typedef struct {
    void *(*instantiate)(const char *name, const char *guid, const char *location,
                         const char *mime_type, double timeout, char visible, char interactive,
                         Callbacks callbacks, char logging_on);
    Status (*initialise)(void *component, double start, char has_stop, double stop);
    Status (*step)(void *component, double time, double length, char is_new);
    Status (*terminate)(void *component);
    void (*release)(void *component);
    ModelExchange get[TYPE_COUNT], set[TYPE_COUNT];
} Functions;

static const char *const FUNCTION_NAMES[] = {
    "fmiInstantiateSlave",  "fmiInitializeSlave", "fmiDoStep",     "fmiTerminateSlave",
    "fmiFreeSlaveInstance", "fmiGetReal",         "fmiGetInteger", "fmiGetBoolean",
    "fmiGetString",         "fmiSetReal",         "fmiSetInteger", "fmiSetBoolean",
    "fmiSetString"};

_Static_assert(sizeof(Functions) == sizeof FUNCTION_NAMES, "one name for each, in order");

typedef struct {
    Model *model;
    Functions fmi1;
    Status (*get_status)(void *component, int kind, int *value); // may be NULL
    Library *library;
    void *component;
    char *name, *location;
    double start, stop;
    bool is_initialised;
    Buffer truths;
} Instance;

// FMI 1 has no initialisation mode, and no outputs before this.
static Status initialise(Model *model)
{
    Instance *self = model->instance;
    if (self->is_initialised)
        return STATUS_OK;
    self->is_initialised = true;
    return self->fmi1.initialise(self->component, self->start, (char)!isinf(self->stop),
                                 isinf(self->stop) ? 0 : self->stop);
}

static Status get(Instance *self, Type type, const unsigned *references, size_t count, void *values)
{
    Status status = self->model->stage == MODEL_INITIALISING ? initialise(self->model) : STATUS_OK;
    char *truths =
        type == TYPE_BOOLEAN ? memset(buffer_reserve(&self->truths, count), 0, count) : NULL;
    if (status <= STATUS_WARNING)
        status = self->fmi1.get[type](self->component, references, count, truths ? truths : values);
    for (size_t i = 0; truths && i < count; i++)
        ((int *)values)[i] = truths[i] != 0;
    return status;
}

static Status set(Instance *self, Type type, const unsigned *references, size_t count, void *values)
{
    char *truths = type == TYPE_BOOLEAN ? buffer_reserve(&self->truths, count) : NULL;
    for (size_t i = 0; truths && i < count; i++)
        truths[i] = (char)(((int *)values)[i] != 0);
    return self->fmi1.set[type](self->component, references, count, truths ? truths : values);
}

MODEL_EXCHANGES(get, set)

static void close_fmi1(Model *model)
{
    Instance *self = model->instance;
    if (model->stage != MODEL_BROKEN && self->component)
        self->fmi1.release(self->component);
    library_close(self->library, model->stage == MODEL_BROKEN);
    buffer_free(&self->truths);
    free(self->name);
    free(self->location);
    free(self);
}

static void *make_instance(void *context, bool logs)
{
    const Instance *self = context;
    return self->fmi1.instantiate(self->name, ((const Fmu *)self->model->type)->guid,
                                  self->location, "application/x-fmu-sharedlibrary", 0,
                                  (char)self->model->is_visible, false,
                                  (Callbacks){fmi1_log, calloc, free, NULL}, (char)logs);
}

static bool instantiate(Instance *self, Error *error)
{
    for (size_t i = 0; i < COUNT_OF(FUNCTION_NAMES); i++) {
        void *address = library_find(self->library, FUNCTION_NAMES[i]);
        if (!address)
            return fail(error, "its library lacks the function %s", FUNCTION_NAMES[i]);
        memcpy((char *)&self->fmi1 + i * sizeof address, &address, sizeof address);
    }
    void *address = library_find(self->library, "fmiGetStatus");
    memcpy(&self->get_status, &address, sizeof address);
    return (self->component = log_instantiate(self->model, make_instance, self)) ||
           fail_run(error, NOWHERE, "%s", self->model->last_error);
}

static bool open_fmi1(Model *model, Error *error)
{
    Fmu *fmu = (Fmu *)model->type;
    Instance *self = model->self = model->instance = memory_zeroed(1, sizeof *self);
    *self = (Instance){model, .library = library_open(model, error),
                       .name = memory_text(model->name), .location = fmu_uri(fmu, "")};
    if (self->library && instantiate(self, error))
        return true;
    close_fmi1(model);
    return error_prefix(error, "cannot start model '%s' from %s: ", model->name, model->path);
}

static Status set_up(Model *model, double start, double stop, double tolerance)
{
    (void)tolerance;
    Instance *self = model->instance;
    self->start = start;
    self->stop = stop;
    return STATUS_OK;
}

static Status terminate(Model *model)
{
    const Instance *self = model->instance;
    return self->fmi1.terminate(self->component);
}

static Status step(void *context, double time, double length, int will_not_roll_back)
{
    (void)will_not_roll_back;
    const Instance *self = context;
    Status status = self->fmi1.step(self->component, time, length, true);
    return status == STATUS_PENDING ? fmi2_await_step(self->get_status, self->component) : status;
}

static void explain_discard(Model *model, double *reached, bool *asks_to_stop)
{
    (void)model;
    *reached = NAN;
    *asks_to_stop = false;
}

const ModelInterface FMI1_INTERFACE = {
    .open = open_fmi1,
    .close = close_fmi1,
    .set_up = set_up,
    .begin_initialisation = model_do_nothing,
    .end_initialisation = initialise,
    .terminate = terminate,
    MODEL_EXCHANGE_ENTRIES,
    .step = step,
    .explain_discard = explain_discard,
};
