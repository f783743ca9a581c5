// What stands in for a model that another process has: every call succeeds, and does nothing.
#pragma once

#include "fmi/model/model.h"

extern const ModelInterface ABSENT_INTERFACE;
