// The logger that FMI 2 instances are given. They may call it from any thread.
#pragma once

#include "fmi/model/model.h"

// The environment is the Model.
void fmi2_log(void *environment, const char *instance_name, Status status, const char *category,
              const char *format, ...);

// FMI 1's has no environment, and is otherwise the same.
void fmi1_log(void *component, const char *instance_name, Status status, const char *category,
              const char *format, ...);
