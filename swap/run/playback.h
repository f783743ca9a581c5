// A run that repeats a journal, in a replay or on its way to being resumed.
// Loop thread only, except that any thread may read plays_tape.
#pragma once

#include "swap/run/engine.h"

typedef struct Playback {
    atomic_bool plays_tape;  // there is no pace, and no outside world
    json_t *tape;            // see builtin_play; may be NULL
    bool follows_journal;    // swaps move only as swaps_force moves them
    int64_t first_open_step; // up to it, a resumed run only repeats its journal
    int64_t jump;            // how many steps the next one stands for
} Playback;

// It is the engine's, and stays up to date.
const Playback *engine_playback(const Engine *engine);

// The tape is borrowed, for as long as the run steps.
void playback_start(Engine *engine, json_t *tape);
void playback_stop(Engine *engine);

void playback_open_at(Engine *engine, int64_t step);
void playback_follow_journal(Engine *engine, bool follows);

// Repeats a twin's jump to catch up: the next step stands for so many.
void playback_jump(Engine *engine, int64_t steps);
