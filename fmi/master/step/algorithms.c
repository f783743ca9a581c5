#include "fmi/master/step/algorithms.h"

#include "base/text.h"
#include "fmi/master/step/multirate.h"

#include <stdio.h>
#include <string.h>

extern const Algorithm JACOBI, GAUSS_SEIDEL;

// Nodes in other processes know an algorithm by its row, so a new one goes last.
const Algorithm *const ALGORITHMS[] = {&JACOBI, &GAUSS_SEIDEL, NULL};

const Algorithm *algorithm_named(const char *name)
{
    const Algorithm *const *row = ALGORITHMS;
    while (*row && !text_equal((*row)->name, name))
        row++;
    return *row;
}

AlgorithmText algorithm_keyword(const Algorithm *algorithm)
{
    AlgorithmText keyword;
    snprintf(keyword.text, sizeof keyword.text, "%s", algorithm->name);
    for (char *dash; (dash = strchr(keyword.text, '-'));)
        *dash = '_';
    return keyword;
}

int algorithm_number(const Algorithm *algorithm)
{
    int row = 0;
    while (algorithm && ALGORITHMS[row] && ALGORITHMS[row] != algorithm)
        row++;
    return row + 1;
}

AlgorithmText algorithm_list(const char *quote, bool of_keywords)
{
    AlgorithmText list = {""};
    for (const Algorithm *const *row = ALGORITHMS; *row; row++) {
        size_t length = strlen(list.text);
        const char *separator = !length ? "" : row[1] ? ", " : " or ";
        snprintf(list.text + length, sizeof list.text - length, "%s%s%.40s%s", separator, quote,
                 of_keywords ? algorithm_keyword(*row).text : (*row)->name, quote);
    }
    return list;
}

Stepper *stepper_arrange(const StepperSetup *setup)
{
    const Algorithm *algorithm = setup->plan->scenario->experiment.algorithm;
    if (setup->node || multirate_is_needed(setup->plan))
        return multirate_arrange(setup);
    return (algorithm ? algorithm : ALGORITHMS[0])->arrange(setup);
}
