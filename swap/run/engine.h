// A run: the live scenario, its plan and clock, and the loop that steps them.
//
// The thread that makes an engine is its loop thread. Only that thread calls engine_advance or
// touches the fields, except as noted; others reach the run through engine_call.
#pragma once

#include "base/worker.h"
#include "fmi/schedule/gate.h"
#include "swap/record/journal.h"
#include "swap/record/recorder.h"
#include "swap/run/pace.h"

#include <stdatomic.h>
#include <uv.h>

typedef struct Engine Engine;
typedef bool (*EngineTask)(Engine *engine, void *context, Error *error);

// What is live. The generation counts changes and ended swaps.
typedef struct Live {
    Scenario *scenario;
    Plan *plan; // NULL until the run starts
    uint64_t generation;
} Live;

// Is reached when the clock has taken `steps` in all, or has come to `time`.
typedef struct Goal {
    int64_t steps; // INT64_MAX for no such limit
    double time;   // INFINITY for none
} Goal;

// Keeps the run waiting, though open to changes, once it has come so far.
typedef struct Hold {
    Goal from;
    const void *owner; // NULL for no hold
} Hold;

// The time that a model's steps have taken.
typedef struct Cost {
    const char *model;
    double seconds;
    int64_t steps;
} Cost;

typedef LIST(Cost) CostList;

struct Engine {
    Live live; // changed under the lock
    Clock clock;
    Pace pace;
    Hold hold;

    // Set before the run starts; the engine owns none of them.
    Recorder *recorders;
    Journal *journal;
    EngineTask on_tick;
    EngineTask asks_to_go_on; // after an overrun; it gets the tick's context too
    json_t *tape;             // see builtin_play; may be NULL
    void *tick_context;
    bool is_verbose;
    bool is_profiled; // every step is timed
    Gate gate;
    ThreadPool *pool;          // NULL for one thread
    struct Peers *peers;       // NULL for one process
    const char *stage_results; // if not NULL, each transfer's results go beside its file, so named
    int64_t first_open_step;   // up to it, a resumed run only repeats its journal
    double rehearsal_limit;    // seconds of the wall clock

    bool has_open_swaps, has_checks, has_first_point, is_advancing;
    bool has_stopped, has_failed;
    bool wants_pause;        // makes engine_advance return, once
    bool is_copy;            // in a rehearsal
    bool follows_journal;    // swaps move only as swaps_force moves them
    bool is_monitored;       // see sync.h
    bool is_failure_outside; // the world failed it, so a replay would not
    bool has_stale_values;   // of models in other processes, as the run ended abruptly
    double goal_time;
    size_t broken_requirements; // that a survey has found
    int64_t taped_jump;         // how many steps the next one stands for, in a replay
    int64_t first_fresh_point;  // before it some link holds stale values, and no commands go out
    int64_t turns;              // calls of engine_advance
    Error ending;               // why it stopped or failed
    int64_t next_attention;
    struct Offer *offers; // see by_hand.h
    bool has_stepped_by_hand;
    struct Appointment *appointments, *last_appointment;
    Worker *closer;
    Arena profile;
    CostList costs_of_retired; // if it is profiled
    double seconds_advancing;

    // Between threads.
    uv_thread_t thread;
    uv_mutex_t lock;
    uv_cond_t woken, served;
    struct Call *first_call, *last_call;
    atomic_bool needs_attention, is_interrupted, is_tick_due;
    atomic_bool has_had_hooks; // whose state no checkpoint can hold
    struct Sync *_Atomic sync;
    atomic_bool plays_tape; // it repeats a journal: there is no pace, and no outside world
    atomic_bool is_driven_by_hand, is_over;
};

Engine *engine_new(void);

// Refuses every call from now on, so that other threads can be joined.
void engine_end(Engine *engine);
void engine_close_models(Engine *engine);
void engine_free(Engine *engine);

typedef enum {
    OUTCOME_GOAL,        // it came as far as it was asked to
    OUTCOME_END,         // the experiment's end
    OUTCOME_STOPPED,     // a model or hook asked to stop; engine->ending says who
    OUTCOME_INTERRUPTED, // see engine_interrupt
    OUTCOME_OFFER,       // a program waits to take over; see by_hand.h
    OUTCOME_FAILED,
} Outcome;

Outcome engine_advance(Engine *engine, Goal goal, Error *error);

// Has the loop do a task once it has taken so many steps, before it takes the next.
// A task that fails, fails the run.
void engine_appoint(Engine *engine, int64_t steps, EngineTask task, void *context);
void engine_cancel_appointments(Engine *engine);
bool engine_keep_appointments(Engine *engine, Error *error); // those that are due
int64_t engine_next_appointment(const Engine *engine);       // its step, or INT64_MAX

// Ends the run at this communication point.
void engine_stop(Engine *engine, const char *why);

// Fails the run at this communication point, for good.
void engine_fail(Engine *engine, const Error *error);

// The same, for a cause that a replay will not meet.
void engine_fail_from_outside(Engine *engine, const Error *error);

// Counts deadlines from now, as after a pause; unless a monitor is to see how far behind it is.
void engine_forgive_lag(Engine *engine);

// Something went wrong that the run survives, such as a revert. A rehearsal fails on it.
void engine_note_setback(Engine *engine, const Error *error);

// In a forked process: cuts the engine off from the other threads, and from all that it records.
void engine_become_copy(Engine *engine);

bool engine_is_held(const Engine *engine);

// After the plan or a swap's phase has changed.
void engine_rearrange(Engine *engine);

// Closes a model that has left the run, beside the loop.
void engine_retire(Engine *engine, Model *model);

bool engine_flush(Engine *engine, Error *error);

// Before the run starts. The recorder is borrowed.
void engine_add_recorder(Engine *engine, Recorder *recorder);

// Has the results go on in another file, which starts with this communication point.
bool engine_redirect(Engine *engine, const char *path, Error *error);

// The appointments, calls and ticks that are due.
bool engine_do_chores(Engine *engine, Error *error);

// The rest are for any thread.

bool engine_is_loop_thread(const Engine *engine);

// Does a task between two steps, on the loop thread, and waits for it.
bool engine_call(Engine *engine, EngineTask task, void *context, Error *error);

// The caller gets a reference to both scenario and plan.
Live engine_live(Engine *engine);
void live_release(Live live);

// Makes engine_advance return after this step, and from then on, until is_interrupted is cleared.
void engine_interrupt(Engine *engine);

// Asks the loop to flush its recorders and call on_tick.
void engine_tick(Engine *engine);

// For the loop: does the calls that are waiting; sleeps until there is more, or for so long.
void engine_serve(Engine *engine);
void engine_sleep(Engine *engine, double seconds);
