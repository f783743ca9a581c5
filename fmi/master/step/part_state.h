// What the master keeps of one model, for a checkpoint: its clocks, its values, and its stepper's
// share. The caller owns what is exported. Loop thread only.
#pragma once

#include "fmi/master/step/stepper.h"

json_t *part_export(const Stepper *stepper, const Part *part);

// The start of a scheduled stepper's share.
json_t *part_export_cadence(const Part *part);

// The clocks come first, as they decide which stepper is arranged. False if they are not sound.
bool part_import_clocks(const Part *part, const json_t *state);
void part_import_values(Stepper *stepper, const Part *part, const json_t *state);
