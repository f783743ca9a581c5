// Integrates a Model Exchange FMU, of either version, from one communication point to the next.
// It starts afresh at each, so that the FMU's own state is all that there is to save. One thread at
// a time.
#pragma once

#include "fmi/model/model.h"

typedef enum {
    METHOD_OWN, // the FMU's: co-simulation
    METHOD_CVODE,
    METHOD_EULER,
} Method;

extern const char *const METHOD_NAMES[]; // NULL-terminated

typedef struct SolverOptions {
    Method method;
    double longest_step;
} SolverOptions;

// Where an instance stands. Its owner keeps it, and saves it with the FMU's state.
typedef struct Course {
    double time;
    double next_event; // INFINITY for none
    bool wants_end;
} Course;

enum {
    EVENT_ROUND_LIMIT = 10000 // at one instant
};

typedef Status (*Vector)(void *instance, double *values, size_t count);

typedef struct Equations {
    Model *model;
    Course *course;
    size_t states, indicators;

    // The FMU's own functions, which both versions define alike.
    void *instance;
    Status (*set_time)(void *instance, double time);
    Vector set_states, get_states, get_derivatives, get_indicators;
    Vector get_nominals; // may be NULL

    // These get the model's self, and update the course.
    Status (*complete_step)(void *self, bool *wants_event);
    Status (*handle_event)(void *self);
} Equations;

typedef struct Solver Solver;

// The tolerance may be NAN. NULL, with the model's complaint set, on failure.
Solver *solver_new(const Equations *equations, SolverOptions options, double tolerance);
void solver_free(Solver *solver); // accepts NULL

// Stops early only on a failure, or if the model wants to end.
Status solver_advance(Solver *solver, double end);

// Whether two times are the same but for rounding, or the first is later.
bool time_has_come(double now, double time);

// A course goes in front of the FMU's serialised state. Restoring moves past it.
void course_save(const Course *course, Buffer *state);
bool course_restore(Course *course, const void **state, size_t *size);
