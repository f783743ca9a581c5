// FMI 2 co-simulation and Model Exchange behind the model interface. The model's type must be an
// Fmu. Ownership and threading are as in fmi/model/model.h.
#pragma once

#include "fmi/model/model.h"

extern const ModelInterface FMI2_INTERFACE, FMI2_EXCHANGE_INTERFACE;

// For a program that calls an open model itself. NULL if it is not an FMI 2 one.
const struct Fmi2Functions *fmi2_functions(const Model *model);

// Of a model that FMI2_INTERFACE has opened.
struct Library *fmi2_library(const Model *model);

// Asks until a pending step has ended, and gives its status. FMI 1 does it in the same way.
Status fmi2_await_step(Status (*get_status)(void *, int, int *), void *component);
