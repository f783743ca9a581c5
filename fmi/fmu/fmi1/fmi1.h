// FMI 1 co-simulation behind the model interface, for the SSP systems that still have such FMUs.
// The model's type must be an Fmu. Ownership and threading are as in fmi/model/model.h.
#pragma once

#include "fmi/model/model.h"

extern const ModelInterface FMI1_INTERFACE;
