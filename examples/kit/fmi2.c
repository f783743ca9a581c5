// FMI 2's functions over a KitModel. It refuses every call that the state machine of FMI 2.0.5
// (section 4.2.4) forbids, so that an importer's mistakes show.
#include "examples/kit/kit.h"

#include <math.h>
#include <stdalign.h>
#include <string.h>

#define EXPORT __attribute__((visibility("default")))

typedef struct {
    void (*log)(void *environment, const char *name, KitStatus status, const char *category,
                const char *format, ...);
    void *(*allocate)(size_t count, size_t size);
    void (*release)(void *block);
    void (*step_finished)(void *environment, KitStatus status);
    void *environment;
} Callbacks;

// The standard's states, with two of them split by what has been called in them.
typedef enum {
    INSTANTIATED = 1,
    SET_UP = 2,
    INITIALISING = 4,
    STEP_COMPLETE = 8,
    STEP_FAILED = 16,
    TERMINATED = 32,
    FAILED = 64,
    INPUTS_SET = 128,
    FATAL = 256,
    STEPPING = STEP_COMPLETE | INPUTS_SET,
    READABLE = INITIALISING | STEP_COMPLETE | STEP_FAILED | TERMINATED | FAILED,
    HAS_STATUS = STEPPING | STEP_FAILED | TERMINATED,
    ALIVE = FATAL - 1,
} Mode;

static const char *mode_name(Mode mode)
{
    static const char *const names[] = {"instantiated, before fmi2SetupExperiment",
                                        "instantiated",
                                        "Initialization Mode",
                                        "stepComplete",
                                        "stepFailed",
                                        "terminated",
                                        "error",
                                        "stepComplete, after a set",
                                        "fatal"};
    return names[__builtin_ctz(mode)];
}

// What fmi2GetFMUstate saves; the model's state follows it.
typedef struct {
    alignas(max_align_t) Mode mode;
    double time;
    bool asks_to_stop;
} Progress;

struct KitInstance {
    const Callbacks *callbacks;
    char *name, *resources;
    size_t variable_count;
    double start_time, stop_time;
    double earliest_time; // that a state may be restored to, by the importer's promise
    double fixed_step;    // the first one, if the model needs all to be the same
    bool is_logging;
    Progress progress;
};

static void *state_of(KitInstance *self)
{
    return &self->progress + 1;
}

static size_t saved_size(void)
{
    return sizeof(Progress) + MODEL.state_size;
}

KitStatus kit_log(KitInstance *self, KitStatus status, const char *format, double number)
{
    if (status != KIT_OK || self->is_logging)
        self->callbacks->log(self->callbacks->environment, self->name, status, "logAll", format,
                             number);
    return status;
}

KitStatus kit_discard(KitInstance *self, double reached)
{
    self->progress.time = reached;
    return KIT_DISCARD;
}

KitStatus kit_stop(KitInstance *self, double reached)
{
    self->progress.asks_to_stop = true;
    return kit_discard(self, reached);
}

const char *kit_resources(const KitInstance *self)
{
    return self->resources;
}

__attribute__((cold)) static KitStatus refuse(KitInstance *self, const char *call, const char *why,
                                              const char *variable)
{
    Mode mode = self->progress.mode;
    KitStatus status = mode == FATAL ? KIT_FATAL : KIT_ERROR;
    self->progress.mode = mode == FATAL ? FATAL : FAILED;
    self->callbacks->log(self->callbacks->environment, self->name, status, "logAll",
                         "%s %s%s (state: %s)", call, why, variable, mode_name(mode));
    return status;
}

#define REQUIRE(self, holds, why)                                                                  \
    if (!(holds))                                                                                  \
    return refuse(self, __func__, why, "")

#define REQUIRE_MODE(self, modes) REQUIRE(self, (self)->progress.mode &(modes), "is not allowed")

static KitStatus settle(KitInstance *self, KitStatus status, Mode next)
{
    static const Mode after[] = {
        [KIT_DISCARD] = STEP_FAILED, [KIT_ERROR] = FAILED, [KIT_FATAL] = FATAL};
    self->progress.mode = status < KIT_DISCARD ? next : after[status];
    return status;
}

static bool store_text(char *field, const char *text)
{
    size_t size = text ? strlen(text) + 1 : 0;
    return size && size <= sizeof(KitText) && memcpy(field, text, size);
}

static void reset(KitInstance *self)
{
    memset(&self->progress, 0, saved_size());
    self->progress.mode = INSTANTIATED;
    self->earliest_time = -INFINITY;
    self->fixed_step = 0;
    for (self->variable_count = 0; MODEL.variables[self->variable_count].name;
         self->variable_count++) {
        const KitVariable *variable = &MODEL.variables[self->variable_count];
        void *field = (char *)state_of(self) + variable->offset;
        if (variable->type == KIT_REAL)
            *(double *)field = variable->start;
        else if (variable->type == KIT_BOOLEAN)
            *(bool *)field = variable->start != 0;
        else if (variable->type == KIT_STRING)
            store_text(field, variable->text);
        else
            *(int *)field = (int)variable->start;
    }
}

static char *copy_text(const Callbacks *callbacks, const char *text)
{
    size_t size = strlen(text ? text : "") + 1;
    return memcpy(callbacks->allocate(size, 1), text ? text : "", size);
}

EXPORT const char *fmi2GetTypesPlatform(void)
{
    return "default";
}

EXPORT const char *fmi2GetVersion(void)
{
    return "2.0";
}

EXPORT KitInstance *fmi2Instantiate(const char *name, int type, const char *guid,
                                    const char *resources, const Callbacks *callbacks,
                                    int is_visible, int is_logging)
{
    (void)is_visible;
    if (!name || !name[strspn(name, " \t\r\n")] || type != 1 || !guid ||
        strcmp(guid, KIT_GUID) != 0) {
        callbacks->log(callbacks->environment, name ? name : "", KIT_ERROR, "logAll",
                       "wrong type or GUID, or no name, in fmi2Instantiate");
        return NULL;
    }
    KitInstance *self = callbacks->allocate(1, sizeof *self + MODEL.state_size);
    *self = (KitInstance){callbacks, copy_text(callbacks, name), copy_text(callbacks, resources),
                          .is_logging = is_logging};
    reset(self);
    return self;
}

EXPORT void fmi2FreeInstance(KitInstance *self)
{
    if (!self)
        return;
    if (self->progress.mode == FATAL)
        refuse(self, __func__, "is not allowed", "");
    self->callbacks->release(self->name);
    self->callbacks->release(self->resources);
    self->callbacks->release(self);
}

EXPORT KitStatus fmi2SetDebugLogging(KitInstance *self, int is_on, size_t count,
                                     const char **categories)
{
    (void)count, (void)categories;
    REQUIRE_MODE(self, ALIVE);
    self->is_logging = is_on;
    return KIT_OK;
}

EXPORT KitStatus fmi2SetupExperiment(KitInstance *self, int has_tolerance, double tolerance,
                                     double start, int has_stop, double stop)
{
    REQUIRE_MODE(self, INSTANTIATED | SET_UP);
    REQUIRE(self, !has_tolerance || tolerance > 0, "has a tolerance that is not above 0");
    REQUIRE(self, isfinite(start) && (!has_stop || stop >= start), "has impossible times");
    self->progress.time = self->start_time = start;
    self->stop_time = has_stop ? stop : INFINITY;
    return settle(self, KIT_OK, SET_UP);
}

EXPORT KitStatus fmi2EnterInitializationMode(KitInstance *self)
{
    REQUIRE_MODE(self, SET_UP);
    return settle(self, KIT_OK, INITIALISING);
}

static KitStatus initialise(KitInstance *self, Mode next)
{
    return settle(self, MODEL.initialise ? MODEL.initialise(self, state_of(self)) : KIT_OK, next);
}

EXPORT KitStatus fmi2ExitInitializationMode(KitInstance *self)
{
    REQUIRE_MODE(self, INITIALISING);
    return initialise(self, STEP_COMPLETE);
}

EXPORT KitStatus fmi2Terminate(KitInstance *self)
{
    REQUIRE_MODE(self, STEPPING | STEP_FAILED);
    return settle(self, KIT_OK, TERMINATED);
}

EXPORT KitStatus fmi2Reset(KitInstance *self)
{
    REQUIRE_MODE(self, ALIVE);
    reset(self);
    return KIT_OK;
}

EXPORT KitStatus fmi2DoStep(KitInstance *self, double time, double step, int will_not_roll_back)
{
    REQUIRE_MODE(self, STEPPING);
    // An importer may count its time otherwise than by adding the steps, and so round otherwise.
    double slack = 1e-9 * step + 1e-15 * (fabs(time) + fabs(self->start_time));
    REQUIRE(self, step > 0 && step < INFINITY, "has a step that is not above 0, or not finite");
    REQUIRE(self, fabs(time - self->progress.time) <= slack,
            "does not start where the last step ended");
    REQUIRE(self, time + step <= self->stop_time, "goes past the stop time");
    if (MODEL.needs_fixed_step) {
        self->fixed_step = self->fixed_step > 0 ? self->fixed_step : step;
        REQUIRE(self, fabs(step - self->fixed_step) <= slack, "changes the step, which is fixed");
    }
    if (will_not_roll_back)
        self->earliest_time = time - slack;
    self->progress.time = time + step;
    return settle(self, MODEL.step(self, state_of(self), time, step), STEP_COMPLETE);
}

// Parameters have initial="exact", inputs have no such attribute, and the rest are calculated. Only
// the calculated ones may be read during initialisation.
static inline Mode modes_for(KitRole role, bool is_set)
{
    static const Mode settable[] = {[KIT_INPUT] = INITIALISING | STEPPING,
                                    [KIT_PARAMETER] = INSTANTIATED | SET_UP | INITIALISING,
                                    [KIT_TUNABLE] = INSTANTIATED | SET_UP | INITIALISING | STEPPING,
                                    [KIT_OUTPUT] = 0,
                                    [KIT_LOCAL] = 0};
    return is_set                                    ? settable[role]
           : role == KIT_OUTPUT || role == KIT_LOCAL ? READABLE
                                                     : READABLE & ~INITIALISING;
}

static inline bool exchange_one(void *field, KitType type, bool is_set, void *values, size_t i)
{
    if (type == KIT_STRING && is_set)
        return store_text(field, ((const char **)values)[i]);
    if (type == KIT_STRING)
        ((const char **)values)[i] = field;
    else if (type == KIT_REAL)
        *(is_set ? (double *)field : (double *)values + i) =
            is_set ? ((double *)values)[i] : *(double *)field;
    else if (type == KIT_INTEGER)
        *(is_set ? (int *)field : (int *)values + i) = is_set ? ((int *)values)[i] : *(int *)field;
    else if (is_set)
        *(bool *)field = ((int *)values)[i];
    else
        ((int *)values)[i] = *(bool *)field;
    return true;
}

__attribute__((always_inline)) static inline KitStatus exchange(KitInstance *self, const char *call,
                                                                KitType type, bool is_set,
                                                                const unsigned *references,
                                                                size_t count, void *values)
{
    if (!count)
        return refuse(self, call, "is for no values", "");
    Mode mode = self->progress.mode;
    KitStatus status = !is_set && mode == INITIALISING ? initialise(self, INITIALISING) : KIT_OK;
    if (status >= KIT_ERROR)
        return status;
    for (size_t i = 0; i < count; i++) {
        const KitVariable *variable =
            references[i] < self->variable_count ? &MODEL.variables[references[i]] : NULL;
        if (!variable || (variable->type == KIT_ENUMERATION ? KIT_INTEGER : variable->type) != type)
            return refuse(self, call, "has a wrong value reference", "");
        if (!(mode & modes_for(variable->role, is_set)))
            return refuse(self, call, "is not allowed for ", variable->name);
        if (!exchange_one((char *)state_of(self) + variable->offset, type, is_set, values, i))
            return refuse(self, call, "has no text, or too long a one, for ", variable->name);
    }
    if (is_set && mode == STEP_COMPLETE)
        self->progress.mode = INPUTS_SET;
    return KIT_OK;
}

#define EXCHANGE(name, type, is_set)                                                               \
    EXPORT KitStatus name(KitInstance *self, const unsigned *references, size_t count,             \
                          void *values)                                                            \
    {                                                                                              \
        return exchange(self, #name, type, is_set, references, count, values);                     \
    }

EXCHANGE(fmi2GetReal, KIT_REAL, false)
EXCHANGE(fmi2GetInteger, KIT_INTEGER, false)
EXCHANGE(fmi2GetBoolean, KIT_BOOLEAN, false)
EXCHANGE(fmi2GetString, KIT_STRING, false)
EXCHANGE(fmi2SetReal, KIT_REAL, true)
EXCHANGE(fmi2SetInteger, KIT_INTEGER, true)
EXCHANGE(fmi2SetBoolean, KIT_BOOLEAN, true)
EXCHANGE(fmi2SetString, KIT_STRING, true)

EXPORT KitStatus fmi2GetRealStatus(KitInstance *self, int kind, double *value)
{
    REQUIRE_MODE(self, HAS_STATUS);
    *value = self->progress.time;
    return kind == 2 ? KIT_OK : KIT_DISCARD; // the last successful time
}

EXPORT KitStatus fmi2GetBooleanStatus(KitInstance *self, int kind, int *value)
{
    REQUIRE_MODE(self, HAS_STATUS);
    *value = self->progress.asks_to_stop;
    return kind == 3 ? KIT_OK : KIT_DISCARD; // terminated
}

static KitStatus save(KitInstance *self, const void *bytes, void **saved)
{
    if (!*saved)
        *saved = self->callbacks->allocate(1, saved_size());
    memcpy(*saved, bytes, saved_size());
    return KIT_OK;
}

EXPORT KitStatus fmi2GetFMUstate(KitInstance *self, void **saved)
{
    REQUIRE_MODE(self, ALIVE);
    return save(self, &self->progress, saved);
}

EXPORT KitStatus fmi2SetFMUstate(KitInstance *self, void *saved)
{
    REQUIRE_MODE(self, ALIVE);
    REQUIRE(self, saved, "has no state");
    REQUIRE(self, ((const Progress *)saved)->time >= self->earliest_time,
            "goes back before a step that had noSetFMUStatePriorToCurrentPoint");
    memcpy(&self->progress, saved, saved_size());
    return KIT_OK;
}

EXPORT KitStatus fmi2FreeFMUstate(KitInstance *self, void **saved)
{
    REQUIRE_MODE(self, ALIVE);
    if (!saved)
        return KIT_OK;
    self->callbacks->release(*saved);
    *saved = NULL;
    return KIT_OK;
}

EXPORT KitStatus fmi2SerializedFMUstateSize(KitInstance *self, void *saved, size_t *size)
{
    REQUIRE_MODE(self, ALIVE);
    REQUIRE(self, saved, "has no state");
    *size = saved_size();
    return KIT_OK;
}

EXPORT KitStatus fmi2SerializeFMUstate(KitInstance *self, void *saved, char *bytes, size_t size)
{
    REQUIRE_MODE(self, ALIVE);
    REQUIRE(self, saved && size == saved_size(), "has no state, or a wrong size");
    return save(self, saved, (void **)&bytes);
}

EXPORT KitStatus fmi2DeSerializeFMUstate(KitInstance *self, const char *bytes, size_t size,
                                         void **saved)
{
    REQUIRE_MODE(self, ALIVE);
    REQUIRE(self, size == saved_size(), "has a wrong size");
    return save(self, bytes, saved);
}

// The standard has every function present, whether or not its capability is declared.
#define NOT_OFFERED(name, status)                                                                  \
    EXPORT KitStatus name(KitInstance *self)                                                       \
    {                                                                                              \
        REQUIRE(self, (status) != KIT_ERROR, "is not offered");                                    \
        REQUIRE_MODE(self, HAS_STATUS);                                                            \
        return status;                                                                             \
    }

NOT_OFFERED(fmi2GetStatus, KIT_DISCARD)
NOT_OFFERED(fmi2GetIntegerStatus, KIT_DISCARD)
NOT_OFFERED(fmi2GetStringStatus, KIT_DISCARD)
NOT_OFFERED(fmi2CancelStep, KIT_ERROR)
NOT_OFFERED(fmi2GetDirectionalDerivative, KIT_ERROR)
NOT_OFFERED(fmi2SetRealInputDerivatives, KIT_ERROR)
NOT_OFFERED(fmi2GetRealOutputDerivatives, KIT_ERROR)
