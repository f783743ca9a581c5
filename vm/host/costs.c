#include "vm/host/costs.h"

#include "base/real.h"
#include "stdlib/writers/text_table.h"
#include "swap/run/profile.h"
#include "swap/run/tempo.h"

#include <math.h>

enum {
    MOST_STEPS_SAMPLED = 2000
};

static const double MOST_SECONDS_SAMPLED = 1;

// The first step is left out, as it pays for cold caches.
static bool sample_next(Engine *engine, void *context, Error *error)
{
    (void)error;
    const Session *session = context;
    engine_drop_pace(engine);
    engine_measure_step(engine);
    if (engine_clock(engine)->steps >= MOST_STEPS_SAMPLED ||
        (engine_clock(engine)->steps > 1 &&
         monotonic_seconds() - session->began > MOST_SECONDS_SAMPLED))
        engine_interrupt(engine);
    else
        engine_appoint(engine, engine_clock(engine)->steps + 1, sample_next, context);
    return true;
}

bool costs_sample(Session *session, const Scenario *scenario, Error *error)
{
    engine_appoint(session->engine, 1, sample_next, session);
    bool ok = session_interpret(session, ROLE_MAIN, error) || error->kind == ERROR_HALT;
    EACH (member, scenario->members) {
        const Member *timed =
            scenario_member(engine_scenario(session->engine), member->model->name);
        member->model->cost = timed ? timed->model->cost : 0;
        member->model->costed_steps = timed ? timed->model->costed_steps : 0;
    }
    return ok;
}

const double *costs_as_loads(Arena *arena, const Scenario *scenario)
{
    double *loads = ARENA_ARRAY(arena, double, scenario->members.count), seconds = 0, steps = 0;
    EACH (member, scenario->members) {
        seconds += member->model->cost;
        steps += (double)member->model->costed_steps;
    }
    for (size_t i = 0; i < scenario->members.count; i++) {
        const Member *member = &scenario->members.items[i];
        const Model *model = member->model;
        double cost = model->costed_steps ? model->cost / (double)model->costed_steps
                      : steps             ? seconds / steps
                                          : 1;
        loads[i] = fmax(cost, 1e-9) / (member->period ? member->period : scenario->experiment.step);
    }
    return loads;
}

static int compare_costs(const void *a, const void *b)
{
    double x = ((const Cost *)a)->seconds, y = ((const Cost *)b)->seconds;
    return (x < y) - (x > y);
}

static CostList list_costs(const Engine *engine, Arena *arena)
{
    CostList costs = {0};
    EACH (cost, engine_profile(engine)->retired)
        LIST_APPEND(arena, costs, *cost);
    EACH (member, engine_scenario(engine)->members)
        if (scenario_has(engine_scenario(engine), member->model))
            LIST_APPEND(
                arena, costs,
                (Cost){member->model->name, member->model->cost, member->model->costed_steps});
    if (costs.count)
        qsort(costs.items, costs.count, sizeof(Cost), compare_costs);
    return costs;
}

void costs_write_profile(const Engine *engine, Buffer *out)
{
    Arena arena = {0};
    TextTable table = {.arena = &arena};
    CostList costs = list_costs(engine, &arena);
    double whole = engine_profile(engine)->seconds_advancing, rest = whole;
    text_table_add(&table, "Model\tShare\tTime\tSteps\tA step");
    EACH (cost, costs) {
        rest -= cost->seconds;
        if (cost->steps)
            text_table_add(&table, "%s\t%.1f%%\t%s\t%lld\t%s", cost->model,
                           100 * cost->seconds / whole, duration_text(cost->seconds).text,
                           (long long)cost->steps,
                           duration_text(cost->seconds / (double)cost->steps).text);
    }
    if (rest > 0 && table.rows.count > 1)
        text_table_add(&table, "(all else)\t%.1f%%\t%s", 100 * rest / whole,
                       duration_text(rest).text);
    text_table_write(&table, out);
    if (table.rows.count == 1)
        buffer_add_text(out, "There is no profile, as the master stepped no model.\n");
    arena_free(&arena);
}
