// A controller chooses steps, and says whether one stands. It takes none, and moves no clock.
//
// It is made for one plan, lives in the driver's arena, and starts afresh with the next plan. Only
// the loop's thread calls it.
#pragma once

#include "fmi/master/step/stepper.h"

// The tries at one step, or at one piece of it.
typedef struct Trial {
    Attempt *attempt; // the latest
    int round;        // at this length, from 1
    int tries;        // that were shortened, since the last communication point
    double whole;     // the length that was tried first from this time
} Trial;

typedef struct Judgement {
    enum {
        JUDGED_GOOD,
        JUDGED_TO_REPEAT, // with the inputs that this round gave
        JUDGED_TO_RETRY,  // from the saved point
    } kind;
    double step;        // for a retry; 0 for the same
    bool spurns_spares; // in the retry, a model that a swap can do without is given up
    bool undoes_models; // though it stands, the models go back
} Judgement;

typedef struct Controller Controller;

// Any entry may be NULL.
struct Controller {
    const char *name;     // of its state in a checkpoint
    bool may_repeat;      // it may refuse a step that went well, so it is asked about each
    bool expects_retries; // see StepperSetup

    // At a communication point. The least that is proposed is taken.
    double (*propose)(Controller *self, const Stepper *stepper);

    // Before the first round at each length.
    void (*begin)(Controller *self);

    // It may also fail the attempt.
    Judgement (*judge)(Controller *self, Trial *trial);

    json_t *(*export)(const Controller *self); // NULL if there is nothing to keep
    bool (*import)(Controller *self, const json_t *state);
};

// Each gives NULL if the plan has no use for it.
Controller *iteration_new(Arena *arena, const Plan *plan);
Controller *discards_new(Arena *arena, const Plan *plan);
Controller *constraints_new(Arena *arena, const Plan *plan);
