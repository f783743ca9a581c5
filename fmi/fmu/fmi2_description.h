// Reads FMI 2's modelDescription.xml. What breaks the standard but leaves the meaning clear is a
// warning. Any thread.
#pragma once

#include "base/xml.h"
#include "fmi/fmu/fmu.h"

// Copies what it needs into the FMU; the tree may be freed afterwards.
bool fmi2_describe(Fmu *fmu, const Xml *root, Error *error);
