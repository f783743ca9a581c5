// What exporters leave to convention, or to build files of their own.
#pragma once

#include "fmi/sources/survey.h"

// For the one set of an FMU with no build configuration: adds its definitions and include folders,
// and the files too if none are listed.
bool layout_complete(Build *build, const Survey *survey, const char *identifier, SourceSet *set);

// For every set: works round what does not compile as it was exported.
bool layout_mend(Build *build, const Survey *survey, SourceSet *set);
