// FMI 3 co-simulation and Model Exchange behind the model interface. The model's type must be an
// Fmu. Ownership and threading are as in fmi/model/model.h.
#pragma once

#include "fmi/model/model.h"

extern const ModelInterface FMI3_INTERFACE;
