// Tries a change ahead of time on a copy of the run: a forked process, so that it also works with
// models that cannot save their state. The copy records nothing, and what it had open leads
// nowhere.
#pragma once

#include "swap/run/engine.h"

// `next` is the draft as merged. The loop is held up only for the fork. Any thread.
bool rehearse(Engine *engine, const Draft *draft, const Scenario *next, Error *error);

bool rehearsal_is_this_process(void);
