#include "swap/run/pace.h"

#include "base/real.h"
#include "base/timestamp.h"
#include "base/worker.h"

#include <math.h>
#include <sys/prctl.h>

const char *const OVERRUN_NAMES[] = {"ignore", "warn", "ask", "stop", NULL};

// Each bin is 1.25% wider than the last, which takes them from 10 ns to a quarter of an hour.
static const double FIRST_BIN = 1e-8, BINS_PER_FACTOR_E = 80;

static double seconds_since_1970(void)
{
    return (double)timestamp_now() * 1e-6;
}

double pace_now(const Pace *pace)
{
    return pace->options.uses_wall_clock ? seconds_since_1970() : monotonic_seconds();
}

void pace_anchor(Pace *pace, double time, double since_1970)
{
    prctl(PR_SET_TIMERSLACK, 1); // or every sleep is 50 µs late
    pace->is_anchored = true;
    pace->time_anchor = time;
    pace->wall_anchor = pace_now(pace) + (since_1970 - seconds_since_1970());
}

double pace_anchor_since_1970(const Pace *pace)
{
    return seconds_since_1970() + (pace->wall_anchor - pace_now(pace));
}

double pace_deadline(Pace *pace, double now, double time)
{
    if (!pace->is_anchored)
        pace_anchor(pace, now,
                    pace->options.start_at ? pace->options.start_at : seconds_since_1970());
    pace->options.start_at = 0;
    return pace->wall_anchor + (time - pace->time_anchor) / (pace->speed > 0 ? pace->speed : 1);
}

bool pace_note_lateness(Pace *pace, double lateness, double step)
{
    double bin = log(fmax(lateness / FIRST_BIN, 1)) * BINS_PER_FACTOR_E;
    pace->bins[(size_t)fmin(bin, LATENESS_BINS - 1)]++;
    pace->steps++;
    pace->latest = lateness;
    pace->worst = fmax(pace->worst, lateness);
    bool is_overrun =
        lateness > (pace->options.tolerance ? pace->options.tolerance : step / pace->speed);
    pace->overruns += is_overrun;
    return is_overrun;
}

double pace_quantile(const Pace *pace, double share)
{
    int64_t seen = 0;
    for (int bin = 0; bin < LATENESS_BINS; bin++)
        if ((double)(seen += pace->bins[bin]) >= share * (double)pace->steps)
            return fmin(FIRST_BIN * exp((bin + 0.5) / BINS_PER_FACTOR_E), pace->worst);
    return pace->worst;
}

void pace_describe(const Pace *pace, Buffer *out)
{
    if (!pace->steps)
        return;
    buffer_format(out, "lateness: median %s, p99 %s, worst %s; %lld overrun%s\n",
                  duration_text(pace_quantile(pace, 0.5)).text,
                  duration_text(pace_quantile(pace, 0.99)).text, duration_text(pace->worst).text,
                  (long long)pace->overruns, pace->overruns == 1 ? "" : "s");
}
