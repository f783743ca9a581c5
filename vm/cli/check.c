// The commands that study a scenario without running it through: check and partition.
#include "base/console.h"
#include "base/shared.h"
#include "fmi/scenario/timetable.h"
#include "fmi/schedule/partition.h"
#include "stdlib/writers/schedule.h"
#include "swap/run/live.h"
#include "vm/cli/commands.h"
#include "vm/cli/foreground.h"
#include "vm/host/costs.h"
#include "vm/host/run_flags.h"

#include <math.h>
#include <stdio.h>

static void describe(const Scenario *scenario, size_t broken)
{
    const Experiment *experiment = &scenario->experiment;
    size_t models = scenario->members.count, links = scenario->links.count;
    fputs(broken ? "not ok" : "ok", stdout);
    if (models)
        printf(": %zu model%s, %zu connection%s; from %s %s%s in steps of %s", models,
               models == 1 ? "" : "s", links, links == 1 ? "" : "s",
               real_text(experiment->start).text, isinf(experiment->end) ? "with no end" : "to ",
               isinf(experiment->end) ? "" : real_text(experiment->end).text,
               real_text(experiment->step).text);
    if (broken)
        printf("; %zu broken requirement%s", broken, broken == 1 ? "" : "s");
    putchar('\n');
}

static bool draw(Dataflow *flow, void (*drawer)(Dataflow *, Buffer *), const char *path,
                 Error *error)
{
    Buffer text = {0};
    if (path)
        drawer(flow, &text);
    bool ok = !path || file_replace(path, text.bytes, text.length, error);
    buffer_free(&text);
    return ok;
}

// A step that varies has no schedule.
static bool analyse(const Scenario *scenario, const RunFlags *flags, Error *error)
{
    if (!scenario->members.count || scenario->experiment.most_step)
        return !(flags->dot || flags->svg) || fail(error, "there is no fixed schedule to draw");
    Dataflow flow;
    Buffer report = {0};
    bool ok = dataflow_make(&flow, scenario, error);
    if (ok && (scenario->links.count || scenario_is_scheduled(scenario)))
        schedule_write_report(&flow, flags->shows_all, &report);
    fputs(buffer_text(&report), stdout);
    ok = ok && draw(&flow, schedule_draw_dot, flags->dot, error) &&
         draw(&flow, schedule_draw_svg, flags->svg, error);
    buffer_free(&report);
    dataflow_free(&flow);
    return ok;
}

static bool parse_study(Invocation *call, RunFlags *flags, unsigned group)
{
    if (!run_flags_parse(call, flags, FLAGS_SCENARIO | group) ||
        (call->status = read_inputs(call, &flags->options)))
        return false;
    return call->operands.count || !(call->status = usage_error(call, "it needs FILE..."));
}

int command_check(Invocation *call)
{
    RunFlags flags;
    if (!parse_study(call, &flags, FLAGS_CHECK) || flags.only_parses)
        return call->status;
    Foreground run;
    Error error;
    flags.options.gate = GATE_SURVEY;
    bool ok = foreground_open(&run, &flags.options, NULL, &error) &&
              session_interpret(run.session, ROLE_CHECK, &error);
    size_t broken = engine_broken_requirements(run.session->engine);
    if (ok) {
        Scenario *scenario = scenario_settled(engine_scenario(run.session->engine), true);
        describe(scenario, broken);
        ok = analyse(scenario, &flags, &error);
        shared_release(scenario);
    }
    int status = foreground_close(&run, ok ? NULL : &error);
    return status ? status : broken ? ERROR_RUN : 0;
}

// They are numbered as they come, so that the names do not depend on the timings.
static void print_node(const Timetable *timetable, const TimetableNode *node, const double *loads,
                       double total, bool is_lua)
{
    const Scenario *scenario = timetable->scenario;
    double load = 0;
    printf(is_lua ? "baton.node(\"n%td\", {" : "node n%td {", node - timetable->nodes.items + 1);
    EACH (index, node->members) {
        printf(is_lua ? "%s \"%s\"" : "%s %s", index > node->members.items ? "," : "",
               scenario->members.items[*index].model->name);
        load += loads[*index];
    }
    printf(" }%s %.0f%% of the load\n", is_lua ? ") --" : " //", 100 * load / total);
}

static bool propose(const Scenario *live, const RunFlags *flags, Error *error)
{
    Arena arena = {0};
    Scenario *scenario = arena_adopt(&arena, scenario_settled(live, false));
    const double *loads = costs_as_loads(&arena, scenario);
    double total = 0;
    for (size_t i = 0; i < scenario->members.count; i++)
        total += loads[i];
    size_t most = flags->nodes ? (size_t)flags->nodes : uv_available_parallelism();
    bool ok =
        (scenario->members.count || fail(error, "there are no models to put in nodes")) &&
        partition_propose(
            scenario, live->swaps.count ? arena_adopt(&arena, scenario_settled(live, true)) : NULL,
            loads, most, error);
    Timetable timetable = ok ? timetable_make(&arena, scenario) : (Timetable){0};
    EACH (node, timetable.nodes)
        print_node(&timetable, node, loads, total, flags->prints_lua);
    arena_free(&arena);
    return ok;
}

// A model that reaches the outside world is not run just to be timed.
static bool may_be_measured(const Scenario *scenario)
{
    EACH (member, scenario->members) {
        if (!member->model->type->description.waits_for_network)
            continue;
        console_warn(
            member->location,
            "'%s' reaches the outside, so nothing is run, and every step is taken to cost the same",
            member->model->name);
        return false;
    }
    return scenario->members.count > 0;
}

int command_partition(Invocation *call)
{
    RunFlags flags;
    if (!parse_study(call, &flags, FLAGS_PARTITION))
        return call->status;
    Foreground run;
    Error error;
    flags.options.gate = GATE_OPEN;
    flags.options.is_quiet = true;
    console_reserve_output(true);
    bool ok = foreground_open(&run, &flags.options, NULL, &error) &&
              session_interpret(run.session, ROLE_CHECK, &error);
    Scenario *scenario = shared_retain(engine_scenario(run.session->engine));
    if (ok && !flags.has_equal_costs && may_be_measured(scenario)) {
        foreground_close(&run, NULL);
        ok = foreground_open(&run, &flags.options, NULL, &error) &&
             costs_sample(run.session, scenario, &error);
    }
    console_reserve_output(false);
    ok = ok && propose(scenario, &flags, &error);
    console_reserve_output(true);
    shared_release(scenario);
    return foreground_close(&run, ok ? NULL : &error);
}
