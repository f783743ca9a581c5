// `baton sweep`.
#include "vm/sweep/sweep.h"

#include "base/text.h"
#include "vm/cli/commands.h"
#include "vm/host/run_flags.h"

#include <string.h>
#include <uv.h>

typedef struct {
    RunFlags run;
    Sweep sweep;
    SpaceOptions space;
    const char *figures, *shard;
    bool merges;
} SweepFlags;

static bool parse(Invocation *call, SweepFlags *flags)
{
    Sweep *sweep = &flags->sweep;
    SpaceOptions *space = &flags->space;
    RunOptions *run = &flags->run.options;
    // clang-format off
    const Option own[] = {
        {"--output", "-o", "FILE", OPTION_TEXT, &sweep->summary, "the summary, as CSV"},
        {"--grid", NULL, "NAME=FROM:TO:STEP", OPTION_TEXTS, &space->grids, "evenly spaced values"},
        {"--list", NULL, "NAME=A,B,C", OPTION_TEXTS, &space->lists, "these values"},
        {"--random", NULL, "NAME=LOW:HIGH", OPTION_TEXTS, &space->randoms, "uniform random values"},
        {"--samples", NULL, "N", OPTION_COUNT, &space->samples, "how many random points"},
        {"--seed", NULL, "S", OPTION_COUNT, &space->seed, "which random points (0)"},
        {"--figures", NULL, "FILE.lua", OPTION_TEXT, &flags->figures,
         "returns a table of functions f(results, parameters)"},
        {"--figure", NULL, "NAME=LUA", OPTION_TEXTS, &sweep->expressions,
         "an expression, such as 'peak=max(\"tank.level\")'"},
        {"--jobs", "-j", "N", OPTION_COUNT, &sweep->jobs, "runs at a time (this machine's cores)"},
        {"--timeout", NULL, "SECONDS", OPTION_POSITIVE, &sweep->timeout,
         "the most that one run may take"},
        {"--keep", NULL, "DIR", OPTION_TEXT, &sweep->keep,
         "keep each run's results, journal and messages there"},
        {"--shard", NULL, "K/N", OPTION_TEXT, &flags->shard, "only every Nth run, from run K"},
        {"--merge", NULL, NULL, OPTION_FLAG, &flags->merges, "join the shards' summaries"},
        {"--restart", NULL, NULL, OPTION_FLAG, &sweep->restarts, "do not resume, but start afresh"},
        {"--transfer", NULL, "DIR", OPTION_TEXT, &run->transfer_folder,
         "interpret the scripts there against each run"},
        {"--transfer-after", NULL, "STEPS", OPTION_COUNT, &run->transfer_after, "at that step"},
        {"--unchecked", NULL, NULL, OPTION_FLAG, &flags->run.is_unchecked,
         "only warn of a broken requirement"},
        {"--quiet", "-q", NULL, OPTION_FLAG, &sweep->is_quiet, "no progress line and no summary"},
        {0},
    };
    // clang-format on
    return run_flags_parse_with(call, &flags->run, FLAGS_SCENARIO, own);
}

static bool read_shard(const char *text, Sweep *sweep)
{
    char *end;
    sweep->shard = strtoll(text, &end, 10);
    sweep->shards = *end == '/' ? strtoll(end + 1, &end, 10) : 0;
    return !*end && sweep->shard >= 1 && sweep->shard <= sweep->shards &&
           sweep->shards <= SPACE_RUN_LIMIT;
}

static int check_files(const Invocation *call, const SweepFlags *flags)
{
    const char *summary = flags->sweep.summary;
    if (!call->operands.count)
        return usage_error(call, flags->merges ? "it needs PART.csv..." : "it needs FILE...");
    if (!summary || !text_has_extension(summary, ".csv"))
        return usage_error(call, "it needs -o FILE.csv, for the summary");
    EACH (file, call->operands)
        if (text_equal(*file, summary))
            return usage_error(call, "the summary would overwrite %s", *file);
    if (flags->merges &&
        (flags->shard || flags->space.grids.count || flags->space.lists.count ||
         flags->space.randoms.count || flags->figures || flags->sweep.expressions.count))
        return usage_error(call, "--merge runs nothing, and takes only the parts and -o");
    return 0;
}

static int check_sweep(Invocation *call, SweepFlags *flags)
{
    Sweep *sweep = &flags->sweep;
    const RunOptions *run = &flags->run.options;
    Error error;
    if (!space_make(&sweep->space, &call->arena, &flags->space, &error))
        return usage_error(call, "%s", error.message);
    if (!read_shard(flags->shard ? flags->shard : "1/1", sweep))
        return usage_error(call, "--shard takes K/N, with K from 1 to N, not '%s'", flags->shard);
    EACH (expression, sweep->expressions) {
        const char *equals = strchr(*expression, '=');
        if (!equals || equals == *expression || !equals[1])
            return usage_error(call, "--figure takes NAME=EXPRESSION, not '%s'", *expression);
    }
    EACH (axis, sweep->space.axes)
        EACH (set, run->overrides.sets)
            if (text_starts_with(*set, axis->name) && (*set)[strlen(axis->name)] == '=')
                return usage_error(call, "'%s' is both swept and given with --set", axis->name);
    if (run->transfer_folder && !path_is_folder(run->transfer_folder))
        return usage_error(call, "there is no folder %s to transfer from", run->transfer_folder);
    return 0;
}

int command_sweep(Invocation *call)
{
    SweepFlags flags = {0};
    Sweep *sweep = &flags.sweep;
    Error error;
    if (!parse(call, &flags) || (call->status = check_files(call, &flags)))
        return call->status;
    if (flags.merges)
        return sweep_merge(call->operands, sweep->summary, sweep->is_quiet);
    if ((call->status = check_sweep(call, &flags)) ||
        (call->status = read_inputs(call, &flags.run.options)))
        return call->status;
    if (!flags.run.options.inputs.count)
        return usage_error(call, "none of these files holds a simulation");
    if (flags.figures &&
        !(sweep->figure_file = arena_adopt(&call->arena, source_read(flags.figures, &error))))
        return report_error(&error);
    sweep->run = flags.run.options;
    sweep->jobs = sweep->jobs ? sweep->jobs : uv_available_parallelism();
    return sweep_run(sweep);
}
