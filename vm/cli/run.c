// `baton run` and `baton check`.
#include "base/real.h"
#include "base/text.h"
#include "vm/cli/commands.h"
#include "vm/host/session.h"

#include <math.h>
#include <string.h>

// clang-format off
#define SCENARIO_OPTIONS(options, algorithm)                                                       \
    {"--start", NULL, "T", OPTION_REAL, &(options).overrides.experiment.start, "the start time"},  \
    {"--end", NULL, "T", OPTION_REAL, &(options).overrides.experiment.end,                         \
     "the end time; inf for none"},                                                                \
    {"--step", NULL, "H", OPTION_REAL, &(options).overrides.experiment.step,                       \
     "the step, such as 0.1 or 1/60"},                                                             \
    {"--algorithm", NULL, "NAME", OPTION_TEXT, &(algorithm), "jacobi or gauss-seidel"},            \
    {"--set", NULL, "NAME=VALUE", OPTION_TEXTS, &(options).overrides.sets,                         \
     "a model.variable, or a variable of the script"}
// clang-format on

static int check_overrides(const Invocation *call, Overrides *overrides, const char *algorithm)
{
    double step = overrides->experiment.step;
    int choice = algorithm ? text_index(algorithm, ALGORITHM_NAMES) : ALGORITHM_UNSTATED;
    if (choice < 0)
        return usage_error(call, "--algorithm is jacobi or gauss-seidel, not '%s'", algorithm);
    overrides->experiment.algorithm = choice;
    if (step <= 0 || isinf(step))
        return usage_error(call, "--step must be greater than 0, not %s", real_text(step).text);
    EACH (set, overrides->sets)
        if (!strchr(*set, '='))
            return usage_error(call, "--set takes NAME=VALUE, not '%s'", *set);
    return 0;
}

static int read_inputs(Invocation *call, RunOptions *options, const char *algorithm)
{
    int status = check_overrides(call, &options->overrides, algorithm);
    for (size_t i = 0; !status && i < call->operands.count; i++) {
        Error error;
        Input input;
        if (!input_read(&call->arena, call->operands.items[i], &input, &error))
            return report_error(&error);
        LIST_APPEND(&call->arena, options->inputs, input);
    }
    return status;
}

int command_run(Invocation *call)
{
    RunOptions options = run_options_default();
    const char *algorithm = NULL;
    const Option table[] = {
        {"--output", "-o", "FILE", OPTION_TEXT, &options.output,
         "the results as CSV, with the journal beside them"},
        SCENARIO_OPTIONS(options, algorithm),
        {"--transfer", NULL, "DIR", OPTION_TEXT, &options.transfer_folder,
         "interpret each script put there against the run"},
        {"--transfer-after", NULL, "STEPS", OPTION_COUNT, &options.transfer_after,
         "hold transfers back, and commit those waiting at that step"},
        {"--realtime", NULL, "SPEED", OPTION_FACTOR, &options.speed,
         "keep pace with the wall clock, or a multiple of it"},
        {"--verbose", "-v", NULL, OPTION_FLAG, &options.is_verbose,
         "turn on the FMUs' debug logging"},
        {"--quiet", "-q", NULL, OPTION_FLAG, &options.is_quiet, "no progress line and no summary"},
        {0},
    };
    if (!options_parse(call, table, 1) || (call->status = read_inputs(call, &options, algorithm)))
        return call->status;
    if (options.transfer_after && !options.transfer_folder)
        return usage_error(call, "--transfer-after needs --transfer DIR");
    Session session;
    Error error;
    bool ok =
        session_open(&session, &options, &error) && session_interpret(&session, ROLE_MAIN, &error);
    return session_close(&session, ok ? NULL : &error);
}

static void describe(const Scenario *scenario)
{
    const Experiment *experiment = &scenario->experiment;
    size_t models = 0, links = 0;
    EACH (member, scenario->members)
        models += scenario_has(scenario, member->model);
    EACH (link, scenario->links)
        links += scenario_has(scenario, link->to.model);
    printf("ok: %zu model%s, %zu connection%s", models, models == 1 ? "" : "s", links,
           links == 1 ? "" : "s");
    if (models)
        printf("; from %s %s%s in steps of %s", real_text(experiment->start).text,
               isinf(experiment->end) ? "with no end" : "to ",
               isinf(experiment->end) ? "" : real_text(experiment->end).text,
               real_text(experiment->step).text);
    putchar('\n');
}

int command_check(Invocation *call)
{
    RunOptions options = run_options_default();
    const char *algorithm = NULL;
    const Option table[] = {SCENARIO_OPTIONS(options, algorithm), {0}};
    if (!options_parse(call, table, 1) || (call->status = read_inputs(call, &options, algorithm)))
        return call->status;
    Session session;
    Error error;
    bool ok =
        session_open(&session, &options, &error) && session_interpret(&session, ROLE_CHECK, &error);
    if (ok)
        describe(session.engine->live.scenario);
    return session_close(&session, ok ? NULL : &error);
}
