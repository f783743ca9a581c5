// What is in an FMU's sources/, and what its files include. It lives in the build's arena.
#pragma once

#include "fmi/sources/build.h"

typedef struct Survey {
    NameList files;       // absolute, at any depth
    NameList includes;    // each name in an #include, once, as it is written
    bool is_from_fmu_sdk; // some file has code only for where FMI_COSIMULATION is defined
} Survey;

Survey survey_sources(Build *build);

// The one file whose path ends so, as Windows compares names; or NULL.
char *survey_find(Build *build, const Survey *survey, const char *name);
