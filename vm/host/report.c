#include "vm/host/report.h"

#include "base/console.h"
#include "base/real.h"
#include "swap/run/tempo.h"
#include "vm/host/costs.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

enum {
    BAR = 24,
    MOST_LISTED = 16
};

void report_progress(const Engine *engine, double seconds)
{
    const Clock *clock = engine_clock(engine);
    double start = engine_scenario(engine)->experiment.start;
    Buffer line = {0};
    if (isfinite(clock->end) && clock->end > start) {
        double share = (clock->now - start) / (clock->end - start);
        buffer_format(&line, "[%-*.*s] %3.0f%%  t = %.6g of %.6g", BAR, (int)(share * BAR),
                      "########################", floor(share * 100), clock->now, clock->end);
    } else {
        buffer_format(&line, "t = %.6g", clock->now);
    }
    buffer_format(&line, "  %.3gx real time", (clock->now - start) / seconds);
    console_status(buffer_text(&line));
    buffer_free(&line);
}

bool report_ask_to_go_on(Engine *engine, int interruption)
{
    struct pollfd watched[] = {{STDIN_FILENO, POLLIN, 0}, {interruption, POLLIN, 0}};
    char answer[64] = "";
    Error ignored;
    console_say("Go on? [y]es, [a]lways, or [n]o");
    engine_flush(engine, &ignored);
    while (poll(watched, COUNT_OF(watched), -1) < 0 && errno == EINTR)
        ;
    if (!engine_status(engine)->is_interrupted && read(STDIN_FILENO, answer, sizeof answer) > 0 &&
        tolower(*answer) == 'a')
        engine_set_overrun_policy(engine, OVERRUN_WARN);
    return engine_status(engine)->is_interrupted || (*answer && strchr("yYaA\n", *answer));
}

void report_profile(FILE *out, const Engine *engine)
{
    Buffer profile = {0};
    if (engine_options(engine)->is_profiled)
        costs_write_profile(engine, &profile);
    fputs(buffer_text(&profile), out);
    buffer_free(&profile);
}

static void list_outputs(FILE *out, const Plan *plan, size_t most)
{
    ColumnList columns = plan_columns(plan);
    size_t width = 0, count = 0;
    EACH (column, columns)
        if (column->slot.at && count++ < most && strlen(column->name) > width)
            width = strlen(column->name);
    size_t listed = 0;
    EACH (column, columns) {
        if (!column->slot.at || listed++ >= most)
            continue;
        Buffer value = {0};
        value_describe(&value, slot_load(column->slot));
        fprintf(out, "  %-*s = %s\n", (int)width, column->name, buffer_text(&value));
        buffer_free(&value);
    }
    if (count > most)
        fprintf(out, "  and %zu more\n", count - most);
}

void report_summary(FILE *out, const Engine *engine, const char *how, double seconds,
                    const char *results_path)
{
    const Clock *clock = engine_clock(engine);
    fprintf(out, "%s at t = %s after %lld step%s, in %.3g %s", how, real_text(clock->now).text,
            (long long)clock->steps, clock->steps == 1 ? "" : "s",
            seconds < 0.9995 ? seconds * 1000 : seconds, seconds < 0.9995 ? "ms" : "s");
    fprintf(out, "%s%s\n", results_path ? "; results in " : "", results_path ? results_path : "");
    Buffer lateness = {0};
    pace_describe(engine_pace(engine), &lateness);
    fputs(buffer_text(&lateness), out);
    buffer_free(&lateness);
    if (!engine_status(engine)->has_failed && !engine_status(engine)->has_stale_values)
        list_outputs(out, engine_plan(engine), results_path ? MOST_LISTED : SIZE_MAX);
    fflush(out);
}
