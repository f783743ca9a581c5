#include "swap/run/waiting.h"

#include "base/console.h"
#include "base/real.h"
#include "swap/run/engine_internal.h"
#include "swap/run/tempo.h"

#include <math.h>

// A sleep seldom ends later than this.
static const double SPIN_SECONDS = 300e-6;

static bool is_paced(const Engine *engine)
{
    return engine->pace.speed > 0 && !engine->playback.plays_tape;
}

double waiting_time_left(Engine *engine)
{
    Pace *pace = &engine->pace;
    return is_paced(engine)
               ? pace_deadline(pace, engine->clock->now, engine->clock->next) - pace_now(pace)
               : 0;
}

void waiting_sleep(Engine *engine, double seconds)
{
    double spin = engine->pace.options.is_precise ? SPIN_SECONDS : 0;
    if (seconds > spin)
        engine_sleep(engine, seconds - spin);
    else
        while (!engine->needs_attention && waiting_time_left(engine) > 0)
            ;
}

// A spell of overruns is one event, and warnings come at most once a second.
static void report(Engine *engine, const Error *overrun, double lateness)
{
    Pace *pace = &engine->pace;
    if (pace->options.overrun == OVERRUN_WARN && monotonic_seconds() < pace->next_warning)
        return;
    pace->next_warning = monotonic_seconds() + 1;
    journal_add(engine->journal, "overrun", engine->clock,
                json_pack("{s:f}", "lateness", lateness));
    if (pace->options.overrun != OVERRUN_STOP)
        console_warn(NOWHERE, "%s", overrun->message);
}

bool waiting_accept_lateness(Engine *engine, double lateness)
{
    Pace *pace = &engine->pace;
    bool was_overrun = pace->is_overrun;
    pace->is_overrun = is_paced(engine) && pace_note_lateness(pace, lateness, engine->clock->step);
    if (!pace->is_overrun || was_overrun || pace->options.overrun == OVERRUN_IGNORE)
        return true;
    Error overrun;
    fail_run(&overrun, NOWHERE, "overrun: the step from t = %s starts %.3g s late",
             real_text(engine->clock->now).text, lateness);
    report(engine, &overrun, lateness);
    if (pace->options.overrun == OVERRUN_WARN)
        return true;
    if (pace->options.overrun == OVERRUN_STOP ||
        !engine->options.asks_to_go_on(engine, engine->options.context, &overrun))
        engine_fail_from_outside(engine, &overrun);
    engine_forgive_lag(engine);
    return false;
}
