// A schedule for a person to read: as text, as a Graphviz graph and as an SVG timing diagram.
// Any thread that has the Dataflow.
#pragma once

#include "fmi/schedule/dataflow.h"

// Long lists are cut short, and paths are those of feed-through chains, unless it shows all.
void schedule_write_report(Dataflow *flow, bool shows_all, Buffer *out);

void schedule_draw_dot(Dataflow *flow, Buffer *out);
void schedule_draw_svg(Dataflow *flow, Buffer *out);

// By vertex: whether it is an input on a path that breaks a requirement.
const bool *schedule_faulty_inputs(Dataflow *flow);
