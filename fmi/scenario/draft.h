// What a script says, before any name in it is looked up. Every front end builds one of these.
// A Draft is shared (base/shared.h), holds all that it points to, and is only read once built.
#pragma once

#include "fmi/scenario/algorithm.h"
#include "fmi/scenario/conventions.h"
#include "fmi/scenario/expression.h"
#include "fmi/scenario/step_control.h"

// How a twin stands against the wall clock.
typedef struct Notice {
    bool is_out; // of sync
    double lag;
    char cause[200];
} Notice;

// A Lua function, or the like, that the step loop calls. Shared; the loop's thread owns the state.
typedef struct Hook {
    bool (*call)(struct Hook *hook, Error *error);

    // If not NULL, this is called instead, when synchrony is lost or regained; perhaps on another
    // thread, while the loop is inside a model.
    void (*notify)(struct Hook *hook, const Notice *notice);
    double time; // if not NAN: call once, at the first communication point from this time
    _Atomic bool is_spent;
    bool was_true; // its condition, at the point before
} Hook;

typedef struct Name {
    const char *model, *variable;
    SourceLocation location;
} Name;

// A condition that is left out is NULL. That means true, except for revert_when.
typedef struct SwapTerms {
    Expression *step_when, *swap_when, *revert_when;
    double window; // seconds for which the old model stays in shadow
    bool carries_state;
    bool is_fallback; // a failure of the old model also switches it
} SwapTerms;

// What a connection does to its values, in place of converting their unit. A model that is swapped
// in at either end may have another unit, so those of the first two are kept.
typedef struct StatedScale {
    bool is_stated;
    Scale scale;
    Measure from, to;
} StatedScale;

// How a connection passes its values on, if not just the newest that has arrived.
typedef struct Delivery {
    bool is_queued;   // every change, one for each step of the reader
    bool is_observed; // with no delay, even between nodes
} Delivery;

typedef struct Statement {
    const struct StatementKind *kind; // its row in statements.def
    SourceLocation location;
    Name subject, object;
    Expression *value, *condition;
    Value constant;
    ModelType *type;
    Model *instance; // for a model that a program has made itself; otherwise NULL
    const char *path, *label, *log_categories;
    bool is_visible;
    StepConstraint constraint;
    Hook *hook;
    SwapTerms swap;
    StatedScale scale;
    Delivery delivery;
    double seconds;
    LIST(struct Statement) children;
} Statement;

typedef enum {
    SCOPE_CHANGE,       // what it does not mention keeps running; it names live things `external`
    SCOPE_CONTINUATION, // the same, from a prompt or a running script, which needs no `external`
    SCOPE_WHOLE,        // the whole system; a model that it declares unchanged keeps its state
    SCOPE_MULTI_MODEL,  // the whole system; only external models, and their rules, carry over
} Scope;

// A step is repeated until no real output moves by more than absolute + relative * its value.
typedef struct Stabilisation {
    int rounds;
    double absolute, relative;
    bool loses_unsettled; // Maestro's fault, for repeating its records: the models miss such a step
} Stabilisation;

// In a draft, NAN leaves a time as it was, and so does 0 what follows the place.
typedef struct Experiment {
    double start, end, step;
    double horizon;             // the stop time that new models are given, if later than the end
    const Algorithm *algorithm; // NULL leaves it as it was, which at first is the default
    SourceLocation location;
    double least_step, most_step; // of a variable step, whose first is `step`; they go with that
    Stabilisation stabilisation;
    double tolerance;         // that new models are given, as the user stated it
    double maestro_tolerance; // from a plugin's configuration: for FMUs, never for our own solver
    double speed;             // against the wall clock, unless the run has one already
} Experiment;

typedef struct Draft {
    Arena arena;
    Scope scope;
    LIST(Statement) statements;
    Experiment experiment;
    double rehearsal; // seconds; 0 for none
    SourceLocation rehearsal_location;
    bool is_rehearsal_optional; // it is left out where the run cannot be copied
    bool may_leave_out;         // a whole system that lacks a live model means to drop it
    const Conventions *conventions;
} Draft;
