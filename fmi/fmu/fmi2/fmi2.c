#include "fmi/fmu/fmi2/fmi2.h"

#include "fmi/fmu/fmi2/types.h"
#include "fmi/fmu/library/library.h"
#include "fmi/fmu/log.h"

#include <math.h>
#include <string.h>
#include <time.h>

// Some FMUs that are given no stop time use their default experiment's, and fail after it.
static const double FAR_FUTURE = 1e15;

// FMUs keep pointers to the callbacks, their name and the resource path, so all last as long as
// they do.
typedef struct {
    Fmi2Functions fmi2;
    Fmi2Callbacks callbacks;
    char *name, *resources;
    Library *library;
    void *saved_state; // a state of its own, or NULL
} Instance;

#define SYMBOL(name, is_required)                                                                  \
    {                                                                                              \
        "fmi2" #name, offsetof(Fmi2Functions, name), is_required                                   \
    }

static const struct {
    const char *name;
    size_t offset;
    bool is_required;
} SYMBOLS[] = {
    SYMBOL(Instantiate, true),
    SYMBOL(FreeInstance, true),
    SYMBOL(SetupExperiment, true),
    SYMBOL(EnterInitializationMode, true),
    SYMBOL(ExitInitializationMode, true),
    SYMBOL(Terminate, true),
    SYMBOL(DoStep, false),
    SYMBOL(GetReal, false),
    SYMBOL(GetInteger, false),
    SYMBOL(GetBoolean, false),
    SYMBOL(GetString, false),
    SYMBOL(SetReal, false),
    SYMBOL(SetInteger, false),
    SYMBOL(SetBoolean, false),
    SYMBOL(SetString, false),
    SYMBOL(SetDebugLogging, false),
    SYMBOL(GetRealStatus, false),
    SYMBOL(GetBooleanStatus, false),
    SYMBOL(GetStatus, false),
    SYMBOL(GetIntegerStatus, false),
    SYMBOL(GetStringStatus, false),
    SYMBOL(Reset, false),
    SYMBOL(SetRealInputDerivatives, false),
    SYMBOL(GetRealOutputDerivatives, false),
    SYMBOL(GetDirectionalDerivative, false),
    SYMBOL(GetMaxStepsize, false),
    {"fmi2GetMaxStepSize", offsetof(Fmi2Functions, GetMaxStepsize), false},
    SYMBOL(GetFMUstate, false),
    SYMBOL(SetFMUstate, false),
    SYMBOL(FreeFMUstate, false),
    SYMBOL(SerializedFMUstateSize, false),
    SYMBOL(SerializeFMUstate, false),
    SYMBOL(DeSerializeFMUstate, false),
};

static Fmu *fmu_of(const Model *model)
{
    return (Fmu *)model->type;
}

static const Fmi2Functions *functions_of(const Model *model)
{
    return &((const Instance *)model->instance)->fmi2;
}

static Status lacks_function(Model *model)
{
    model_log(model, STATUS_ERROR, "its library lacks the FMI function for that");
    return STATUS_ERROR;
}

static Status lacks_exchange(void *self, const unsigned *references, size_t count, void *values)
{
    (void)self, (void)references, (void)count, (void)values;
    return lacks_function(model_in_call);
}

static bool find_functions(Instance *instance, const Fmu *fmu, Error *error)
{
    for (size_t i = 0; i < COUNT_OF(SYMBOLS); i++) {
        void *address = library_find(instance->library, SYMBOLS[i].name);
        if (!address && SYMBOLS[i].is_required)
            return fail(error, "its library lacks the function %s", SYMBOLS[i].name);
        if (address)
            memcpy((char *)&instance->fmi2 + SYMBOLS[i].offset, &address, sizeof address);
    }
    return instance->fmi2.DoStep || fmu->solver.method != METHOD_OWN ||
           fail(error, "its library lacks the function fmi2DoStep");
}

Status fmi2_await_step(Status (*get_status)(void *, int, int *), void *component)
{
    int outcome = STATUS_PENDING;
    for (long pause = 10000; outcome == STATUS_PENDING; pause += pause < 1000000 ? pause : 0) {
        Status status =
            get_status ? get_status(component, FMI2_STEP_STATUS, &outcome) : STATUS_PENDING;
        if (status > STATUS_WARNING)
            return status == STATUS_DISCARD ? STATUS_PENDING : status;
        if (outcome == STATUS_PENDING)
            nanosleep(&(struct timespec){0, pause}, NULL);
    }
    return (Status)outcome;
}

static Status step_and_wait(void *self, double time, double length, int will_not_roll_back)
{
    const Fmi2Functions *fmi2 = functions_of(model_in_call);
    Status status = fmi2->DoStep(self, time, length, will_not_roll_back);
    return status == STATUS_PENDING ? fmi2_await_step(fmi2->GetStatus, self) : status;
}

// The step loop calls the FMU's own functions, with nothing in between.
static void expose_functions(Model *model, const Fmi2Functions *fmi2)
{
    const ModelExchange get[] = {fmi2->GetReal, fmi2->GetInteger, fmi2->GetBoolean,
                                 fmi2->GetString};
    const ModelExchange set[] = {fmi2->SetReal, fmi2->SetInteger, fmi2->SetBoolean,
                                 fmi2->SetString};
    for (int type = 0; type < TYPE_COUNT; type++) {
        model->calls.get[type] = get[type] ? get[type] : lacks_exchange;
        model->calls.set[type] = set[type] ? set[type] : lacks_exchange;
    }
    model->calls.step = fmu_of(model)->is_asynchronous ? step_and_wait : fmi2->DoStep;
}

static void *make_instance(void *context, bool logs)
{
    Instance *instance = ((Model *)context)->instance;
    const Fmu *fmu = fmu_of(context);
    return instance->fmi2.Instantiate(
        instance->name, fmu->solver.method == METHOD_OWN ? FMI2_CO_SIMULATION : FMI2_MODEL_EXCHANGE,
        fmu->guid, instance->resources, &instance->callbacks, ((Model *)context)->is_visible, logs);
}

static void choose_log_categories(Model *model, const Instance *instance)
{
    Arena arena = {0};
    NameList chosen = log_categories_for(&arena, model);
    if (instance->fmi2.SetDebugLogging && (model->is_verbose || chosen.count))
        instance->fmi2.SetDebugLogging(model->self, true, chosen.count,
                                       (const char *const *)chosen.items);
    arena_free(&arena);
}

static bool instantiate(Model *model, Instance *instance, Error *error)
{
    instance->resources = fmu_uri(fmu_of(model), "/resources");
    instance->callbacks = (Fmi2Callbacks){fmi2_log, calloc, free, NULL, model};
    instance->name = memory_text(model->name);
    if (!(model->self = log_instantiate(model, make_instance, model)))
        return fail_run(error, NOWHERE, "%s", model->last_error);
    choose_log_categories(model, instance);
    expose_functions(model, &instance->fmi2);
    return true;
}

static void close_fmi2(Model *model)
{
    Instance *instance = model->instance;
    // After a fatal error the standard allows no further call, not even to free the instance.
    if (model->stage != MODEL_BROKEN && instance->saved_state)
        instance->fmi2.FreeFMUstate(model->self, &instance->saved_state);
    if (model->stage != MODEL_BROKEN && model->self)
        instance->fmi2.FreeInstance(model->self);
    library_close(instance->library, model->stage == MODEL_BROKEN);
    free(instance->name);
    free(instance->resources);
    free(instance);
}

static bool open_fmi2(Model *model, Error *error)
{
    Instance *instance = model->instance = memory_zeroed(1, sizeof *instance);
    instance->library = library_open(model, error);
    if (instance->library && find_functions(instance, fmu_of(model), error) &&
        instantiate(model, instance, error))
        return true;
    close_fmi2(model);
    return error_prefix(error, "cannot start model '%s' from %s: ", model->name, model->path);
}

static Status set_up(Model *model, double start, double stop, double tolerance)
{
    if (isinf(stop) && !isnan(model->type->description.stop_time))
        stop = FAR_FUTURE;
    tolerance = fmu_of(model)->takes_tolerance ? tolerance : NAN;
    return functions_of(model)->SetupExperiment(model->self, !isnan(tolerance),
                                                isnan(tolerance) ? 0 : tolerance, start,
                                                !isinf(stop), isinf(stop) ? 0 : stop);
}

static Status begin_initialisation(Model *model)
{
    return functions_of(model)->EnterInitializationMode(model->self);
}

static Status end_initialisation(Model *model)
{
    return functions_of(model)->ExitInitializationMode(model->self);
}

static Status terminate(Model *model)
{
    return functions_of(model)->Terminate(model->self);
}

static void explain_discard(Model *model, double *reached, bool *asks_to_stop)
{
    const Fmi2Functions *fmi2 = functions_of(model);
    int is_terminated = false;
    double time = NAN;
    *asks_to_stop =
        fmi2->GetBooleanStatus &&
        fmi2->GetBooleanStatus(model->self, FMI2_TERMINATED, &is_terminated) <= STATUS_WARNING &&
        is_terminated;
    bool knows = fmi2->GetRealStatus && fmi2->GetRealStatus(model->self, FMI2_LAST_SUCCESSFUL_TIME,
                                                            &time) <= STATUS_WARNING;
    *reached = knows ? time : NAN;
}

static double longest_step(Model *model)
{
    const Fmi2Functions *fmi2 = functions_of(model);
    double step = INFINITY;
    return fmi2->GetMaxStepsize && fmi2->GetMaxStepsize(model->self, &step) <= STATUS_WARNING
               ? step
               : INFINITY;
}

// The standard lets a state be overwritten in place, but many FMUs then leak the old one.
static Status save_state(Model *model)
{
    Instance *instance = model->instance;
    if (!instance->fmi2.GetFMUstate || !instance->fmi2.SetFMUstate || !instance->fmi2.FreeFMUstate)
        return lacks_function(model);
    if (instance->saved_state &&
        instance->fmi2.FreeFMUstate(model->self, &instance->saved_state) == STATUS_FATAL)
        return STATUS_FATAL;
    instance->saved_state = NULL;
    return instance->fmi2.GetFMUstate(model->self, &instance->saved_state);
}

static Status roll_back(Model *model)
{
    return functions_of(model)->SetFMUstate(model->self,
                                            ((Instance *)model->instance)->saved_state);
}

static Status serialize(Model *model, Buffer *bytes)
{
    const Fmi2Functions *fmi2 = functions_of(model);
    if (!fmi2->GetFMUstate || !fmi2->FreeFMUstate || !fmi2->SerializedFMUstateSize ||
        !fmi2->SerializeFMUstate)
        return lacks_function(model);
    void *state = NULL;
    size_t size = 0;
    Status status = fmi2->GetFMUstate(model->self, &state);
    if (status <= STATUS_WARNING)
        status = fmi2->SerializedFMUstateSize(model->self, state, &size);
    if (status <= STATUS_WARNING)
        status = fmi2->SerializeFMUstate(model->self, state, buffer_reserve(bytes, size), size);
    if (status <= STATUS_WARNING)
        bytes->length += size;
    if (state && status != STATUS_FATAL)
        fmi2->FreeFMUstate(model->self, &state);
    return status;
}

static Status deserialize(Model *model, const void *bytes, size_t size)
{
    const Fmi2Functions *fmi2 = functions_of(model);
    if (!fmi2->SetFMUstate || !fmi2->FreeFMUstate || !fmi2->DeSerializeFMUstate)
        return lacks_function(model);
    void *state = NULL;
    Status status = fmi2->DeSerializeFMUstate(model->self, bytes, size, &state);
    if (status <= STATUS_WARNING)
        status = fmi2->SetFMUstate(model->self, state);
    if (state && status != STATUS_FATAL)
        fmi2->FreeFMUstate(model->self, &state);
    return status;
}

const ModelInterface FMI2_INTERFACE = {
    .open = open_fmi2,
    .close = close_fmi2,
    .set_up = set_up,
    .begin_initialisation = begin_initialisation,
    .end_initialisation = end_initialisation,
    .terminate = terminate,
    .explain_discard = explain_discard,
    .longest_step = longest_step,
    .save_state = save_state,
    .roll_back = roll_back,
    .serialize = serialize,
    .deserialize = deserialize,
};

const Fmi2Functions *fmi2_functions(const Model *model)
{
    return model->type->interface == &FMI2_INTERFACE ? functions_of(model) : NULL;
}

Library *fmi2_library(const Model *model)
{
    return ((const Instance *)model->instance)->library;
}
