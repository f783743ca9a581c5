#include "fmi/fmu/solver/cvode.h"

#include <dlfcn.h>
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

#define LIBRARY "libsundials_cvode.so.6"

// From CVODE 6's manual. Its headers' package would bring in MPI and PETSc.
enum {
    CV_BDF = 2,
    CV_ONE_STEP = 2,
    CV_ROOT_RETURN = 2,
};

typedef int (*Rates)(double time, void *states, void *rates, void *data);
typedef int (*Roots)(double time, void *states, double *values, void *data);
typedef void (*Reporter)(int code, const char *module, const char *function, char *text,
                         void *data);

#define FUNCTIONS(X)                                                                               \
    X(int, SUNContext_Create, (void *, void **))                                                   \
    X(int, SUNContext_Free, (void **))                                                             \
    X(void *, N_VMake_Serial, (int64_t, double *, void *))                                         \
    X(double *, N_VGetArrayPointer, (void *))                                                      \
    X(void, N_VDestroy, (void *))                                                                  \
    X(void *, SUNDenseMatrix, (int64_t, int64_t, void *))                                          \
    X(void, SUNMatDestroy, (void *))                                                               \
    X(void *, SUNLinSol_Dense, (void *, void *, void *))                                           \
    X(int, SUNLinSolFree, (void *))                                                                \
    X(void *, CVodeCreate, (int, void *))                                                          \
    X(int, CVodeInit, (void *, Rates, double, void *))                                             \
    X(int, CVodeReInit, (void *, double, void *))                                                  \
    X(int, CVodeSVtolerances, (void *, double, void *))                                            \
    X(int, CVodeSetLinearSolver, (void *, void *, void *))                                         \
    X(int, CVodeSetUserData, (void *, void *))                                                     \
    X(int, CVodeSetErrHandlerFn, (void *, Reporter, void *))                                       \
    X(int, CVodeSetMaxStep, (void *, double))                                                      \
    X(int, CVodeSetStopTime, (void *, double))                                                     \
    X(int, CVodeRootInit, (void *, int, Roots))                                                    \
    X(int, CVode, (void *, double, void *, double *, int))                                         \
    X(void, CVodeFree, (void **))

#define DECLARE(result, name, parameters) result(*name) parameters;
#define ENTRY(result, name, parameters) {#name, &sundials.name},

static struct {
    FUNCTIONS(DECLARE)
    bool is_loaded;
} sundials;

static void load_library(void)
{
    static const struct {
        const char *name;
        void *slot;
    } entries[] = {FUNCTIONS(ENTRY)};
    void *library = dlopen(LIBRARY, RTLD_NOW | RTLD_LOCAL);
    sundials.is_loaded = library != NULL;
    for (size_t i = 0; sundials.is_loaded && i < COUNT_OF(entries); i++) {
        void *address = dlsym(library, entries[i].name);
        memcpy(entries[i].slot, &address, sizeof address);
        sundials.is_loaded = address != NULL;
    }
}

struct Cvode {
    const Equations *equations;
    size_t size;
    double tolerance, *absolute;
    void *context, *memory, *states, *tolerances, *matrix, *linear;
    Status status; // the FMU's failure, which outranks CVODE's account of it
    char trouble[300];
};

static Status place(const Equations *equations, double time, void *states)
{
    Status status = equations->set_time(equations->instance, time);
    return status > STATUS_WARNING || !equations->states
               ? status
               : equations->set_states(equations->instance, sundials.N_VGetArrayPointer(states),
                                       equations->states);
}

// A discard asks for a shorter step.
static int verdict(Cvode *self, Status status)
{
    if (status <= STATUS_DISCARD)
        return status == STATUS_DISCARD;
    self->status = status;
    return -1;
}

static int find_rates(double time, void *states, void *rates, void *data)
{
    const Equations *equations = ((Cvode *)data)->equations;
    double *values = sundials.N_VGetArrayPointer(rates);
    Status status = place(equations, time, states);
    values[0] = 0; // for a model with no state, and so a stand-in for one
    if (status <= STATUS_WARNING && equations->states)
        status = equations->get_derivatives(equations->instance, values, equations->states);
    for (size_t i = 0; status <= STATUS_WARNING && i < equations->states; i++)
        if (!isfinite(values[i]))
            return 1;
    return verdict(data, status);
}

static int find_indicators(double time, void *states, double *values, void *data)
{
    const Equations *equations = ((Cvode *)data)->equations;
    Status status = place(equations, time, states);
    if (status <= STATUS_WARNING)
        status = equations->get_indicators(equations->instance, values, equations->indicators);
    // FMI's events lie between z > 0 and z <= 0, whereas CVODE passes over a root that it starts
    // on.
    for (size_t i = 0; i < equations->indicators; i++)
        values[i] = values[i] == 0 ? -1e-150 : values[i];
    return verdict(data, status);
}

static void note_trouble(int code, const char *module, const char *function, char *text, void *data)
{
    (void)module, (void)function;
    Cvode *self = data;
    if (code < 0)
        snprintf(self->trouble, sizeof self->trouble, "%s", text);
}

static Status check(Cvode *self, int result)
{
    if (result >= 0 || self->status)
        return self->status;
    return model_complain(self->equations->model, "CVODE gave up: %s", self->trouble);
}

static bool assemble(Cvode *self, double *states, double longest_step)
{
    int64_t size = (int64_t)self->size;
    return sundials.SUNContext_Create(NULL, &self->context) == 0 &&
           (self->states = sundials.N_VMake_Serial(size, states, self->context)) &&
           (self->tolerances = sundials.N_VMake_Serial(size, self->absolute, self->context)) &&
           (self->matrix = sundials.SUNDenseMatrix(size, size, self->context)) &&
           (self->linear = sundials.SUNLinSol_Dense(self->states, self->matrix, self->context)) &&
           (self->memory = sundials.CVodeCreate(CV_BDF, self->context)) &&
           sundials.CVodeSetErrHandlerFn(self->memory, note_trouble, self) == 0 &&
           sundials.CVodeInit(self->memory, find_rates, 0, self->states) == 0 &&
           sundials.CVodeSetUserData(self->memory, self) == 0 &&
           sundials.CVodeSetLinearSolver(self->memory, self->linear, self->matrix) == 0 &&
           sundials.CVodeSetMaxStep(self->memory, isinf(longest_step) ? 0 : longest_step) == 0 &&
           sundials.CVodeRootInit(self->memory, (int)self->equations->indicators,
                                  find_indicators) == 0;
}

Cvode *cvode_new(const Equations *equations, double *states, size_t size, double tolerance,
                 double longest_step)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, load_library);
    if (!sundials.is_loaded) {
        model_complain(equations->model,
                       "Model Exchange needs " LIBRARY
                       ", from the package libsundials-cvode6, or baton.solver = \"euler\"");
        return NULL;
    }
    Cvode *self = memory_zeroed(1, sizeof *self);
    *self = (Cvode){equations, size, tolerance, .absolute = memory_zeroed(size, sizeof(double))};
    if (assemble(self, states, longest_step))
        return self;
    model_complain(equations->model, "CVODE could not be set up for %zu states", size);
    cvode_free(self);
    return NULL;
}

void cvode_free(Cvode *self)
{
    if (!self)
        return;
    sundials.CVodeFree(&self->memory);
    sundials.SUNLinSolFree(self->linear);
    sundials.SUNMatDestroy(self->matrix);
    sundials.N_VDestroy(self->tolerances);
    sundials.N_VDestroy(self->states);
    sundials.SUNContext_Free(&self->context);
    free(self->absolute);
    free(self);
}

// The standard suggests a hundredth of the tolerance times each state's nominal value.
Status cvode_restart(Cvode *self, double time)
{
    const Equations *equations = self->equations;
    Status status =
        equations->get_nominals && equations->states
            ? equations->get_nominals(equations->instance, self->absolute, equations->states)
            : STATUS_DISCARD;
    if (status > STATUS_DISCARD)
        return status;
    for (size_t i = 0; i < self->size; i++)
        self->absolute[i] =
            0.01 * self->tolerance *
            (status != STATUS_DISCARD && self->absolute[i] > 0 ? self->absolute[i] : 1);
    self->status = STATUS_OK;
    int result = sundials.CVodeReInit(self->memory, time, self->states);
    return check(self, result < 0 ? result
                                  : sundials.CVodeSVtolerances(self->memory, self->tolerance,
                                                               self->tolerances));
}

Status cvode_step(Cvode *self, double limit, double *reached, bool *is_at_root)
{
    int result = sundials.CVodeSetStopTime(self->memory, limit);
    if (result >= 0)
        result = sundials.CVode(self->memory, limit, self->states, reached, CV_ONE_STEP);
    *is_at_root = result == CV_ROOT_RETURN;
    return check(self, result);
}
