// A system of models as data: who feeds whom, and under which rules.
//
// A Scenario is shared (base/shared.h), holds all that it points to, and does not change once it
// is committed, so any thread may read it. Models, script variables and swap states pass from one
// scenario to the next: that is how state carries over.
#pragma once

#include "fmi/scenario/draft.h"
#include "fmi/scenario/queue.h"

typedef struct Parameter {
    const Variable *variable;
    Expression *value; // as written, so that it keeps no other model alive
} Parameter;

typedef LIST(Parameter) ParameterList;

typedef struct Member {
    Model *model;
    SourceLocation location;
    ParameterList parameters;
    bool logs_outputs;
    const Conventions *conventions;
    // The model that it was swapped in for, and the first of that line; or NULL.
    const char *predecessor, *founder;
    size_t seniority; // the order of declaration, which a successor inherits
    double period;    // 0 for the run's step
    const char *node; // NULL if it is in none
    size_t rank;      // its turn in that node
} Member;

typedef enum {
    SWAP_WAITING,  // the new model is initialised, and stands still
    SWAP_SHADOW,   // it steps on live inputs, and its outputs are unused
    SWAP_TRIAL,    // its outputs are used, and the old model steps in shadow
    SWAP_DONE,     // the old model is gone
    SWAP_REVERTED, // the new model is gone
} SwapPhase;

extern const char *const SWAP_PHASE_NAMES[]; // NULL-terminated

// Shared. Only the step loop writes it.
typedef struct SwapState {
    _Atomic SwapPhase phase;
    bool is_latched; // the swap condition has been true
    int64_t switch_step;
    double trial_end;
    Model *_Atomic failed; // the one of its two models that has just returned an error
    char failure[600];
} SwapState;

typedef struct Swap {
    Model *old_model, *new_model;
    SwapTerms terms;
    SwapState *state;
    SourceLocation location;
    bool is_past; // a whole system states it again, after it was done
} Swap;

static inline bool swap_has_switched(const SwapState *state)
{
    return state->phase == SWAP_TRIAL || state->phase == SWAP_DONE;
}

// What feeds one input: `from`, and once the gate has switched, `next`. Either may have no model.
typedef struct Link {
    Port to, from, next;
    SwapState *gate;
    SourceLocation location;
    bool is_inherited; // copied from the old model of an open swap
    StatedScale scale;
    Delivery delivery;
    Queue *queue; // if it is queued or observed
} Link;

// What feeds it now. That may have no model.
static inline Port link_source(const Link *link)
{
    return link->gate && swap_has_switched(link->gate) ? link->next : link->from;
}

// What happens to a value on its way from one of its sources.
Scale link_scale(const Link *link, Port source);

typedef enum {
    RULE_INJECT,
    RULE_ASSERT,
    RULE_HOOK,
    RULE_CONSTRAINT, // its signals are `value` and `condition`, as far as it has any
} RuleKind;

typedef struct Rule {
    RuleKind kind;
    Port target;
    Expression *value, *condition; // a NULL condition is true
    Hook *hook;
    SourceLocation location;
    bool is_inherited; // as for a link
    StepConstraint constraint;
} Rule;

// A value to give, once, to a port or a script variable.
typedef struct Setting {
    Port port;
    ScriptVariable *script_variable;
    Expression *expression;
    Value value; // worked out as the scenario is prepared

    // For a parameter that is connected: calculated.h replaces the expression, which is a constant.
    Port source;
    Scale scale;
} Setting;

// It keeps names and not ports, so that a change which takes one away is seen to break it.
typedef struct Requirement {
    bool is_latency; // from the first to the second; otherwise the two are coincident
    Name first, second;
    double most;
    SourceLocation location;
} Requirement;

// A port that is published under a name of the tree; or a model or port that subscribes to one.
typedef struct Topic {
    const char *name;
    Port port; // with no variable for a model that subscribes as a whole
    Delivery delivery;
    SourceLocation location;
    bool is_new; // stated by the draft that is being merged
} Topic;

typedef LIST(Topic) TopicList;

typedef struct Scenario {
    Arena arena;
    LIST(Member) members;
    LIST(Link) links;
    LIST(Rule) rules;
    LIST(Swap) swaps;
    LIST(Port) logs;
    LIST(ScriptVariable *) script_variables;
    LIST(Setting) settings;
    LIST(Requirement) requirements;
    TopicList publications, subscriptions;
    Experiment experiment;
    const Conventions *conventions;
    size_t declared; // models so far, for seniority
    Map member_names, link_targets, logged_ports, variable_names;
} Scenario;

Scenario *scenario_new(void);

// A copy to edit, in which the swaps that have ended are settled: the model that lost is out.
Scenario *scenario_successor(const Scenario *live);

// These give NULL for what is not there.
Member *scenario_member(const Scenario *scenario, const char *name);
Member *scenario_member_of(const Scenario *scenario, const Model *model);
Link *scenario_link(const Scenario *scenario, Port input);
ScriptVariable *scenario_variable(const Scenario *scenario, const char *name);
Swap *scenario_swap_of(const Scenario *scenario, const Model *model);

// False once a model has lost a swap, though it is a member until the next scenario.
bool scenario_has(const Scenario *scenario, const Model *model);

// The same, and false for the new model of a swap until its step condition has held.
bool scenario_steps(const Scenario *scenario, const Model *model);

// Look-ups for names that a person wrote: a failure suggests the nearest one.
bool scenario_find_model(const Scenario *scenario, Name name, Model **model, Error *error);
bool scenario_find_port(const Scenario *scenario, Name name, Port *port, Error *error);
bool model_find_port(Model *model, Name name, Port *port, Error *error);

// The name that now stands for a model that may have been swapped out.
const char *scenario_successor_name(const Scenario *scenario, const char *name);

// Editing, before the commit. Each holds what it is given.
void scenario_add_member(Scenario *scenario, Member member);
void scenario_put_link(Scenario *scenario, Link link); // in place of any to the same input
void scenario_remove_link(Scenario *scenario, Port input);
void scenario_add_rule(Scenario *scenario, Rule rule);
void scenario_add_swap(Scenario *scenario, Swap swap);
void scenario_add_log(Scenario *scenario, Port port);
void scenario_put_variable(Scenario *scenario,
                           ScriptVariable *script_variable); // in place of any of the same name
void scenario_add_setting(Scenario *scenario, Setting setting);
void scenario_add_requirement(Scenario *scenario, Requirement requirement);
void scenario_add_topic(Scenario *scenario, TopicList *list, Topic topic);

// With its links, rules and logs, and any swap that it is in.
void scenario_remove_model(Scenario *scenario, const Model *model);

// Removes the model that lost an ended swap, and leaves its place to the other.
void scenario_settle_swap(Scenario *scenario, Swap swap, bool new_model_won);

typedef LIST(Port) PortList;

// The ports that go into the results, in the order of their columns.
PortList scenario_columns(const Scenario *scenario, Arena *arena);
