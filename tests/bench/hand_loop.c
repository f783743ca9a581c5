// The loops that Baton is measured against: what one would write by hand for one fixed system,
// checking each status. The FMUs are already unpacked, and their value references are known.
//
//   hand_loop ring STEPS LIBRARY
//   hand_loop tank STEPS TANK_LIBRARY GUID CONTROLLER_LIBRARY GUID [RESULTS.csv]
#include "fmi/fmu/fmi2/types.h"

#include <dlfcn.h>
#include <stdio.h>
#include <string.h>

enum {
    RING = 100
};

static const double STEP = 0.1;

static void require(bool is_so)
{
    if (!is_so) {
        fputs("hand_loop: an FMU call failed\n", stderr);
        exit(1);
    }
}

#define FIND(name) (*(void **)&fmi2.name = dlsym(library, "fmi2" #name))

static Fmi2Functions load(const char *path)
{
    Fmi2Functions fmi2 = {0};
    void *library = dlopen(path, RTLD_NOW);
    require(library && FIND(Instantiate) && FIND(SetupExperiment) && FIND(DoStep) &&
            FIND(GetReal) && FIND(EnterInitializationMode) && FIND(ExitInitializationMode) &&
            FIND(SetReal));
    FIND(GetBoolean);
    return fmi2;
}

static void *start(const Fmi2Functions *fmi2, const char *guid)
{
    static const Fmi2Callbacks callbacks = {.allocate = calloc, .release = free};
    void *self = fmi2->Instantiate("model", FMI2_CO_SIMULATION, guid, "", &callbacks, 0, 0);
    require(self && !fmi2->SetupExperiment(self, 0, 0, 0, 0, 0) &&
            !fmi2->EnterInitializationMode(self) && !fmi2->ExitInitializationMode(self));
    return self;
}

// Two banks of outputs take turns, so that Jacobi's exchange needs no copy at all.
static void run_ring(long steps, const char *library)
{
    static const unsigned inputs[] = {0, 1, 2, 3}, outputs[] = {4, 5, 6, 7};
    static double banks[2][RING][4];
    Fmi2Functions fmi2 = load(library);
    void *models[RING];
    for (int i = 0; i < RING; i++)
        models[i] = start(&fmi2, "trivial");
    for (long step = 0; step < steps; step++) {
        double time = (double)step * STEP, (*before)[4] = banks[step & 1],
               (*after)[4] = banks[~step & 1];
        for (int i = 0, source = RING - 1; i < RING; source = i++)
            require(!fmi2.SetReal(models[i], inputs, 4, before[source]) &&
                    !fmi2.DoStep(models[i], time, STEP, 1) &&
                    !fmi2.GetReal(models[i], outputs, 4, after[i]));
    }
    printf("%.17g\n", banks[steps & 1][0][0]);
}

static void run_tank(long steps, char **arguments)
{
    static const unsigned input = 0, output = 1;
    Fmi2Functions plant = load(arguments[0]), control = load(arguments[2]);
    void *tank = start(&plant, arguments[1]), *controller = start(&control, arguments[3]);
    FILE *results = arguments[4] ? fopen(arguments[4], "w") : NULL;
    double level = 0;
    int valve = 0;
    for (long step = 0; step < steps; step++) {
        double time = (double)step * STEP, opening = valve;
        require(!control.SetReal(controller, &input, 1, &level) &&
                !control.DoStep(controller, time, STEP, 1) &&
                !control.GetBoolean(controller, &output, 1, &valve) &&
                !plant.SetReal(tank, &input, 1, &opening) && !plant.DoStep(tank, time, STEP, 1) &&
                !plant.GetReal(tank, &output, 1, &level));
        if (results)
            fprintf(results, "%.17g,%d,%.17g\n", time + STEP, valve, level);
    }
    if (results)
        fclose(results);
    printf("%.17g\n", level);
}

int main(int count, char **arguments)
{
    if (count == 4 && strcmp(arguments[1], "ring") == 0)
        run_ring(strtol(arguments[2], NULL, 10), arguments[3]);
    else if (count >= 7 && strcmp(arguments[1], "tank") == 0)
        run_tank(strtol(arguments[2], NULL, 10), arguments + 3);
    else
        return 2;
    return 0;
}
