// How one model goes back. If its state is saved seldom, it reaches a later point by taking its
// steps since then again, with the inputs that it had. It borrows the part; one thread at a time.
#pragma once

#include "fmi/master/plan/layout.h"

typedef enum {
    BACKTRACK_NEVER,
    BACKTRACK_AT_ONCE, // its state is saved for each point
    BACKTRACK_SELDOM,  // as that costs many steps
} BacktrackWay;

typedef struct Backtrack {
    Part *part;
    BacktrackWay way;
    bool is_idle;     // it takes no step from the point, so it has not been saved
    bool is_outdated; // something was done to it that is not among its steps
    Buffer steps;     // since its state was saved, each with its inputs
    size_t kept;      // the length of those before the point to go back to
    size_t points;    // since its state was saved
} Backtrack;

static inline bool backtrack_keeps_steps(const Backtrack *self)
{
    return self->way == BACKTRACK_SELDOM;
}

// Before each step of a model that keeps them.
void backtrack_note_step(Backtrack *self, double time, double step);

// Each makes the present the point to go back to. The second saves the state only if it must.
Status backtrack_save(Backtrack *self);
Status backtrack_note_point(Backtrack *self);

bool backtrack_go_back(Backtrack *self, Error *error);

void backtrack_free(Backtrack *self);
