#include "fmi/schedule/gate.h"

#include "base/console.h"
#include "base/shared.h"
#include "fmi/schedule/findings.h"
#include "fmi/schedule/verdict.h"

enum {
    MOST_WARNINGS = 10
};

typedef struct {
    Gate gate;
    Arena arena;
    Map known; // the findings and requirements that need not be told again
    size_t broken, warnings;
    Error *error;
} Inspection;

// `flipped` is the new model of one swap that goes the other way.
static Scenario *settle(const Scenario *scenario, bool switches_all, const Model *flipped)
{
    Scenario *view = scenario_successor(scenario);
    while (view->swaps.count) {
        Swap swap = view->swaps.items[view->swaps.count - 1];
        bool wins = switches_all || swap_has_switched(swap.state);
        scenario_settle_swap(view, swap, wins != (swap.new_model == flipped));
    }
    return view;
}

Scenario *scenario_settled(const Scenario *scenario, bool switches_all)
{
    return settle(scenario, switches_all, NULL);
}

static bool is_news(Inspection *inspection, const char *key)
{
    bool is_new = map_get_text(&inspection->known, key) == MAP_MISSING;
    map_put_text(&inspection->arena, &inspection->known, key, 0);
    return is_new;
}

static void report(Inspection *inspection, SourceLocation location, const char *when,
                   const char *reason)
{
    Error error;
    fail_run(&error, location, "%s%s", when, reason);
    if (inspection->gate == GATE_LENIENT)
        console_warn(location, "%s", error.message);
    else if (inspection->gate == GATE_SURVEY)
        console_error(&error);
    if (!inspection->broken++)
        *inspection->error = error;
}

// A swap renames a requirement, so it is also known by its number.
static void judge_all(Inspection *inspection, Dataflow *flow, const char *when)
{
    for (size_t i = 0; i < flow->scenario->requirements.count; i++) {
        Verdict verdict = requirement_judge(flow, &flow->scenario->requirements.items[i]);
        Buffer text = {0};
        requirement_write(verdict.requirement, &text);
        if (!verdict.holds && is_news(inspection, buffer_text(&text)) && when &&
            is_news(inspection, arena_format(&inspection->arena, "%zu", i)))
            report(inspection, verdict.requirement->location, when, verdict.reason);
        buffer_free(&text);
    }
}

static void warn_of(Inspection *inspection, FindingList findings, const char *when)
{
    EACH (finding, findings)
        if (is_news(inspection, finding->key) && when && inspection->warnings++ < MOST_WARNINGS)
            console_warn(finding->location, "%s%s", when, finding->message);
}

// With no words for when this is, its findings are only noted. It takes the reference.
static void inspect(Inspection *inspection, Scenario *view, const char *when)
{
    Dataflow flow;
    Error error;
    size_t broken = inspection->broken;
    if (dataflow_make(&flow, view, &error)) {
        if (when || inspection->gate != GATE_SHUT)
            judge_all(inspection, &flow, when);
        if ((scenario_is_scheduled(view) || inspection->gate == GATE_SURVEY) &&
            inspection->broken == broken) {
            warn_of(inspection, find_algebraic_loops(&flow), when);
            if (!view->experiment.most_step || inspection->gate == GATE_SURVEY)
                warn_of(inspection, find_unequal_meetings(&flow), when);
        }
    } else if (when && (scenario_is_scheduled(view) || view->requirements.count)) {
        report(inspection, view->experiment.location, when, error.message);
    }
    dataflow_free(&flow);
    shared_release(view);
}

static bool has_started(const Scenario *scenario)
{
    return scenario->members.count && scenario->members.items->model->has_joined;
}

// Each swap is tried alone, and then all together.
size_t schedule_check(const Scenario *live, const Scenario *next, Gate gate, Error *error)
{
    if (gate == GATE_OPEN ||
        !(scenario_is_scheduled(next) || next->requirements.count || gate == GATE_SURVEY))
        return 0;
    Inspection inspection = {gate, .error = error};
    if (has_started(live))
        inspect(&inspection, settle(live, false, NULL), NULL);
    inspect(&inspection, settle(next, false, NULL), "");
    EACH (swap, next->swaps) {
        const char *when =
            arena_format(&inspection.arena, "once '%s' is %s, ", swap->new_model->name,
                         swap_has_switched(swap->state) ? "reverted" : "swapped in");
        inspect(&inspection, settle(next, false, swap->new_model), when);
    }
    if (next->swaps.count > 1)
        inspect(&inspection, settle(next, true, NULL), "once every swap is done, ");
    if (inspection.warnings > MOST_WARNINGS)
        console_warn(NOWHERE, "and %zu more of the kind", inspection.warnings - MOST_WARNINGS);
    arena_free(&inspection.arena);
    return inspection.broken;
}
