// A Model Exchange instance, of either version, as a solver sees it. One thread at a time.
#pragma once

#include "fmi/model/model.h"

// What the description says of the continuous states. Part of the Fmu, and as unchanging.
typedef struct StateSpace {
    size_t count;                       // of single numbers; FMI 3's variables may be arrays
    LIST(unsigned) states, derivatives; // their value references
    IndexList
        *dependents; // for each state, the derivatives that depend on it; NULL if not declared
    bool has_directional_derivatives;
} StateSpace;

// Where an instance stands. Its owner keeps it, and saves it with the FMU's state.
typedef struct Course {
    double time;
    double next_event; // INFINITY for none
    bool wants_end;
} Course;

typedef Status (*Vector)(void *instance, double *values, size_t count);

typedef struct Equations {
    Model *model;
    Course *course;
    const StateSpace *space;
    size_t states, indicators;
    double stop; // that it was told

    // The FMU's own functions, which both versions define alike.
    void *instance;
    Status (*set_time)(void *instance, double time);
    Vector set_states, get_states, get_derivatives, get_indicators;
    Vector get_nominals; // may be NULL

    // These get the model's self. The first two update the course.
    Status (*complete_step)(void *self, bool is_final, bool *wants_event);
    Status (*handle_event)(void *self);
    Status (*get_directional_derivative)(void *self, const double *seed, double *result); // or NULL
} Equations;

// These give STATUS_OK for a warning, and a discard for a point that the FMU cannot work at.
Status equations_place(const Equations *equations, double time, double *states);
Status equations_rates(const Equations *equations, double time, double *states, double *rates);
Status equations_indicators(const Equations *equations, double time, double *states,
                            double *indicators);
