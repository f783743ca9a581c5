// An FMI 3 instance's life and state.
#include "fmi/fmu/fmi3/fmi3.h"

#include "base/text.h"
#include "fmi/fmu/fmi3/instance.h"
#include "fmi/fmu/library.h"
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
               ? model_complain(instance->model, "its library lacks the FMI function for that type")
               : model_complain(instance->model, "its library lacks the function fmi3%s", function);
}

static void find_function(Fmi3Instance *instance, void *slot, const char *name)
{
    void *address = library_find(instance->fmu, instance->library, name);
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

void fmi3_log(void *environment, Status status, const char *category, const char *message)
{
    (void)category;
    Buffer text = {0};
    Model *model = model_in_call ? model_in_call : environment;
    text_add_as_utf8(&text, message ? message : "", message ? strlen(message) : 0);
    if (model)
        model_log(model, status, buffer_text(&text));
    buffer_free(&text);
}

// An FMU that is to leave its events to us must be able to stop at them.
static void *instantiate_own(Fmi3Instance *instance, bool logs)
{
    return instance->fmi3.InstantiateCoSimulation(
        instance->name, instance->fmu->guid, instance->resources, instance->model->is_visible, logs,
        instance->has_event_mode, instance->has_event_mode, NULL, 0, instance->model, fmi3_log,
        NULL);
}

static Status instantiate(Fmi3Instance *instance)
{
    const Fmu *fmu = instance->fmu;
    const Fmi3Functions *fmi3 = &instance->fmi3;
    Model *model = instance->model;
    bool logs = model->is_verbose || model->log_categories,
         is_own = fmu->solver.method == METHOD_OWN;
    if (is_own ? !fmi3->InstantiateCoSimulation : !fmi3->InstantiateModelExchange)
        return fmi3_lacks(instance,
                          is_own ? "InstantiateCoSimulation" : "InstantiateModelExchange");
    instance->has_event_mode = fmu->has_event_mode;
    instance->self =
        is_own ? instantiate_own(instance, logs)
               : fmi3->InstantiateModelExchange(instance->name, fmu->guid, instance->resources,
                                                model->is_visible, logs, model, fmi3_log);
    if (!instance->self && is_own &&
        instance->has_event_mode) { // some declare it, and then refuse it
        instance->has_event_mode = false;
        if ((instance->self = instantiate_own(instance, logs)))
            model_log(model, STATUS_WARNING, "it runs without the event mode that it declares");
    }
    if (!instance->self)
        return model_complain(model, "it refused to be instantiated: %s",
                              model->complaint[0] ? model->complaint : "it logged no cause");
    Arena arena = {0};
    NameList categories = fmu_chosen_log_categories(&arena, model);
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
    if (model->stage != MODEL_BROKEN && instance->mark)
        FMI3_CALL(instance, FreeFMUState, &instance->mark);
    if (model->stage != MODEL_BROKEN && instance->self && instance->fmi3.FreeInstance)
        instance->fmi3.FreeInstance(instance->self);
    if (model->stage != MODEL_BROKEN && instance->library)
        library_close((Fmu *)model->type, instance->library);
    for (size_t i = 0; i < model->type->description.variables.count; i++)
        free((char *)instance->held[i].text);
    solver_free(instance->solver);
    buffer_free(&instance->native);
    free(instance->held);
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
        .library = library_open(fmu, error),
        .name = memory_text(model->name),
        .resources = memory_format("%s/resources/", fmu->folder),
        .held = memory_zeroed(fmu->type.description.variables.count + 1, sizeof(Value)),
        .states = memory_zeroed(fmu->signals->all.count + 1, sizeof(SignalState))};
    EACH (variable, fmu->type.description.variables)
        fmi3_hold(instance, variable->index, variable_default(variable));
    if (instance->library) {
        find_functions(instance);
        if (instantiate(instance) <= STATUS_WARNING && configure(instance) <= STATUS_WARNING)
            return true;
        fail_run(error, NOWHERE, "%s",
                 model->complaint[0] ? model->complaint : "it refused its structural parameters");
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
    bool has_tolerance = !isnan(instance->tolerance), has_stop = !isinf(instance->stop);
    if (instance->fmu->signals->clocks.count && !instance->has_event_mode)
        return model_complain(model, "it has clocks, but not the event mode that they need");
    for (size_t i = 0; i < instance->fmu->signals->all.count; i++)
        if (instance->states[i].is_owed)
            FMI3_TRY(fmi3_push(instance, &instance->fmu->signals->all.items[i]));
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

static Status mark(Model *model)
{
    Fmi3Instance *instance = model->instance;
    FMI3_TRY(fmi3_end_event(instance));
    if (instance->mark)
        FMI3_TRY(FMI3_CALL(instance, FreeFMUState, &instance->mark));
    instance->mark = NULL;
    instance->marked = instance->course;
    return FMI3_CALL(instance, GetFMUState, &instance->mark);
}

// States are taken between events, and the standard has the mode in the state.
static Status set_state(Fmi3Instance *instance, void *state)
{
    instance->mode = FMI3_RUNNING;
    for (size_t i = 0; i < instance->fmu->signals->all.count; i++)
        instance->states[i].is_known = false;
    FMI3_TRY(FMI3_CALL(instance, SetFMUState, state));
    EACH (signal, instance->fmu->signals->all) // or setting the same again would be an event
        if (signal->is_input && !signal->clocks.count)
            FMI3_TRY(fmi3_fetch(instance, signal));
    return STATUS_OK;
}

static Status roll_back(Model *model)
{
    Fmi3Instance *instance = model->instance;
    instance->course = instance->marked;
    return set_state(instance, instance->mark);
}

static Status serialise(Fmi3Instance *instance, void *state, Buffer *bytes)
{
    size_t size = 0;
    course_save(&instance->course, bytes);
    FMI3_TRY(FMI3_CALL(instance, SerializedFMUStateSize, state, &size));
    FMI3_TRY(FMI3_CALL(instance, SerializeFMUState, state, buffer_reserve(bytes, size), size));
    bytes->length += size;
    return STATUS_OK;
}

static Status save(Model *model, Buffer *bytes)
{
    Fmi3Instance *instance = model->instance;
    void *state = NULL;
    FMI3_TRY(fmi3_end_event(instance));
    FMI3_TRY(FMI3_CALL(instance, GetFMUState, &state));
    Status status = serialise(instance, state, bytes);
    FMI3_CALL(instance, FreeFMUState, &state);
    return status;
}

static Status restore(Model *model, const void *bytes, size_t size)
{
    Fmi3Instance *instance = model->instance;
    void *state = NULL;
    FMI3_TRY(fmi3_end_event(instance));
    if (!course_restore(&instance->course, &bytes, &size))
        return STATUS_ERROR;
    FMI3_TRY(FMI3_CALL(instance, DeserializeFMUState, bytes, size, &state));
    Status status = set_state(instance, state);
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
    .mark = mark,
    .roll_back = roll_back,
    .save = save,
    .restore = restore,
};
