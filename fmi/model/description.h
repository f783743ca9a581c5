// What a model says about itself: its variables and what it can do. Every kind of model has one.
// It owns its text, and never changes once loaded, so any thread may read it.
#pragma once

#include "base/graph.h"
#include "base/map.h"
#include "fmi/model/unit.h"
#include "fmi/model/value.h"

typedef enum {
    CAUSALITY_PARAMETER,
    CAUSALITY_CALCULATED,
    CAUSALITY_INPUT,
    CAUSALITY_OUTPUT,
    CAUSALITY_LOCAL,
    CAUSALITY_INDEPENDENT,
} Causality;

typedef enum {
    VARIABILITY_CONSTANT,
    VARIABILITY_FIXED,
    VARIABILITY_TUNABLE,
    VARIABILITY_DISCRETE,
    VARIABILITY_CONTINUOUS,
} Variability;

// As FMI spells them; NULL-terminated.
extern const char *const CAUSALITY_NAMES[];
extern const char *const VARIABILITY_NAMES[];

// The variables that an output follows at once. If not declared, it may follow every input.
typedef struct Dependencies {
    bool are_declared;
    IndexList variables;
} Dependencies;

typedef struct EnumerationItem {
    const char *name;
    int value;
} EnumerationItem;

typedef LIST(EnumerationItem) Enumeration;

typedef struct Range {
    double least, most;
} Range;

typedef struct Variable {
    const char *name, *about, *unit; // about and unit may be NULL
    const BaseUnit *base_unit;       // may be NULL
    size_t index;
    unsigned reference;
    Type type;
    Causality causality;
    Variability variability;
    bool has_start;
    bool takes_start;   // may be given a value before initialisation
    bool knows_start;   // and so need not be given it
    bool is_structural; // its value is fixed as its type is loaded
    bool is_relative;   // a difference, to which its unit's offset does not apply
    bool is_whole;      // a real that stands for an integer, and so may feed one
    Value start;
    const Range *range; // NULL if it declares none
    const Enumeration *enumeration;
    Dependencies feed_through, initial_feed_through;
} Variable;

typedef struct Description {
    Arena arena;
    const char *kind; // such as "FMI 2.0 co-simulation"
    const char *name, *about, *tool;
    LIST(Variable) variables;
    Map by_name;
    bool ignores_case;                             // by_name also has each name in lower case
    double start_time, stop_time, step, tolerance; // the default experiment; NAN where not given
    double internal_step;                          // 0 unless it is fixed
    bool uses_our_solver;
    bool saves_slowly;   // and steps alike whether or not it is promised that it will not roll back
    bool gets_need_step; // once it runs, it may not be asked for values between a set and a step
    bool can_vary_step, can_roll_back, can_serialize, may_discard, waits_for_network;
    const char *state_format; // models with the same one can take each other's serialised state
    bool state_holds_parameters;
    const char *why_not_copyable; // why a forked copy of it would be unsound or unsafe, or NULL
} Description;

void description_init(Description *description);

// False if the name is taken. The variable's text must already be in the description's arena.
bool description_add(Description *description, Variable variable);

// Another name for a variable, unless that one is taken.
void description_alias(Description *description, const char *name, size_t index);

const Variable *description_find(const Description *description, const char *name);

// Whether the step is a multiple of its internal one, if it has any.
bool description_suits_step(const Description *description, double step);

// Whether a running model accepts a new value for it.
bool variable_is_tunable(const Variable *variable);

// Whether it is given its own start value: with the inputs, in initialisation mode, or before that.
bool variable_is_given_start(const Variable *variable, bool with_inputs);

// Converts a value to the variable's type; a string may name an item of its enumeration.
bool variable_accept(const Variable *variable, Value *value);

// Its start value, or zero.
Value variable_default(const Variable *variable);

Measure variable_measure(const Variable *variable);
