// Gauss-Seidel: the models step one after another, sources first, each on the newest outputs.
#include "fmi/master/step/stages.h"
#include "fmi/scenario/algorithm.h"
#include "fmi/scenario/timetable.h"

static Stepper *arrange(const StepperSetup *setup)
{
    Stepper *self = stepper_new(sizeof *self, setup, false);
    Arena arena = {0};
    Timetable timetable = timetable_make(&arena, setup->plan->scenario);
    EACH (node, timetable.nodes) {
        EACH (index, node->members) {
            stepper_add_part(self, &setup->plan->parts.items[*index]);
            stages_end_one(self);
        }
    }
    arena_free(&arena);
    self->attempt = stages_attempt;
    return self;
}

const Algorithm GAUSS_SEIDEL = {"gauss-seidel", .is_ordered = true, arrange};
