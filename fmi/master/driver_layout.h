// The driver's fields, for driver.c, which steps, and driver_setup.c, which does all between steps.
#pragma once

#include "fmi/master/control/controller.h"
#include "fmi/master/driver.h"

struct Driver {
    Clock clock;
    Plan *plan;
    DriverOptions options;
    Stepper *stepper;
    Arena stepper_arena; // serves one after another, as fresh memory is slow to touch

    Arena arena; // for one plan
    LIST(Controller *) controllers;
    bool varies_step;
    bool is_winding_down; // it keeps a schedule that the scenario no longer asks for

    int64_t steps_to_measure;
    int steps_to_sample;
    int64_t stretch; // 0 is 1
    double usual_step;
};

// After a controller has changed its mind.
void driver_heed_controllers(const Driver *self, StepperSetup *setup);

// After a step that was timed.
void driver_note_measured(Driver *self);
