// Shared by the files that implement merge.h: one function for each kind of statement.
#pragma once

#include "fmi/scenario/merge.h"

typedef struct Merge {
    const Draft *draft;
    Scenario *live; // with its ended swaps settled
    Scenario *next;
    Arena scratch;
    Map stated_models, stated_variables; // the names that this draft may use
    Map injected;                        // the ports that it has injected so far
    bool names_columns;                  // it has a log statement
    Map stated_nodes, seated;            // the nodes that it has stated, and their models
    bool states_constraints;
    Error *error;
} Merge;

#define STATEMENT(function, ...) bool function(Merge *merge, const Statement *statement);
#include "fmi/scenario/statements.def"
#undef STATEMENT

// merge.c
bool merge_is_whole(const Merge *merge);
bool merge_model_name(Merge *merge, Name name, Model **model);
bool merge_port_name(Merge *merge, Name name, Port *port);
bool merge_variable_name(Merge *merge, const char *name, SourceLocation location,
                         ScriptVariable **script_variable);

// Binds and checks; the result is held by the next scenario. NULL stays NULL.
bool merge_expression(Merge *merge, const Expression *written, Expression **bound);
bool merge_condition(Merge *merge, const Expression *written, Expression **bound);
bool merge_value_for(Merge *merge, Port port, const Expression *written, Expression **bound);

// merge_rules.c
void merge_drop_constraints(Merge *merge);
void merge_inherit_rules(Merge *merge);

// merge_links.c
bool merge_link_ends(Merge *merge, const Statement *statement, Link *link);
bool merge_link(Merge *merge, Link link);
bool merge_check_link_types(Merge *merge, const Link *link, Port from, SourceLocation location);

// merge_swaps.c
bool merge_take_over(Merge *merge);

// When a link or injection is taken from a port in an open swap: the other model's port, from which
// its copy or its original must go too. The variable is NULL if there is none.
Port merge_counterpart(Merge *merge, Port port, bool is_inherited, SourceLocation location);

// merge_schedule.c
bool merge_schedule(Merge *merge); // last of all

// merge_topics.c
bool merge_match_topics(Merge *merge);
