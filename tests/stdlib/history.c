#include "stdlib/web/history.h"
#include "base/text.h"
#include "tests/lib/tap.h"

#include <math.h>

static Trace trace_of(const History *history, const char *name, double from, double to)
{
    Trace trace = {0};
    history_trace(history, name, from, to, &trace);
    Trace figures = trace;
    trace_free(&trace);
    return figures;
}

// Batches of every size from 1, with one spike in all.
static void keeps_peaks(void)
{
    enum {
        BATCHES = 900,
        SPIKE = 77777
    };
    static double rows[2 * BATCHES];
    char *names[] = {"x"};
    History *history = history_new();
    double time = 0;
    for (size_t size = 1; size <= BATCHES; size++) {
        for (size_t i = 0; i < size; i++, time++) {
            rows[2 * i] = time;
            rows[2 * i + 1] = time == SPIKE ? 50 : time == 5 ? INFINITY : -time;
        }
        history_add(history, (NameList){.items = names, .count = 1}, rows, size);
    }
    Trace whole = trace_of(history, "x", 0, time), recent = trace_of(history, "x", time - 9, time);
    ok(whole.greatest == 50 && whole.least == 1 - time, "the distant past keeps its extremes");
    ok(recent.greatest == 10 - time && recent.least == 1 - time, "the latest rows are exact");
    history_free(history);
}

static void makes_way(void)
{
    Arena arena = {0};
    NameList names = {0};
    double row[HISTORY_COLUMNS + 1] = {0};
    for (int i = 0; i < HISTORY_COLUMNS; i++) {
        LIST_APPEND(&arena, names, arena_format(&arena, "old%d", i));
        row[i + 1] = i;
    }
    History *history = history_new();
    history_add(history, names, row, 1);
    names.items[7] = "first";
    names.items[9] = "second";
    row[0] = 1;
    history_add(history, names, row, 1);
    Trace kept = trace_of(history, "old0", 0, 1);
    ok(kept.first.time == 0 && kept.last.time == 1,
       "a live column keeps its past when all are taken");
    ok(trace_of(history, "first", 0, 1).last.value == 7 &&
           trace_of(history, "second", 0, 1).last.value == 9,
       "... and each new one gets a place");
    history_free(history);
    arena_free(&arena);
}

int main(void)
{
    keeps_peaks();
    makes_way();
    return done_testing();
}
