#include "swap/run/playback.h"

#include "swap/run/engine_internal.h"

const Playback *engine_playback(const Engine *engine)
{
    return &engine->playback;
}

void playback_start(Engine *engine, json_t *tape)
{
    engine->playback.tape = tape;
    engine->playback.plays_tape = true;
}

void playback_stop(Engine *engine)
{
    engine->playback.plays_tape = false;
}

void playback_open_at(Engine *engine, int64_t step)
{
    engine->playback.first_open_step = step;
}

void playback_follow_journal(Engine *engine, bool follows)
{
    engine->playback.follows_journal = follows;
}

void playback_jump(Engine *engine, int64_t steps)
{
    engine->playback.jump = steps;
}
