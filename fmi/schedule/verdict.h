// Whether a schedule meets a requirement. A Verdict lives in the Dataflow's arena.
#pragma once

#include "fmi/schedule/cone.h"

typedef struct Verdict {
    const Requirement *requirement;
    bool holds;
    Latency latency;    // for a requirement on it; otherwise its most is -1
    Path slow, fast;    // that show it broken; either may be empty
    const char *reason; // why it is broken, with those paths
} Verdict;

Verdict requirement_judge(Dataflow *flow, const Requirement *requirement);

// As its statement, without the semicolon.
void requirement_write(const Requirement *requirement, Buffer *out);
