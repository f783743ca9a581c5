// The loggers that instances are given, and what they are asked to log. Any thread.
#pragma once

#include "fmi/fmu/fmu.h"

// The environment is the Model. FMI 1's has none, and is otherwise as FMI 2's.
void fmi3_log(void *environment, Status status, const char *category, const char *message);
void fmi2_log(void *environment, const char *instance_name, Status status, const char *category,
              const char *format, ...);
void fmi1_log(void *component, const char *instance_name, Status status, const char *category,
              const char *format, ...);

// Whether the user has asked for the model's debug logging.
bool log_is_wanted(const Model *model);

// Those to turn on: the user's, or else the ones for errors, without which some FMUs give no cause.
NameList log_categories_for(Arena *arena, const Model *model);

// Calls `make` for an instance; if there is none and no cause, again with logging on, for the
// cause. NULL, with the model's last error set, on failure.
void *log_instantiate(Model *model, void *(*make)(void *context, bool logs), void *context);
