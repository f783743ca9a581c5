// A run: the live scenario, its plan and clock, and the loop that steps them.
//
// The thread that makes an engine is its loop thread, until that leaves and another enters. Only it
// calls these, except as noted; others reach the run through engine_call. What a view gives is the
// engine's, and borrowed. The headers beside this one have the rest, by job.
#pragma once

#include "base/worker.h"
#include "fmi/schedule/gate.h"
#include "swap/record/journal.h"
#include "swap/record/recorder.h"
#include "swap/run/pace.h"

#include <stdatomic.h>

typedef struct Engine Engine;
typedef bool (*EngineTask)(Engine *engine, void *context, Error *error);

// Zero suits each. What they point to must outlive the engine.
typedef struct EngineOptions {
    double speed; // 0 leaves it to the scenario
    PaceOptions pace;
    Gate gate;
    size_t threads; // that share each step
    bool is_verbose;
    bool is_profiled;          // every step is timed; see profile.h
    double rehearsal_limit;    // seconds of the wall clock
    const char *stage_results; // if not NULL, each transfer's results go beside its file, so named

    EngineTask on_tick;
    EngineTask asks_to_go_on; // after an overrun; OVERRUN_ASK needs it
    void *context;            // of both
} EngineOptions;

Engine *engine_new(EngineOptions options);

// Moves the loop to another thread. While it has none, calls wait.
void engine_leave(Engine *engine);
void engine_enter(Engine *engine);

// Refuses every call from now on, so that other threads can be joined.
void engine_end(Engine *engine);
void engine_close_models(Engine *engine);
void engine_free(Engine *engine);

// In a forked process: cuts the engine off from the other threads, and from all that it records.
void engine_become_copy(Engine *engine);

// Views.

// How the run stands. Any thread may read the atomic fields, and is_copy.
typedef struct EngineStatus {
    bool has_first_point, is_advancing;
    bool has_stopped, has_failed;
    bool is_failure_outside;    // the world failed it, so a replay would not
    bool has_stale_values;      // of models in other processes, as the run ended abruptly
    bool is_copy;               // in a rehearsal
    atomic_bool is_interrupted; // see engine_interrupt
    atomic_bool is_over;        // see engine_end
    atomic_bool has_had_hooks;  // whose state no checkpoint can hold
    int64_t turns;              // calls of engine_advance
    Error ending;               // why it stopped or failed
} EngineStatus;

// These stay where they are, and up to date, while the engine lives. Any thread may read the
// options.
const EngineOptions *engine_options(const Engine *engine);
const EngineStatus *engine_status(const Engine *engine);
const Clock *engine_clock(const Engine *engine);
const Pace *engine_pace(const Engine *engine);

// These last until the next commit. Other threads use engine_live, in live.h.
Scenario *engine_scenario(const Engine *engine);
Plan *engine_plan(const Engine *engine); // NULL until the run starts

// Stepping.

// Is reached when the clock has taken `steps` in all, or has come to `time`.
typedef struct Goal {
    int64_t steps; // INT64_MAX for no such limit
    double time;   // INFINITY for none
} Goal;

typedef enum {
    OUTCOME_GOAL,        // it came as far as it was asked to
    OUTCOME_END,         // the experiment's end
    OUTCOME_STOPPED,     // a model or hook asked to stop; the status's `ending` says who
    OUTCOME_INTERRUPTED, // see engine_interrupt
    OUTCOME_OFFER,       // a program waits to take over; see by_hand.h
    OUTCOME_FAILED,
} Outcome;

Outcome engine_advance(Engine *engine, Goal goal, Error *error);

// Has the loop do a task once it has taken so many steps, before it takes the next.
// A task that fails, fails the run.
void engine_appoint(Engine *engine, int64_t steps, EngineTask task, void *context);
void engine_cancel_appointments(Engine *engine);

// Ends the run at this communication point.
void engine_stop(Engine *engine, const char *why);

// Fails the run at this communication point, for good.
void engine_fail(Engine *engine, const Error *error);

// The same, for a cause that a replay will not meet.
void engine_fail_from_outside(Engine *engine, const Error *error);

// For a step that is about to end the run: whether it fails for such a cause.
void engine_blame_outside(Engine *engine, bool is_outside);

// Something went wrong that the run survives, such as a revert. A rehearsal fails on it.
void engine_note_setback(Engine *engine, const Error *error);

// Recording. The engine borrows the journal, which is given before it starts, and the recorders.
// Whoever adds one of those after the start binds it.

void engine_use_journal(Engine *engine, Journal *journal);
Journal *engine_journal(const Engine *engine); // or NULL; any thread

// Adds a line to the journal, at this communication point. It takes over `fields`.
void engine_record(const Engine *engine, const char *event, json_t *fields);

void engine_add_recorder(Engine *engine, Recorder *recorder);
void engine_remove_recorder(Engine *engine, const Recorder *recorder);
void engine_drop_recorders(Engine *engine); // before they are closed
bool engine_flush(Engine *engine, Error *error);

// Has the results go on in another file, which starts with this communication point.
bool engine_redirect(Engine *engine, const char *path, Error *error);

// For a loop thread that waits outside engine_advance: does the calls that are waiting; sleeps
// until there is more, or for so long.
void engine_serve(Engine *engine);
void engine_sleep(Engine *engine, double seconds);

// The rest are for any thread.

bool engine_is_loop_thread(const Engine *engine);

// Does a task between two steps, on the loop thread, and waits for it.
bool engine_call(Engine *engine, EngineTask task, void *context, Error *error);

// The same, for a task that cannot fail. Once the run is over, the caller's thread does it.
void engine_call_anyway(Engine *engine, EngineTask task, void *context);

// Makes engine_advance return after this step, and from then on, until engine_resume.
void engine_interrupt(Engine *engine);
void engine_resume(Engine *engine);

// The same, and safe in a signal handler; but a loop that sleeps sees it only at the next tick.
void engine_interrupt_quietly(Engine *engine);

// Asks the loop to flush its recorders and call on_tick.
void engine_tick(Engine *engine);

// A script has made a hook.
void engine_note_hook(Engine *engine);
