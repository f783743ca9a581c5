// An FMI 3 instance's life and state.
#include "fmi/fmu/fmi3/fmi3.h"

#include "fmi/fmu/fmi3/instance.h"
#include "fmi/fmu/log.h"
#include "fmi/model/exchanges.h"

#include <math.h>
#include <string.h>

#define SYMBOL(name)                                                                               \
    {                                                                                              \
        "fmi3" #name, offsetof(Fmi3Functions, name)                                                \
    }

static const struct {
    const char *name;
    size_t offset;
} SYMBOLS[] = {
    SYMBOL(InstantiateCoSimulation),
    SYMBOL(InstantiateModelExchange),
    SYMBOL(FreeInstance),
    SYMBOL(SetDebugLogging),
    SYMBOL(EnterInitializationMode),
    SYMBOL(ExitInitializationMode),
    SYMBOL(Terminate),
    SYMBOL(EnterConfigurationMode),
    SYMBOL(ExitConfigurationMode),
    SYMBOL(EnterEventMode),
    SYMBOL(EnterStepMode),
    SYMBOL(EnterContinuousTimeMode),
    SYMBOL(UpdateDiscreteStates),
    SYMBOL(DoStep),
    SYMBOL(CompletedIntegratorStep),
    SYMBOL(SetTime),
    SYMBOL(SetContinuousStates),
    SYMBOL(GetContinuousStates),
    SYMBOL(GetContinuousStateDerivatives),
    SYMBOL(GetEventIndicators),
    SYMBOL(GetNominalsOfContinuousStates),
    SYMBOL(GetNumberOfContinuousStates),
    SYMBOL(GetNumberOfEventIndicators),
    SYMBOL(GetBinary),
    SYMBOL(SetBinary),
    SYMBOL(GetClock),
    SYMBOL(SetClock),
    SYMBOL(GetIntervalDecimal),
    SYMBOL(GetShiftDecimal),
    SYMBOL(SetIntervalDecimal),
    SYMBOL(GetDirectionalDerivative),
    SYMBOL(GetFMUState),
    SYMBOL(SetFMUState),
    SYMBOL(FreeFMUState),
    SYMBOL(SerializedFMUStateSize),
    SYMBOL(SerializeFMUState),
    SYMBOL(DeserializeFMUState),
};

Status fmi3_lacks(Fmi3Instance *instance, const char *function)
{
    return strchr(function, '[')
               ? model_set_last_error(instance->model,
                                      "its library lacks the FMI function for that type")
               : model_set_last_error(instance->model, "its library lacks the function fmi3%s",
                                      function);
}

static void find_function(Fmi3Instance *instance, void *slot, const char *name)
{
    void *address = library_find(instance->library, name);
    memcpy(slot, &address, sizeof address);
}

static void find_functions(Fmi3Instance *instance)
{
    Arena arena = {0};
    for (size_t i = 0; i < COUNT_OF(SYMBOLS); i++)
        find_function(instance, (char *)&instance->fmi3 + SYMBOLS[i].offset, SYMBOLS[i].name);
    for (int type = 0; type < FMI3_BINARY; type++) {
        find_function(instance, &instance->fmi3.get[type],
                      arena_format(&arena, "fmi3Get%s", FMI3_TYPE_NAMES[type]));
        find_function(instance, &instance->fmi3.set[type],
                      arena_format(&arena, "fmi3Set%s", FMI3_TYPE_NAMES[type]));
    }
    arena_free(&arena);
}

// An FMU that is to leave its events to us must be able to stop at them. Some declare that mode,
// and then refuse it.
static void *make_own(Fmi3Instance *instance, bool logs)
{
    void *self = instance->fmi3.InstantiateCoSimulation(
        instance->name, instance->fmu->guid, instance->resources, instance->model->is_visible, logs,
        instance->has_event_mode, instance->has_event_mode, NULL, 0, instance->model, fmi3_log,
        NULL);
    if (self || !instance->has_event_mode)
        return self;
    instance->has_event_mode = false;
    if ((self = make_own(instance, logs)))
        model_log(instance->model, STATUS_WARNING,
                  "it runs without the event mode that it declares");
    return self;
}

static void *make_instance(void *context, bool logs)
{
    Fmi3Instance *instance = context;
    instance->has_event_mode = instance->fmu->has_event_mode;
    return instance->fmu->solver.method == METHOD_OWN
               ? make_own(instance, logs)
               : instance->fmi3.InstantiateModelExchange(
                     instance->name, instance->fmu->guid, instance->resources,
                     instance->model->is_visible, logs, instance->model, fmi3_log);
}

static Status instantiate(Fmi3Instance *instance)
{
    const Fmi3Functions *fmi3 = &instance->fmi3;
    Model *model = instance->model;
    bool is_own = instance->fmu->solver.method == METHOD_OWN;
    if (is_own ? !fmi3->InstantiateCoSimulation : !fmi3->InstantiateModelExchange)
        return fmi3_lacks(instance,
                          is_own ? "InstantiateCoSimulation" : "InstantiateModelExchange");
    if (!(instance->self = log_instantiate(model, make_instance, instance)))
        return STATUS_ERROR;
    Arena arena = {0};
    NameList categories = log_categories_for(&arena, model);
    if (fmi3->SetDebugLogging && (model->is_verbose || categories.count))
        fmi3->SetDebugLogging(instance->self, true, categories.count, categories.items);
    arena_free(&arena);
    return STATUS_OK;
}

static Status configure(Fmi3Instance *instance)
{
    bool has_entered = false;
    EACH (signal, instance->fmu->signals->all) {
        if (signal->is_given && !has_entered)
            FMI3_TRY(FMI3_CALL(instance, EnterConfigurationMode));
        has_entered |= signal->is_given;
        if (signal->is_given)
            FMI3_TRY(fmi3_push(instance, signal));
    }
    return has_entered ? FMI3_CALL(instance, ExitConfigurationMode) : STATUS_OK;
}

// After a fatal error the standard allows no further call, not even to free the instance.
static void close_fmi3(Model *model)
{
    Fmi3Instance *instance = model->instance;
    if (model->stage != MODEL_BROKEN && instance->saved_state)
        FMI3_CALL(instance, FreeFMUState, &instance->saved_state);
    if (model->stage != MODEL_BROKEN && instance->self && instance->fmi3.FreeInstance)
        instance->fmi3.FreeInstance(instance->self);
    library_close(instance->library, model->stage == MODEL_BROKEN);
    for (size_t i = 0; i < model->type->description.variables.count; i++)
        free((char *)instance->held[i].text);
    solver_free(instance->solver);
    buffer_free(&instance->native);
    buffer_free(&instance->saved_course);
    free(instance->held);
    free(instance->wide);
    free(instance->states);
    free(instance->name);
    free(instance->resources);
    free(instance);
}

static bool open_fmi3(Model *model, Error *error)
{
    Fmu *fmu = (Fmu *)model->type;
    Fmi3Instance *instance = model->self = model->instance = memory_zeroed(1, sizeof *instance);
    *instance = (Fmi3Instance){
        model,
        fmu,
        .library = library_open(model, error),
        .name = memory_text(model->name),
        .resources = memory_format("%s/resources/", fmu->folder),
        .held = memory_zeroed(fmu->type.description.variables.count + 1, sizeof(Value)),
        .wide = memory_zeroed(fmu->type.description.variables.count + 1, sizeof(uint64_t)),
        .changes = 1,
        .states = memory_zeroed(fmu->signals->all.count + 1, sizeof(SignalState))};
    fmi3_hold_starts(instance);
    if (instance->library) {
        find_functions(instance);
        if (instantiate(instance) <= STATUS_WARNING && configure(instance) <= STATUS_WARNING)
            return true;
        fail_run(error, NOWHERE, "%s",
                 model->last_error[0] ? model->last_error : "it refused its structural parameters");
    }
    close_fmi3(model);
    return error_prefix(error, "cannot start model '%s' from %s: ", model->name, model->path);
}

static Status set_up(Model *model, double start, double stop, double tolerance)
{
    Fmi3Instance *instance = model->instance;
    instance->course = (Course){start, INFINITY, false};
    instance->stop = stop;
    instance->tolerance = tolerance;
    return STATUS_OK;
}

static Status begin_initialisation(Model *model)
{
    Fmi3Instance *instance = model->instance;
    bool has_tolerance = instance->fmu->takes_tolerance && !isnan(instance->tolerance),
         has_stop = !isinf(instance->stop);
    if (instance->fmu->signals->needs_event_mode && !instance->has_event_mode)
        return model_set_last_error(model, "it has clocks, but not the event mode that they need");
    FMI3_TRY(fmi3_push_owed(instance));
    instance->mode = FMI3_INITIALISING;
    return FMI3_CALL(instance, EnterInitializationMode, has_tolerance,
                     has_tolerance ? instance->tolerance : 0, instance->course.time, has_stop,
                     has_stop ? instance->stop : 0);
}

static Status end_initialisation(Model *model)
{
    return fmi3_leave_initialisation(model->instance);
}

static Status terminate(Model *model)
{
    return FMI3_CALL((Fmi3Instance *)model->instance, Terminate);
}

static void explain_discard(Model *model, double *reached, bool *asks_to_stop)
{
    const Course *course = &((Fmi3Instance *)model->instance)->course;
    *asks_to_stop = course->wants_end;
    *reached = course->wants_end ? course->time : NAN;
}

static Status save_state(Model *model)
{
    Fmi3Instance *instance = model->instance;
    FMI3_TRY(fmi3_end_event(instance));
    if (instance->saved_state)
        FMI3_TRY(FMI3_CALL(instance, FreeFMUState, &instance->saved_state));
    instance->saved_state = NULL;
    instance->saved_course.length = 0;
    course_save(&instance->course, instance->solver, &instance->saved_course);
    return FMI3_CALL(instance, GetFMUState, &instance->saved_state);
}

// States are taken between events, and the standard has the mode in the state. The inputs are
// fetched, or setting the same again would be an event.
static Status set_state(Fmi3Instance *instance, void *state)
{
    instance->mode = FMI3_RUNNING;
    instance->is_set = false;
    for (size_t i = 0; i < instance->fmu->signals->all.count; i++)
        instance->states[i].is_known = false;
    FMI3_TRY(FMI3_CALL(instance, SetFMUState, state));
    return fmi3_fetch_inputs(instance, false);
}

static Status roll_back(Model *model)
{
    Fmi3Instance *instance = model->instance;
    course_restore(&instance->course, instance->solver,
                   &(const void *){instance->saved_course.bytes},
                   &(size_t){instance->saved_course.length});
    return set_state(instance, instance->saved_state);
}

static Status serialise(Fmi3Instance *instance, void *state, Buffer *bytes)
{
    size_t size = 0;
    FMI3_TRY(FMI3_CALL(instance, SerializedFMUStateSize, state, &size));
    FMI3_TRY(FMI3_CALL(instance, SerializeFMUState, state, buffer_reserve(bytes, size), size));
    bytes->length += size;
    return STATUS_OK;
}

static Status serialize(Model *model, Buffer *bytes)
{
    Fmi3Instance *instance = model->instance;
    void *state = NULL;
    FMI3_TRY(fmi3_end_event(instance));
    FMI3_TRY(FMI3_CALL(instance, GetFMUState, &state));
    course_save(&instance->course, instance->solver, bytes);
    Status status = serialise(instance, state, bytes);
    if (status != STATUS_FATAL)
        FMI3_CALL(instance, FreeFMUState, &state);
    return status;
}

static Status deserialize(Model *model, const void *bytes, size_t size)
{
    Fmi3Instance *instance = model->instance;
    void *state = NULL;
    FMI3_TRY(fmi3_end_event(instance));
    if (!course_restore(&instance->course, instance->solver, &bytes, &size))
        return STATUS_ERROR;
    FMI3_TRY(FMI3_CALL(instance, DeserializeFMUState, bytes, size, &state));
    Status status = set_state(instance, state);
    if (status != STATUS_FATAL)
        FMI3_CALL(instance, FreeFMUState, &state);
    return status;
}

MODEL_EXCHANGES(fmi3_get, fmi3_set)

const ModelInterface FMI3_INTERFACE = {
    .open = open_fmi3,
    .close = close_fmi3,
    .set_up = set_up,
    .begin_initialisation = begin_initialisation,
    .end_initialisation = end_initialisation,
    .terminate = terminate,
    MODEL_EXCHANGE_ENTRIES,
    .step = fmi3_step,
    .explain_discard = explain_discard,
    .save_state = save_state,
    .roll_back = roll_back,
    .serialize = serialize,
    .deserialize = deserialize,
};
