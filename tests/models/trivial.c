// The least that an FMU with four real inputs and outputs can do. It checks nothing, so that a
// benchmark on it shows the master's cost and not the model's.
#include "tests/models/bare.h"

#include <stdlib.h>

DOES_NOTHING(fmi2SetupExperiment)

EXPORT double *fmi2Instantiate(void)
{
    return calloc(8, sizeof(double));
}

EXPORT void fmi2FreeInstance(double *values)
{
    free(values);
}

EXPORT int fmi2SetReal(double *values, const unsigned *references, size_t count,
                       const double *given)
{
    for (size_t i = 0; i < count; i++)
        values[references[i]] = given[i];
    return 0;
}

EXPORT int fmi2GetReal(const double *values, const unsigned *references, size_t count,
                       double *taken)
{
    for (size_t i = 0; i < count; i++)
        taken[i] = values[references[i]];
    return 0;
}

EXPORT int fmi2DoStep(double *values, double time, double step)
{
    (void)time;
    for (int i = 0; i < 4; i++)
        values[4 + i] = values[i] + step;
    return 0;
}
