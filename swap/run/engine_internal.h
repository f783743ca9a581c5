// The engine's fields, for the files of this folder alone. Only the loop thread touches them,
// except as noted.
#pragma once

#include "fmi/master/driver.h"
#include "swap/run/live.h"
#include "swap/run/playback.h"
#include "swap/run/profile.h"

#include <uv.h>

typedef struct Hold {
    Goal from;
    const void *owner; // NULL for no hold
} Hold;

struct Engine {
    Live live; // changed under the lock
    Driver *driver;
    const Clock *clock; // the driver's
    EngineOptions options;

    Recorder *recorders; // borrowed, as are the next two
    Journal *journal;
    struct Peers *peers; // NULL for one process
    ThreadPool *pool;    // NULL for one thread
    Worker *closer;

    int64_t next_attention; // up to this step, the loop looks only at needs_attention
    bool has_open_swaps, has_checks;
    bool wants_pause;  // makes engine_advance return, once
    bool is_monitored; // see sync.h
    double goal_time;
    Hold hold;
    struct Appointment *appointments, *last_appointment;
    struct Offer *offers; // see by_hand.h
    bool has_stepped_by_hand;
    int64_t first_fresh_point;  // before it some link holds stale values, and no commands go out
    size_t broken_requirements; // that a survey has found

    EngineStatus status;
    Playback playback;
    Profile profile;
    Pace pace;

    // Between threads.
    _Atomic uv_thread_t thread; // 0 while it has none
    uv_mutex_t lock;
    uv_cond_t woken, served;
    struct Call *first_call, *last_call;
    atomic_bool needs_attention, is_tick_due, is_driven_by_hand;
    struct Sync *_Atomic sync;
};

bool engine_keep_appointments(Engine *engine, Error *error); // those that are due
int64_t engine_next_appointment(const Engine *engine);       // its step, or INT64_MAX

// The appointments, calls and ticks that are due.
bool engine_do_chores(Engine *engine, Error *error);
