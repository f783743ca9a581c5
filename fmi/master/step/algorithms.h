// The table of algorithms. Any thread, except as noted.
#pragma once

#include "fmi/master/step/attempt.h"
#include "fmi/scenario/algorithm.h"

// NULL-terminated. The first is the default.
extern const Algorithm *const ALGORITHMS[];

// NULL if there is none.
const Algorithm *algorithm_named(const char *name);

// Its row, from 1; that of the default for NULL.
int algorithm_number(const Algorithm *algorithm);

typedef struct AlgorithmText {
    char text[200];
} AlgorithmText;

// Its name as MaBL spells it.
AlgorithmText algorithm_keyword(const Algorithm *algorithm);

// As in "a, b or c", with each name or keyword between those quotes.
AlgorithmText algorithm_list(const char *quote, bool of_keywords);

// The stepper for a plan as its swaps now stand. On the loop's thread.
Stepper *stepper_arrange(const struct StepperSetup *setup);
