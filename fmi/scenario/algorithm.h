// How the models of a run take a step together. The rows are in fmi/master/step/algorithms.c, and
// are constant.
#pragma once

#include <stdbool.h>

struct StepperSetup;

typedef struct Algorithm {
    const char *name; // MaBL writes `_` for each `-`
    bool is_ordered;  // a model is given the outputs of those that have stepped before it
    struct Stepper *(*arrange)(const struct StepperSetup *setup);
} Algorithm;
