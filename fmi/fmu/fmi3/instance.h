// An FMI 3 instance, shared by the files of this folder: fmi3.c (its life), values.c (its
// variables), clocks.c, and events.c (its steps and events). The function types are the standard's.
#pragma once

#include "fmi/fmu/fmi3/signals.h"
#include "fmi/fmu/library/library.h"

// FMI 3 has no "pending", so its statuses are the first five of Status.
typedef void (*Fmi3Logger)(void *environment, Status status, const char *category,
                           const char *message);
typedef Status (*Fmi3Plain)(void *instance);
typedef Status (*Fmi3Values)(void *instance, const unsigned *references, size_t count, void *values,
                             size_t value_count);
typedef Status (*Fmi3Binaries)(void *instance, const unsigned *references, size_t count,
                               size_t *sizes, const uint8_t **values, size_t value_count);
typedef Status (*Fmi3Clocks)(void *instance, const unsigned *references, size_t count,
                             bool *values);

// Named as the standard names them, less "fmi3". NULL where a library lacks them.
typedef struct Fmi3Functions {
    void *(*InstantiateCoSimulation)(const char *name, const char *token, const char *resources,
                                     bool visible, bool logging_on, bool uses_event_mode,
                                     bool allows_early_return, const unsigned *intermediate,
                                     size_t intermediate_count, void *environment, Fmi3Logger log,
                                     void *intermediate_update);
    void *(*InstantiateModelExchange)(const char *name, const char *token, const char *resources,
                                      bool visible, bool logging_on, void *environment,
                                      Fmi3Logger log);
    void (*FreeInstance)(void *instance);
    Status (*SetDebugLogging)(void *instance, bool is_on, size_t count, char *const *categories);
    Status (*EnterInitializationMode)(void *instance, bool has_tolerance, double tolerance,
                                      double start, bool has_stop, double stop);
    Fmi3Plain ExitInitializationMode, Terminate, EnterConfigurationMode, ExitConfigurationMode;
    Fmi3Plain EnterEventMode, EnterStepMode, EnterContinuousTimeMode;
    Status (*UpdateDiscreteStates)(void *instance, bool *needs_more, bool *terminates,
                                   bool *have_nominals_changed, bool *have_states_changed,
                                   bool *has_next_time, double *next_time);
    Status (*DoStep)(void *instance, double time, double step, bool will_not_roll_back,
                     bool *needs_event, bool *terminates, bool *is_early, double *reached);
    Status (*CompletedIntegratorStep)(void *instance, bool will_not_roll_back, bool *needs_event,
                                      bool *terminates);
    Status (*SetTime)(void *instance, double time);
    Vector SetContinuousStates, GetContinuousStates, GetContinuousStateDerivatives,
        GetEventIndicators, GetNominalsOfContinuousStates;
    Status (*GetNumberOfContinuousStates)(void *instance, size_t *count);
    Status (*GetNumberOfEventIndicators)(void *instance, size_t *count);
    Fmi3Values get[FMI3_BINARY], set[FMI3_BINARY];
    Fmi3Binaries GetBinary, SetBinary;
    Fmi3Clocks GetClock, SetClock;
    Status (*GetIntervalDecimal)(void *instance, const unsigned *references, size_t count,
                                 double *intervals, int *qualifiers);
    Status (*GetShiftDecimal)(void *instance, const unsigned *references, size_t count,
                              double *shifts);
    Status (*SetIntervalDecimal)(void *instance, const unsigned *references, size_t count,
                                 const double *intervals);
    Status (*GetDirectionalDerivative)(void *instance, const unsigned *unknowns, size_t count,
                                       const unsigned *knowns, size_t known_count,
                                       const double *seed, size_t seed_count, double *result,
                                       size_t result_count);
    Status (*GetFMUState)(void *instance, void **state);
    Status (*SetFMUState)(void *instance, void *state);
    Status (*FreeFMUState)(void *instance, void **state);
    Status (*SerializedFMUStateSize)(void *instance, void *state, size_t *size);
    Status (*SerializeFMUState)(void *instance, void *state, void *bytes, size_t size);
    Status (*DeserializeFMUState)(void *instance, const void *bytes, size_t size, void **state);
} Fmi3Functions;

typedef enum {
    FMI3_INSTANTIATED,
    FMI3_INITIALISING,
    FMI3_IN_EVENT,
    FMI3_RUNNING, // in Step Mode or Continuous-Time Mode
} Fmi3Mode;

typedef struct SignalState {
    bool is_known;   // the held values are the FMU's
    bool is_owed;    // an array that is being given its first values, and is still to be passed on
    bool is_active;  // a clock, in this round of an event
    bool has_ticked; // in this event
    bool has_warned_of_rounding;
    int64_t fetched_at; // the instance's count of changes
    // A clock's next tick is at origin + ticks * interval, so that errors do not add up.
    double origin, interval;
    int64_t ticks;
} SignalState;

typedef struct Fmi3Instance {
    Model *model;
    const Fmu *fmu;
    Fmi3Functions fmi3;
    Library *library;
    void *self, *saved_state;
    char *name, *resources; // which FMUs keep pointers to
    Fmi3Mode mode;
    Course course;
    Buffer saved_course;
    double stop, tolerance;
    Solver *solver; // NULL in co-simulation
    Value *held;    // by variable; it owns the text
    uint64_t *wide; // by variable: the 64-bit integer that a held real stands for
    SignalState *states;
    int64_t changes; // counts what it has been given, from 1
    bool owes;       // some array
    bool is_set;     // in Step Mode since its last step, so it may not be asked for values
    Buffer native;   // one signal's values, as the FMU has them
    bool has_event_mode;
} Fmi3Instance;

Status fmi3_lacks(Fmi3Instance *instance, const char *function);

// Calls one of its functions, if it has it.
#define FMI3_CALL(instance, function, ...)                                                         \
    ((instance)->fmi3.function ? (instance)->fmi3.function((instance)->self, ##__VA_ARGS__)        \
                               : fmi3_lacks(instance, #function))

#define FMI3_TRY(call)                                                                             \
    do {                                                                                           \
        Status tried = (call);                                                                     \
        if (tried > STATUS_WARNING)                                                                \
            return tried;                                                                          \
    } while (0)

// values.c: between the held values of a signal and the FMU.
Status fmi3_fetch(Fmi3Instance *instance, const Signal *signal);
Status fmi3_push(Fmi3Instance *instance, const Signal *signal);
void fmi3_hold_starts(Fmi3Instance *instance);
Status fmi3_push_owed(Fmi3Instance *instance);
Status fmi3_fetch_inputs(Fmi3Instance *instance, bool only_arrays);

// These are the model's own.
Status fmi3_get(Fmi3Instance *instance, Type type, const unsigned *references, size_t count,
                void *values);
Status fmi3_set(Fmi3Instance *instance, Type type, const unsigned *references, size_t count,
                void *values);

#define SIGNAL(instance, index) (&(instance)->fmu->signals->all.items[index])

// clocks.c. A round of an event is activating, fmi3UpdateDiscreteStates, and scheduling.
Status fmi3_start_clocks(Fmi3Instance *instance);
Status fmi3_activate_clocks(Fmi3Instance *instance, bool is_first_round);
Status fmi3_schedule_clocks(Fmi3Instance *instance);
bool fmi3_has_tick_in_event(const Fmi3Instance *instance);
double fmi3_next_tick(const Fmi3Instance *instance); // INFINITY for none

// Before a step. True if a triggered clock is to tick.
bool fmi3_clear_ticks(Fmi3Instance *instance);

// events.c. An event is ended only when the model is next used, so that inputs which change
// together make one.
Status fmi3_begin_event(Fmi3Instance *instance);
Status fmi3_end_event(Fmi3Instance *instance);
Status fmi3_leave_initialisation(Fmi3Instance *instance);
Status fmi3_step(void *instance, double time, double length, int will_not_roll_back);
