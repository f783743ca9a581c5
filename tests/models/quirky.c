// Has, all at once, the faults seen in real FMUs. Its level is the cube root of a sum that
// grows by `rate` on each step.
#include "tests/models/bare.h"

#include <locale.h>
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    LEVEL,
    RATE,
    SUM,
    RESOURCE
};

// Its state is in globals, though its description does not say so.
static double values[4], stop_time;
static const Callbacks *callbacks;
static const char *resources;

// From a library beside this one, which nothing gives a path to.
double quirky_helper_add(double a, double b);

__attribute__((destructor)) static void crash_on_unloading(void)
{
    raise(SIGSEGV);
}

EXPORT void *fmi2Instantiate(const char *name, int type, const char *guid, const char *uri,
                             const Callbacks *given)
{
    (void)name, (void)type, (void)guid;
    callbacks = given;
    resources = uri;
    return callbacks->allocate(1, 1);
}

EXPORT void fmi2FreeInstance(void *self)
{
    callbacks->release(self);
}

// The first byte of resources/number.txt, as a digit; or -1.
static double read_resource(void)
{
    char path[4096] = "";
    size_t length = 0;
    for (const char *at = resources + strlen("file://"); *at && length < 4000; at++) {
        char hex[3] = {at[0] == '%' ? at[1] : '\0', at[0] == '%' ? at[2] : '\0'};
        if (strchr(" +{}", *at))
            return -1;
        path[length++] = (char)(*at == '%' ? strtol(hex, NULL, 16) : *at);
        at += *at == '%' ? 2 : 0;
    }
    snprintf(path + length, sizeof path - length, "/number.txt");
    FILE *file = fopen(path, "r");
    int digit = file ? getc(file) - '0' : -1;
    if (file)
        fclose(file);
    return digit;
}

// It forgets its parameters here, and never knows the start values of its description.
EXPORT int fmi2SetupExperiment(void *self, int has_tolerance, double tolerance, double start,
                               int has_stop, double stop)
{
    (void)self, (void)has_tolerance, (void)tolerance, (void)start;
    memset(values, 0, sizeof values);
    values[RESOURCE] = read_resource();
    stop_time = has_stop ? stop : 16;
    setlocale(LC_ALL, "");
    return 0;
}

EXPORT int fmi2SetReal(void *self, const unsigned *references, size_t count, const double *given)
{
    (void)self;
    for (size_t i = 0; i < count; i++)
        values[references[i]] = given[i];
    return count ? 0 : 3;
}

EXPORT int fmi2GetReal(void *self, const unsigned *references, size_t count, double *taken)
{
    (void)self;
    for (size_t i = 0; i < count; i++)
        taken[i] = values[references[i]];
    return count ? 0 : 3;
}

EXPORT int fmi2DoStep(void *self, double time, double step)
{
    (void)self;
    if (step == 0 || time > stop_time || values[RATE] < 0) {
        callbacks->log(NULL, "somebody else", 3, "error", "cannot step with #r1# = %g\n",
                       values[RATE]);
        return 3;
    }
    values[SUM] = quirky_helper_add(values[SUM], values[RATE]);
    values[LEVEL] = cbrt(values[SUM]); // libm is not linked
    return 0;
}
