// Which node each model is in, in what order they step, and how values pass between them, as the
// swaps now stand. The step loop and the analysis both work from it.
// It lives in the caller's arena, borrows the scenario, and does not change.
#pragma once

#include "fmi/scenario/scenario.h"

// What the node of the models that are in none is called.
#define MAIN_NODE "main"

#define LONGEST_PERIOD 1e6 // seconds

typedef struct TimetableNode {
    const char *name;
    bool is_ordered;    // false if its models step side by side, as under Jacobi
    IndexList members;  // in their turns
    IndexList observes; // the nodes that it waits for
} TimetableNode;

typedef struct Seat {
    size_t node, turn;
} Seat;

typedef struct Timetable {
    const Scenario *scenario;
    LIST(TimetableNode) nodes; // in the order of their first members
    Seat *seats;               // as the scenario's members
    GroupList order;           // of the nodes, each after those that it observes
} Timetable;

Timetable timetable_make(Arena *arena, const Scenario *scenario);

// Fails if nodes observe each other in a circuit.
bool timetable_check(const Timetable *timetable, Error *error);

size_t timetable_index(const Timetable *timetable, const Model *model);

// When the output of a step reaches its reader.
typedef enum {
    PASSAGE_AT_ONCE,     // inside an ordered node
    PASSAGE_AT_STEP_END, // among models that step side by side
    PASSAGE_AT_SYNC,     // at the first synchronisation point from the step's end
    PASSAGE_OBSERVED,    // at once, though between nodes
} Passage;

Passage timetable_passage(const Timetable *timetable, const Link *link, const Model *writer);

// The ticks in a second, such that the step and every period are whole. False if too many.
bool scenario_ticks_per_second(const Scenario *scenario, int64_t *per_second);

// Whether it has a period, a node or a queue, as the swaps now stand.
bool scenario_is_scheduled(const Scenario *scenario);

// Fails if its step and periods cannot be counted together.
bool scenario_can_be_scheduled(const Scenario *scenario, Error *error);

// The longest step that divides every period; NAN if no model has one.
double scenario_common_period(const Scenario *scenario);
