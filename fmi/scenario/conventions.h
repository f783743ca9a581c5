// Where Maestro's ways differ from Baton's own. Its files are run by them, because real FMUs'
// results depend on them. The two are constant.
#pragma once

#include <stdbool.h>

typedef struct Conventions {
    // A run has those of the script that starts it.
    bool adds_doubles;         // for its time, and ends at the last step that fits
    bool writes_reals_as_java; // in the results

    // A model has those of the script that declares it.
    bool logs_only_on_request;  // its outputs; nor does it take over its predecessor's columns
    bool skips_input_starts;    // its inputs are not given their start values
    bool accepts_any_loop;      // a loop of initial values need not settle
    bool only_one_is_true;      // where a number feeds a bool
    bool assumes_variable_step; // whatever its description says
    double tolerance;           // that an FMU is given if none is stated; 0 for its own
} Conventions;

extern const Conventions BATON_CONVENTIONS, MAESTRO_CONVENTIONS;
