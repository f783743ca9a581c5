// Reads how an FMU says that it is to be built.
#pragma once

#include "fmi/sources/build.h"

// From buildDescription.xml, or else the model description's list, or else the exporter's layout.
bool configuration_read(Build *build, const char *identifier, Configuration *configuration);
