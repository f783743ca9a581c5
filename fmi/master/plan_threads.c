// Sharing a step out among threads. Nodes are shared out whenever there are threads. Without
// nodes, models that step side by side are, and only while their measured cost pays for it.
#include "fmi/master/plan_internal.h"

#include "base/balance.h"

#include <math.h>

enum {
    STEPS_PER_SAMPLE = 3
};

// What a thread must save in each round, to be worth waking and waiting for.
static const double LEAST_SAVING_SECONDS = 25e-6;

void plan_use_pool(Plan *plan, ThreadPool *pool)
{
    plan->team = (Team){pool, .workers = 1};
}

static bool has_nodes(const Plan *plan)
{
    return plan->lanes && plan->timetable.nodes.count > 1;
}

static bool steps_side_by_side(const Plan *plan)
{
    return plan->lanes ? !plan->timetable.nodes.items->is_ordered : plan->stages.count == 1;
}

void plan_sample_costs(Plan *plan)
{
    if (!plan->team.pool || plan->team.steps_to_sample ||
        !(has_nodes(plan) || steps_side_by_side(plan)))
        return;
    EACH (unit, plan->units)
        unit->model->least_cost = INFINITY;
    plan->team.steps_to_sample = STEPS_PER_SAMPLE;
    plan_measure(plan, STEPS_PER_SAMPLE);
}

static void share_out_lanes(Plan *plan)
{
    Team *team = &plan->team;
    size_t count = plan->timetable.nodes.count;
    for (size_t i = 0; i < count; i++) {
        team->loads[i] = 0;
        EACH (task, plan->lanes[i].tasks)
            team->loads[i] +=
                fmax(task->part->model->usual_cost, 1e-9) / task->part->model->cadence.step;
    }
    team->workers = count < thread_pool_size(team->pool) ? count : thread_pool_size(team->pool);
    balance_loads(team->loads, count, team->workers, team->worker_of);
}

// One more thread is taken on as long as it saves enough.
static void share_out_units(Plan *plan)
{
    Team *team = &plan->team;
    size_t count = plan->units.count;
    for (size_t i = 0; i < count; i++)
        team->loads[i] = plan->units.items[i].model->usual_cost;
    double best = balance_loads(team->loads, count, team->workers = 1, team->worker_of);
    for (size_t workers = 2;
         best > LEAST_SAVING_SECONDS && workers <= count && workers <= thread_pool_size(team->pool);
         workers++) {
        double longest = balance_loads(team->loads, count, workers, team->worker_of);
        if (best - longest > LEAST_SAVING_SECONDS)
            best = longest, team->workers = workers;
    }
    balance_loads(team->loads, count, team->workers, team->worker_of);
}

// A step that was interrupted costs more than the usual one, so the least of a sample is taken.
void plan_note_step(Plan *plan)
{
    if (!plan->team.steps_to_sample || --plan->team.steps_to_sample)
        return;
    EACH (unit, plan->units)
        if (isfinite(unit->model->least_cost))
            unit->model->usual_cost = unit->model->least_cost;
    if (has_nodes(plan))
        share_out_lanes(plan);
    else
        share_out_units(plan);
}

void plan_arrange_team(Plan *plan)
{
    Team *team = &plan->team;
    size_t count = plan->scenario->members.count;
    if (!team->pool)
        return;
    *team = (Team){team->pool, 1, .loads = ARENA_ARRAY(&plan->arrangement, double, count),
                   .worker_of = ARENA_ARRAY(&plan->arrangement, size_t, count),
                   .attempts = ARENA_ARRAY(&plan->arrangement, Attempt, count)};
    plan_sample_costs(plan);
    if (!has_nodes(plan))
        return;
    share_out_lanes(plan);
    for (size_t i = 0; i < plan->timetable.nodes.count; i++)
        EACH (observed, plan->timetable.nodes.items[i].observes)
            junction_join(&plan->arrangement, &plan->lanes[*observed].junction,
                          &plan->lanes[i].junction, 1, true);
}

bool plan_shares_units(const Plan *plan)
{
    return plan->team.workers > 1 && !has_nodes(plan);
}

// Each worker takes its nodes in the order of their observations, so no two wait for each other.
static void run_own_lanes(void *context, size_t worker)
{
    Plan *plan = context;
    EACH (group, plan->timetable.order) {
        Lane *lane = &plan->lanes[group->items[0]];
        if (plan->team.worker_of[group->items[0]] != worker)
            continue;
        junction_depart(&lane->junction, plan->team.rounds);
        plan_run_lane(plan, lane);
        junction_emit(&lane->junction, plan->team.rounds + 1);
    }
}

void plan_run_lanes(Plan *plan)
{
    if (plan->team.workers > 1 && has_nodes(plan)) {
        thread_pool_run(plan->team.pool, plan->team.workers, run_own_lanes, plan);
        plan->team.rounds++;
        return;
    }
    EACH (group, plan->timetable.order)
        plan_run_lane(plan, &plan->lanes[group->items[0]]);
}

static void attempt_own_units(void *context, size_t worker)
{
    Plan *plan = context;
    for (size_t i = 0; i < plan->units.count; i++)
        if (plan->team.worker_of[i] == worker && plan->team.attempts[i].clock)
            unit_attempt(plan, &plan->units.items[i], &plan->team.attempts[i]);
    model_in_call = NULL;
}

void plan_attempt_units(Plan *plan)
{
    thread_pool_run(plan->team.pool, plan->team.workers, attempt_own_units, plan);
}
