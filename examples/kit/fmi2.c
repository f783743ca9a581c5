// FMI 2's functions over a KitModel. It is strict, so that an importer's mistakes show.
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

typedef enum {
    INSTANTIATED = 1,
    SET_UP = 2,
    INITIALISING = 4,
    STEPPING = 8,
    DISCARDED = 16,
    TERMINATED = 32,
    FAILED = 64,
    READABLE = INITIALISING | STEPPING | DISCARDED | TERMINATED | FAILED,
} Mode;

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
    double stop_time;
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

static KitStatus refuse(KitInstance *self, const char *call, const char *why)
{
    self->progress.mode = FAILED;
    self->callbacks->log(self->callbacks->environment, self->name, KIT_ERROR, "logAll", "%s %s",
                         call, why);
    return KIT_ERROR;
}

#define REQUIRE_MODE(self, modes)                                                                  \
    if (!((self)->progress.mode & (modes)))                                                        \
    return refuse(self, __func__, "is not allowed in this state")

static KitStatus settle(KitInstance *self, KitStatus status, Mode next)
{
    self->progress.mode = status >= KIT_ERROR ? FAILED : status == KIT_DISCARD ? DISCARDED : next;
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
    if (type != 1 || strcmp(guid, KIT_GUID) != 0) {
        callbacks->log(callbacks->environment, name, KIT_ERROR, "logAll", "wrong type or GUID");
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
    self->callbacks->release(self->name);
    self->callbacks->release(self->resources);
    self->callbacks->release(self);
}

EXPORT KitStatus fmi2SetDebugLogging(KitInstance *self, int is_on, size_t count,
                                     const char **categories)
{
    (void)count, (void)categories;
    self->is_logging = is_on;
    return KIT_OK;
}

EXPORT KitStatus fmi2SetupExperiment(KitInstance *self, int has_tolerance, double tolerance,
                                     double start, int has_stop, double stop)
{
    (void)has_tolerance, (void)tolerance;
    REQUIRE_MODE(self, INSTANTIATED | SET_UP);
    self->progress.time = start;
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
    return initialise(self, STEPPING);
}

EXPORT KitStatus fmi2Terminate(KitInstance *self)
{
    REQUIRE_MODE(self, STEPPING | DISCARDED);
    return settle(self, KIT_OK, TERMINATED);
}

EXPORT KitStatus fmi2Reset(KitInstance *self)
{
    reset(self);
    return KIT_OK;
}

EXPORT KitStatus fmi2DoStep(KitInstance *self, double time, double step, int will_not_roll_back)
{
    (void)will_not_roll_back;
    REQUIRE_MODE(self, STEPPING);
    double slack = 1e-6 * step + 1e-15 * fabs(time);
    if (!(step > 0) || fabs(time - self->progress.time) > slack)
        return refuse(self, __func__, "must go forward, from where the last step ended");
    if (time + step > self->stop_time + slack)
        return refuse(self, __func__, "goes past the stop time");
    self->progress.time = time + step;
    return settle(self, MODEL.step(self, state_of(self), time, step), STEPPING);
}

static inline bool may_set(const KitInstance *self, KitRole role)
{
    Mode modes = role == KIT_INPUT       ? INITIALISING | STEPPING
                 : role == KIT_TUNABLE   ? INSTANTIATED | SET_UP | INITIALISING | STEPPING
                 : role == KIT_PARAMETER ? INSTANTIATED | SET_UP | INITIALISING
                                         : 0;
    return self->progress.mode & modes;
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
    if (!count || (!is_set && !(self->progress.mode & READABLE)))
        return refuse(self, call, count ? "is not allowed in this state" : "is for no values");
    if (!is_set && self->progress.mode == INITIALISING &&
        initialise(self, INITIALISING) >= KIT_ERROR)
        return KIT_ERROR;
    for (size_t i = 0; i < count; i++) {
        const KitVariable *variable =
            references[i] < self->variable_count ? &MODEL.variables[references[i]] : NULL;
        if (!variable || (variable->type == KIT_ENUMERATION ? KIT_INTEGER : variable->type) != type)
            return refuse(self, call, "has a wrong value reference");
        if ((is_set && !may_set(self, variable->role)) ||
            !exchange_one((char *)state_of(self) + variable->offset, type, is_set, values, i))
            return refuse(self, call, "cannot give that value to that variable now");
    }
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
    *value = self->progress.time;
    return kind == 2 ? KIT_OK : KIT_DISCARD; // the last successful time
}

EXPORT KitStatus fmi2GetBooleanStatus(KitInstance *self, int kind, int *value)
{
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
    return save(self, &self->progress, saved);
}

EXPORT KitStatus fmi2SetFMUstate(KitInstance *self, void *saved)
{
    memcpy(&self->progress, saved, saved_size());
    return KIT_OK;
}

EXPORT KitStatus fmi2FreeFMUstate(KitInstance *self, void **saved)
{
    self->callbacks->release(*saved);
    *saved = NULL;
    return KIT_OK;
}

EXPORT KitStatus fmi2SerializedFMUstateSize(KitInstance *self, void *saved, size_t *size)
{
    (void)self, (void)saved;
    *size = saved_size();
    return KIT_OK;
}

EXPORT KitStatus fmi2SerializeFMUstate(KitInstance *self, void *saved, char *bytes, size_t size)
{
    return size == saved_size() ? save(self, saved, (void **)&bytes)
                                : refuse(self, __func__, "has a wrong size");
}

EXPORT KitStatus fmi2DeSerializeFMUstate(KitInstance *self, const char *bytes, size_t size,
                                         void **saved)
{
    return size == saved_size() ? save(self, bytes, saved)
                                : refuse(self, __func__, "has a wrong size");
}

// The standard has every function present, whether or not its capability is declared.
#define NOT_OFFERED(name, status)                                                                  \
    EXPORT KitStatus name(KitInstance *self)                                                       \
    {                                                                                              \
        return (status) == KIT_ERROR ? refuse(self, #name, "is not offered") : (status);           \
    }

NOT_OFFERED(fmi2GetStatus, KIT_DISCARD)
NOT_OFFERED(fmi2GetIntegerStatus, KIT_DISCARD)
NOT_OFFERED(fmi2GetStringStatus, KIT_DISCARD)
NOT_OFFERED(fmi2CancelStep, KIT_ERROR)
NOT_OFFERED(fmi2GetDirectionalDerivative, KIT_ERROR)
NOT_OFFERED(fmi2SetRealInputDerivatives, KIT_ERROR)
NOT_OFFERED(fmi2GetRealOutputDerivatives, KIT_ERROR)
