#include "fmi/fmu/solver/arkode.h"

#include "fmi/fmu/solver/jacobian.h"

#include <dlfcn.h>
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

#define LIBRARY "libsundials_arkode.so.5"

// From ARKODE 5's manual. Its headers' package would bring in MPI and PETSc.
enum {
    ARK_ONE_STEP = 2,
};

// L-stable, and no stage lies beyond its step, where the model may have an event.
static const char METHOD[] = "ARKODE_ARK548L2SAb_DIRK_8_4_5";

// Steps' errors add up, so each is held to this much of the tolerance.
static const double LOCAL_SHARE = 0.1;

enum {
    MOST_FAILURES = 50, // in one step; after a jump in an input it may have to shrink a long way
    MOST_GROWTH = 10,
};

typedef int (*Rates)(double time, void *states, void *rates, void *data);
typedef int (*LinearSystem)(double time, void *states, void *rates, void *matrix, void *mass,
                            int may_reuse, int *is_current, double gamma, void *data);
typedef int (*Controller)(void *states, double time, double step, double step_before,
                          double step_before_that, double error, double error_before,
                          double error_before_that, int order, int lower_order, double *proposed,
                          void *data);
typedef void (*Reporter)(int code, const char *module, const char *function, char *text,
                         void *data);

#define FUNCTIONS(X)                                                                               \
    X(int, SUNContext_Create, (void *, void **))                                                   \
    X(int, SUNContext_Free, (void **))                                                             \
    X(void *, N_VMake_Serial, (int64_t, double *, void *))                                         \
    X(double *, N_VGetArrayPointer, (void *))                                                      \
    X(void, N_VDestroy, (void *))                                                                  \
    X(void *, SUNDenseMatrix, (int64_t, int64_t, void *))                                          \
    X(void *, SUNBandMatrix, (int64_t, int64_t, int64_t, void *))                                  \
    X(double *, SUNDenseMatrix_Column, (void *, int64_t))                                          \
    X(double *, SUNBandMatrix_Column, (void *, int64_t))                                           \
    X(int, SUNMatZero, (void *))                                                                   \
    X(void, SUNMatDestroy, (void *))                                                               \
    X(void *, SUNLinSol_Dense, (void *, void *, void *))                                           \
    X(void *, SUNLinSol_Band, (void *, void *, void *))                                            \
    X(int, SUNLinSolFree, (void *))                                                                \
    X(void *, ARKStepCreate, (Rates, Rates, double, void *, void *))                               \
    X(int, ARKStepReInit, (void *, Rates, Rates, double, void *))                                  \
    X(int, ARKStepSVtolerances, (void *, double, void *))                                          \
    X(int, ARKStepSetLinearSolver, (void *, void *, void *))                                       \
    X(int, ARKStepSetLinSysFn, (void *, LinearSystem))                                             \
    X(int, ARKStepSetUserData, (void *, void *))                                                   \
    X(int, ARKStepSetErrHandlerFn, (void *, Reporter, void *))                                     \
    X(int, ARKStepSetTableName, (void *, const char *, const char *))                              \
    X(int, ARKStepSetAdaptivityFn, (void *, Controller, void *))                                   \
    X(int, ARKStepSetDeduceImplicitRhs, (void *, int))                                             \
    X(int, ARKStepSetInterpolantDegree, (void *, int))                                             \
    X(int, ARKStepSetNonlinConvCoef, (void *, double))                                             \
    X(int, ARKStepSetNonlinCRDown, (void *, double))                                               \
    X(int, ARKStepSetMaxNonlinIters, (void *, int))                                                \
    X(int, ARKStepSetMaxErrTestFails, (void *, int))                                               \
    X(int, ARKStepSetMaxConvFails, (void *, int))                                                  \
    X(int, ARKStepSetMaxFirstGrowth, (void *, double))                                             \
    X(int, ARKStepSetMaxGrowth, (void *, double))                                                  \
    X(int, ARKStepSetMaxStep, (void *, double))                                                    \
    X(int, ARKStepSetInitStep, (void *, double))                                                   \
    X(int, ARKStepSetStopTime, (void *, double))                                                   \
    X(int, ARKStepEvolve, (void *, double, void *, double *, int))                                 \
    X(int, ARKStepGetDky, (void *, double, int, void *))                                           \
    X(void, ARKStepFree, (void **))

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

static const Band DENSE = {-1, -1};

struct Arkode {
    const Equations *equations;
    double tolerance, *absolute;
    double time, step; // the step is the next one to try; 0 if it is not known
    Jacobian jacobian;
    Band band; // of the matrix
    bool has_new_jacobian;
    void *context, *memory, *states, *tolerances, *matrix, *linear;

    bool is_first_step;
    double last_gamma;
    double discarded_at; // in this step; NAN if nowhere
    Status status;       // the FMU's failure, which outranks ARKODE's account of it
    char trouble[300];
};

// A discard asks for a shorter step.
static int verdict(Arkode *self, double time, Status status)
{
    if (status == STATUS_DISCARD)
        self->discarded_at = time;
    if (status <= STATUS_DISCARD)
        return status == STATUS_DISCARD;
    self->status = status;
    return -1;
}

// Its guess of a first step may look past the end of the run.
static int find_rates(double time, void *states, void *rates, void *data)
{
    const Equations *equations = ((Arkode *)data)->equations;
    return verdict(data, time,
                   equations_rates(equations, fmin(time, equations->stop),
                                   sundials.N_VGetArrayPointer(states),
                                   sundials.N_VGetArrayPointer(rates)));
}

// NULL outside the band.
static double *cell_of(const Arkode *self, void *matrix, int64_t row, int64_t column)
{
    if (self->band.below == DENSE.below)
        return sundials.SUNDenseMatrix_Column(matrix, column) + row;
    return row - column <= self->band.below && column - row <= self->band.above
               ? sundials.SUNBandMatrix_Column(matrix, column) + (row - column)
               : NULL;
}

// I - gamma J
static void fill_matrix(const Arkode *self, void *matrix, double gamma)
{
    sundials.SUNMatZero(matrix);
    for (int64_t i = 0; i < (int64_t)self->equations->states; i++)
        *cell_of(self, matrix, i, i) = 1;
    for (size_t i = 0; i < JACOBIAN_COUNT(&self->jacobian); i++) {
        JacobianEntry entry = JACOBIAN_ENTRIES(&self->jacobian)[i];
        double *cell = cell_of(self, matrix, entry.row, entry.column);
        if (cell)
            *cell -= gamma * entry.value;
    }
}

// ARKODE wants a new Jacobian throughout the first step, as it knows nothing of the one that was
// kept. There it means it only if it asks again for the same gamma: Newton's method has failed.
static int form_system(double time, void *states, void *rates, void *matrix, void *mass,
                       int may_reuse, int *is_current, double gamma, void *data)
{
    (void)mass;
    Arkode *self = data;
    Linearisation at = {fmin(time, self->equations->stop), sundials.N_VGetArrayPointer(states),
                        sundials.N_VGetArrayPointer(rates), gamma};
    bool fits = may_reuse || (self->is_first_step && gamma != self->last_gamma);
    Status status = fits ? jacobian_check(&self->jacobian, at, &fits) : STATUS_OK;
    if (!status && !fits)
        status = jacobian_evaluate(&self->jacobian, at);
    *is_current = !fits;
    self->has_new_jacobian |= !fits;
    self->last_gamma = gamma;
    fill_matrix(self, matrix, gamma);
    return verdict(self, time, status);
}

static void note_trouble(int code, const char *module, const char *function, char *text, void *data)
{
    (void)module, (void)function;
    Arkode *self = data;
    if (code < 0)
        snprintf(self->trouble, sizeof self->trouble, "%s", text);
}

static Status check(Arkode *self, int result)
{
    if (result >= 0 || self->status)
        return self->status;
    return model_set_last_error(self->equations->model, "the solver gave up: %s", self->trouble);
}

static Band choose_band(const Arkode *self)
{
    Band band = jacobian_band(&self->jacobian);
    return 2 * (2 * band.below + band.above) < (int64_t)self->equations->states ? band : DENSE;
}

// The matrix has the shape of the Jacobian, whatever the FMU has declared.
static bool fit_linear_solver(Arkode *self)
{
    Band band = choose_band(self);
    if (self->linear && band.below == self->band.below && band.above == self->band.above)
        return true;
    int64_t size = (int64_t)self->equations->states;
    bool is_dense = band.below == DENSE.below;
    sundials.SUNLinSolFree(self->linear);
    sundials.SUNMatDestroy(self->matrix);
    self->band = band;
    self->matrix = is_dense ? sundials.SUNDenseMatrix(size, size, self->context)
                            : sundials.SUNBandMatrix(size, band.above, band.below, self->context);
    self->linear = self->matrix ? (is_dense ? sundials.SUNLinSol_Dense : sundials.SUNLinSol_Band)(
                                      self->states, self->matrix, self->context)
                                : NULL;
    return self->linear &&
           sundials.ARKStepSetLinearSolver(self->memory, self->linear, self->matrix) == 0 &&
           sundials.ARKStepSetLinSysFn(self->memory, form_system) == 0;
}

// It looks at the last error alone, so it has no history either. A step that the limit has cut
// short says nothing against a longer one.
static int propose_step(void *states, double time, double step, double step_before,
                        double step_before_that, double error, double error_before,
                        double error_before_that, int order, int lower_order, double *proposed,
                        void *data)
{
    (void)states, (void)time, (void)step_before, (void)step_before_that, (void)error_before,
        (void)error_before_that, (void)lower_order;
    Arkode *self = data;
    *proposed = step * fmin(0.9 * pow(fmax(error, 1e-10), -1.0 / order), MOST_GROWTH);
    self->step = *proposed > step ? fmax(*proposed, self->step) : *proposed;
    return 0;
}

// ARKODE would trust one round of Newton's method by how well earlier ones went, whatever has
// changed since. The errors of that add up over many short steps.
static bool configure(Arkode *self, double longest_step)
{
    void *memory = self->memory;
    return !(sundials.ARKStepSetTableName(memory, METHOD, "ARKODE_ERK_NONE") ||
             sundials.ARKStepSetAdaptivityFn(memory, propose_step, self) ||
             sundials.ARKStepSetMaxFirstGrowth(memory, MOST_GROWTH) ||
             sundials.ARKStepSetMaxGrowth(memory, MOST_GROWTH) ||
             sundials.ARKStepSetMaxErrTestFails(memory, MOST_FAILURES) ||
             sundials.ARKStepSetMaxConvFails(memory, MOST_FAILURES) ||
             sundials.ARKStepSetDeduceImplicitRhs(memory, true) ||
             sundials.ARKStepSetNonlinConvCoef(memory, 0.1) ||
             sundials.ARKStepSetNonlinCRDown(memory, 1) ||
             sundials.ARKStepSetMaxNonlinIters(memory, 7) ||
             sundials.ARKStepSetInterpolantDegree(memory, 3) ||
             sundials.ARKStepSetMaxStep(memory, isinf(longest_step) ? 0 : longest_step));
}

static bool assemble(Arkode *self, double *states, double longest_step)
{
    int64_t size = (int64_t)self->equations->states;
    return sundials.SUNContext_Create(NULL, &self->context) == 0 &&
           (self->states = sundials.N_VMake_Serial(size, states, self->context)) &&
           (self->tolerances = sundials.N_VMake_Serial(size, self->absolute, self->context)) &&
           (self->memory =
                sundials.ARKStepCreate(NULL, find_rates, 0, self->states, self->context)) &&
           sundials.ARKStepSetErrHandlerFn(self->memory, note_trouble, self) == 0 &&
           sundials.ARKStepSetUserData(self->memory, self) == 0 && configure(self, longest_step);
}

Arkode *arkode_new(const Equations *equations, double *states, double tolerance,
                   double longest_step)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, load_library);
    if (!sundials.is_loaded) {
        model_set_last_error(equations->model,
                             "Model Exchange needs " LIBRARY
                             ", from the package libsundials-arkode5, or baton.solver = \"euler\"");
        return NULL;
    }
    Arkode *self = memory_zeroed(1, sizeof *self);
    *self = (Arkode){equations, fmax(LOCAL_SHARE * tolerance, 1e-14),
                     .absolute = memory_zeroed(equations->states, sizeof(double))};
    jacobian_init(&self->jacobian, equations);
    if (assemble(self, states, longest_step))
        return self;
    model_set_last_error(equations->model, "the solver could not be set up for %zu states",
                         equations->states);
    arkode_free(self);
    return NULL;
}

void arkode_free(Arkode *self)
{
    if (!self)
        return;
    sundials.ARKStepFree(&self->memory);
    sundials.SUNLinSolFree(self->linear);
    sundials.SUNMatDestroy(self->matrix);
    sundials.N_VDestroy(self->tolerances);
    sundials.N_VDestroy(self->states);
    sundials.SUNContext_Free(&self->context);
    jacobian_free(&self->jacobian);
    free(self->absolute);
    free(self);
}

// The standard suggests a hundredth of the tolerance times each state's nominal value.
static Status weigh_states(Arkode *self)
{
    const Equations *equations = self->equations;
    double *nominals = self->jacobian.nominals;
    Status status = equations->get_nominals
                        ? equations->get_nominals(equations->instance, nominals, equations->states)
                        : STATUS_DISCARD;
    for (size_t i = 0; i < equations->states; i++) {
        nominals[i] = status <= STATUS_WARNING && isnormal(nominals[i]) ? fabs(nominals[i]) : 1;
        self->absolute[i] = 0.01 * self->tolerance * nominals[i];
    }
    return status > STATUS_DISCARD ? status : STATUS_OK;
}

Status arkode_restart(Arkode *self, double time)
{
    self->time = time;
    self->is_first_step = true;
    self->last_gamma = 0;
    if ((self->status = weigh_states(self)))
        return self->status;
    self->has_new_jacobian = false;
    bool ok = fit_linear_solver(self) &&
              !(sundials.ARKStepReInit(self->memory, NULL, find_rates, time, self->states) ||
                sundials.ARKStepSVtolerances(self->memory, self->tolerance, self->tolerances) ||
                sundials.ARKStepSetInitStep(self->memory, self->step));
    return check(self, ok ? 0 : -1);
}

void arkode_suggest_step(Arkode *self, double step)
{
    self->step = step;
}

static bool needs_other_matrix(Arkode *self)
{
    Band band = self->has_new_jacobian ? choose_band(self) : self->band;
    self->has_new_jacobian = false;
    return band.below != self->band.below || band.above != self->band.above;
}

Status arkode_step(Arkode *self, double limit, double *reached)
{
    if (needs_other_matrix(self) && (self->status = arkode_restart(self, self->time)))
        return self->status;
    self->discarded_at = NAN;
    int result = sundials.ARKStepSetStopTime(self->memory, limit);
    if (result >= 0)
        result = sundials.ARKStepEvolve(self->memory, limit, self->states, reached, ARK_ONE_STEP);
    if (result < 0 && !self->status && !isnan(self->discarded_at)) {
        *reached = self->discarded_at;
        return STATUS_DISCARD;
    }
    self->time = *reached;
    self->is_first_step = false;
    return check(self, result);
}

void arkode_interpolate(Arkode *self, double time)
{
    sundials.ARKStepGetDky(self->memory, time, 0, self->states);
}

void arkode_save(const Arkode *self, Buffer *out)
{
    buffer_add(out, &self->step, sizeof self->step);
    if (self->jacobian.entries.length)
        buffer_add(out, self->jacobian.entries.bytes, self->jacobian.entries.length);
}

void arkode_restore(Arkode *self, const char *bytes, size_t size)
{
    self->step = 0;
    self->jacobian.entries.length = 0;
    if (size >= sizeof self->step)
        memcpy(&self->step, bytes, sizeof self->step);
    self->step = self->step > 0 ? self->step : 0;
    for (size_t at = sizeof self->step; at + sizeof(JacobianEntry) <= size;
         at += sizeof(JacobianEntry)) {
        JacobianEntry entry;
        memcpy(&entry, bytes + at, sizeof entry);
        if (entry.row < self->equations->states && entry.column < self->equations->states)
            buffer_add(&self->jacobian.entries, &entry, sizeof entry);
    }
}
