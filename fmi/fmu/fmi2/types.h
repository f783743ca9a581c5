// The C types of FMI 2.0's co-simulation functions, as the standard defines them.
// Booleans are ints, value references unsigned, and statuses numbered as in Status.
#pragma once

#include "fmi/model/model.h"

typedef void (*Fmi2Logger)(void *environment, const char *instance_name, Status status,
                           const char *category, const char *format, ...);

typedef struct Fmi2Callbacks {
    Fmi2Logger log;
    void *(*allocate)(size_t count, size_t size);
    void (*release)(void *block);
    void (*step_finished)(void *environment, Status status);
    void *environment;
} Fmi2Callbacks;

enum {
    FMI2_MODEL_EXCHANGE,
    FMI2_CO_SIMULATION
};

enum {
    FMI2_STEP_STATUS,
    FMI2_PENDING_STATUS,
    FMI2_LAST_SUCCESSFUL_TIME,
    FMI2_TERMINATED
};

typedef struct Fmi2EventInfo {
    int needs_more, terminates, have_nominals_changed, have_states_changed, has_next_time;
    double next_time;
} Fmi2EventInfo;

// Named as the standard names them, less "fmi2".
typedef struct Fmi2Functions {
    void *(*Instantiate)(const char *name, int type, const char *guid, const char *resources,
                         const Fmi2Callbacks *callbacks, int visible, int logging_on);
    void (*FreeInstance)(void *component);
    Status (*SetupExperiment)(void *component, int has_tolerance, double tolerance, double start,
                              int has_stop, double stop);
    Status (*EnterInitializationMode)(void *component);
    Status (*ExitInitializationMode)(void *component);
    Status (*Terminate)(void *component);
    ModelExchange GetReal, GetInteger, GetBoolean, GetString;
    ModelExchange SetReal, SetInteger, SetBoolean, SetString;
    ModelStep DoStep;

    // NULL where a library lacks them.
    Status (*SetDebugLogging)(void *component, int is_on, size_t count,
                              const char *const *categories);
    Status (*GetRealStatus)(void *component, int kind, double *value);
    Status (*GetBooleanStatus)(void *component, int kind, int *value);
    Status (*GetStatus)(void *component, int kind, int *value);
    Status (*GetIntegerStatus)(void *component, int kind, int *value);
    Status (*GetStringStatus)(void *component, int kind, const char **value);
    Status (*Reset)(void *component);
    Status (*SetRealInputDerivatives)(void *component, const unsigned *references, size_t count,
                                      const int *orders, const double *values);
    Status (*GetRealOutputDerivatives)(void *component, const unsigned *references, size_t count,
                                       const int *orders, double *values);
    Status (*GetDirectionalDerivative)(void *component, const unsigned *unknowns,
                                       size_t unknown_count, const unsigned *knowns,
                                       size_t known_count, const double *seeds, double *values);
    Status (*GetMaxStepsize)(void *component, double *step); // INTO-CPS's addition to FMI
    Status (*GetFMUstate)(void *component, void **state);
    Status (*SetFMUstate)(void *component, void *state);
    Status (*FreeFMUstate)(void *component, void **state);
    Status (*SerializedFMUstateSize)(void *component, void *state, size_t *size);
    Status (*SerializeFMUstate)(void *component, void *state, char *bytes, size_t size);
    Status (*DeSerializeFMUstate)(void *component, const char *bytes, size_t size, void **state);
} Fmi2Functions;
