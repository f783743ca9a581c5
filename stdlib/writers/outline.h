// A scenario as a person would write it, for the prompt. Any thread.
#pragma once

#include "fmi/scenario/scenario.h"

void outline_write(const Scenario *scenario, Buffer *out);
