#include "vm/cli/run_flags.h"

#include "base/real.h"
#include "base/text.h"
#include "base/timestamp.h"

#include <math.h>
#include <string.h>

enum {
    MOST_THREADS = 1024
};

typedef struct {
    unsigned groups;
    Option option;
} Flag;

static const Option *choose(Arena *arena, const Flag *flags, size_t count, unsigned groups)
{
    Option *chosen = ARENA_ARRAY(arena, Option, count + 1), *next = chosen;
    for (size_t i = 0; i < count; i++)
        if (flags[i].groups & groups)
            *next++ = flags[i].option;
    return chosen;
}

static const Option *make_table(Arena *arena, RunFlags *flags, unsigned groups)
{
    RunOptions *o = &flags->options;
    Experiment *times = &o->overrides.experiment;
    // clang-format off
    const Flag all[] = {
        {FLAGS_OUTPUT, {"--output", "-o", "FILE", OPTION_TEXT, &o->output,
                        "the results as CSV, with the journal beside them"}},
        {FLAGS_SCENARIO, {"--start", NULL, "T", OPTION_REAL, &times->start, "the start time"}},
        {FLAGS_SCENARIO, {"--end", NULL, "T", OPTION_REAL, &times->end,
                          "the end time; inf for none"}},
        {FLAGS_SCENARIO, {"--step", NULL, "H", OPTION_POSITIVE, &times->step,
                          "the step, such as 0.1 or 1/60"}},
        {FLAGS_SCENARIO, {"--horizon", NULL, "T", OPTION_REAL, &times->horizon,
                          "how far a change may move the end"}},
        {FLAGS_SCENARIO, {"--algorithm", NULL, "NAME", OPTION_TEXT, &flags->algorithm,
                          "jacobi or gauss-seidel"}},
        {FLAGS_SCENARIO, {"--set", NULL, "NAME=VALUE", OPTION_TEXTS, &o->overrides.sets,
                          "a model.variable, or a variable of the script"}},
        {FLAGS_SCENARIO, {"--fmu-search-path", "-fsp", "DIR", OPTION_TEXTS,
                          &o->overrides.fmu_folders, "where else Maestro's files may find FMUs"}},
        {FLAGS_CHECK, {"--syntax", NULL, NULL, OPTION_FLAG, &flags->only_parses,
                       "only parse the MaBL files"}},
        {FLAGS_CHECK, {"--all", NULL, NULL, OPTION_FLAG, &flags->shows_all,
                       "list every path, and cut no list short"}},
        {FLAGS_CHECK, {"--dot", NULL, "FILE", OPTION_TEXT, &flags->dot,
                       "draw the system, for Graphviz"}},
        {FLAGS_CHECK, {"--svg", NULL, "FILE", OPTION_TEXT, &flags->svg, "draw the schedule"}},
        {FLAGS_PARTITION, {"--nodes", NULL, "N", OPTION_COUNT, &flags->nodes,
                           "the most nodes to use (this machine's cores)"}},
        {FLAGS_PARTITION, {"--lua", NULL, NULL, OPTION_FLAG, &flags->prints_lua,
                           "print Lua, and not MaBL"}},
        {FLAGS_PARTITION, {"--equal-costs", NULL, NULL, OPTION_FLAG, &flags->has_equal_costs,
                           "run nothing, and take every step to cost the same"}},
        {FLAGS_LIVE, {"--unchecked", NULL, NULL, OPTION_FLAG, &flags->is_unchecked,
                      "only warn of a broken requirement"}},
        {FLAGS_LIVE, {"--realtime", NULL, "SPEED", OPTION_FACTOR, &o->speed,
                      "keep pace with the wall clock, or a multiple of it"}},
        {FLAGS_LIVE, {"--precise", NULL, NULL, OPTION_FLAG, &o->pace.is_precise,
                      "spin through the last 300 µs of each wait"}},
        {FLAGS_LIVE, {"--clock", NULL, "NAME", OPTION_TEXT, &flags->clock,
                      "monotonic, or wall for the one that the system disciplines"}},
        {FLAGS_LIVE, {"--start-at", NULL, "TIME", OPTION_TEXT, &flags->start_at,
                      "the ISO 8601 instant that the start time falls on"}},
        {FLAGS_LIVE, {"--overrun", NULL, "POLICY", OPTION_TEXT, &flags->overrun,
                      "ignore, warn, ask or stop"}},
        {FLAGS_LIVE, {"--overrun-after", NULL, "SECONDS", OPTION_POSITIVE, &o->pace.tolerance,
                      "the lateness that is an overrun (one step)"}},
        {FLAGS_LIVE, {"--transfer", NULL, "DIR", OPTION_TEXT, &o->transfer_folder,
                      "interpret each script put there against the run"}},
        {FLAGS_LIVE, {"--transfer-after", NULL, "STEPS", OPTION_COUNT, &o->transfer_after,
                      "hold transfers back, and commit those waiting at that step"}},
        {FLAGS_LIVE | FLAGS_REPLAY, {"--threads", NULL, "N", OPTION_COUNT, &o->threads,
                                     "step nodes, or costly models, on so many; 0 for all cores"}},
        {FLAGS_SERVICE, {"--node", NULL, "NAME", OPTION_TEXT, &o->mesh.node,
                         "run only that node; other processes run the rest"}},
        {FLAGS_SERVICE, {"--broker", NULL, "URL", OPTION_TEXT, &o->mesh.url,
                         "where the nodes meet ($BATON_AMQP_URL)"}},
        {FLAGS_SERVICE, {"--group", NULL, "NAME", OPTION_TEXT, &o->mesh.group,
                         "tells this run's nodes from others on the broker (baton)"}},
        {FLAGS_SERVICE, {"--buffer", NULL, "N", OPTION_COUNT, &o->mesh.buffer,
                         "the messages that may wait on each flow (16)"}},
        {FLAGS_SERVICE, {"--peer-timeout", NULL, "SECONDS", OPTION_POSITIVE, &o->mesh.timeout,
                         "the silence after which a node is given up (60)"}},
        {FLAGS_SERVICE, {"--watch", NULL, NULL, OPTION_FLAG, &o->is_watched,
                         "apply the difference whenever FILE or a model is saved"}},
        {FLAGS_SERVICE, {"--control", NULL, "SOCKET", OPTION_TEXT, &o->control_socket,
                         "let `baton attach` reach the run"}},
        {FLAGS_SERVICE, {"--checkpoint", NULL, "FILE", OPTION_TEXT, &o->checkpoint,
                         "keep a checkpoint there, also on SIGTERM"}},
        {FLAGS_SERVICE, {"--checkpoint-every", NULL, "SECONDS", OPTION_POSITIVE,
                         &o->checkpoint_period, "of the wall clock (10)"}},
        {FLAGS_SERVICE, {"--resume", NULL, "FILE", OPTION_TEXT, &flags->resume,
                         "go on from a checkpoint, if there is one"}},
        {FLAGS_SERVICE, {"--from-journal", NULL, NULL, OPTION_FLAG, &flags->is_from_journal,
                         "resume by a replay, even where state was saved"}},
        {FLAGS_SERVICE | FLAGS_REPLAY, {"--anyway", NULL, NULL, OPTION_FLAG, &flags->goes_on_anyway,
                                        "repeat a run though its models have changed"}},
        {FLAGS_LIVE, {"--script-time", NULL, "SECONDS", OPTION_POSITIVE,
                      &o->overrides.limits.seconds, "the most that a change's Lua may take (5)"}},
        {FLAGS_LIVE, {"--script-memory", NULL, "MIB", OPTION_COUNT, &flags->script_mebibytes,
                      "and the most memory (256)"}},
        {FLAGS_LIVE, {"--prepare-time", NULL, "SECONDS", OPTION_POSITIVE,
                      &o->overrides.preparing_limit, "the most that its models may take to start (60)"}},
        {FLAGS_LIVE, {"--rehearsal-time", NULL, "SECONDS", OPTION_POSITIVE, &o->rehearsal_limit,
                      "the most that its rehearsal may take (30)"}},
        {FLAGS_OUTPUT, {"--verbose", "-v", NULL, OPTION_FLAG, &o->is_verbose,
                        "turn on the FMUs' debug logging"}},
        {FLAGS_OUTPUT, {"--quiet", "-q", NULL, OPTION_FLAG, &o->is_quiet,
                        "no progress line and no summary"}},
    };
    // clang-format on
    return choose(arena, all, COUNT_OF(all), groups);
}

// Each of these implies --realtime.
static int check_pace(const Invocation *call, RunFlags *flags)
{
    PaceOptions *pace = &flags->options.pace;
    int policy = flags->overrun ? text_index(flags->overrun, OVERRUN_NAMES) : OVERRUN_IGNORE;
    int64_t instant = 0;
    if (policy < 0)
        return usage_error(call, "--overrun is ignore, warn, ask or stop, not '%s'",
                           flags->overrun);
    pace->uses_wall_clock =
        flags->clock ? text_equal(flags->clock, "wall") : flags->start_at != NULL;
    if (flags->clock && !pace->uses_wall_clock && !text_equal(flags->clock, "monotonic"))
        return usage_error(call, "--clock is monotonic or wall, not '%s'", flags->clock);
    if (flags->start_at && !timestamp_parse(flags->start_at, &instant))
        return usage_error(
            call, "--start-at takes an instant such as 2027-01-31T09:00:00+01:00, not '%s'",
            flags->start_at);
    pace->overrun = policy;
    pace->start_at = (double)instant / 1e6;
    if (!flags->options.speed &&
        (flags->overrun || flags->clock || flags->start_at || pace->is_precise))
        flags->options.speed = 1;
    return 0;
}

static int check_spread(const Invocation *call, RunFlags *flags)
{
    RunOptions *options = &flags->options;
    MeshOptions *mesh = &options->mesh;
    options->threads = options->threads ? options->threads : uv_available_parallelism();
    if (options->threads > MOST_THREADS)
        return usage_error(call, "--threads is at most %d", MOST_THREADS);
    if (!mesh->node)
        return mesh->url ? usage_error(call, "--broker needs --node NAME") : 0;
    mesh->url = mesh->url ? mesh->url : getenv("BATON_AMQP_URL");
    if (!mesh->url)
        return usage_error(call, "--node needs --broker URL");
    if (!mesh->buffer)
        return usage_error(call, "--buffer is at least 1");
    if (options->is_watched || options->control_socket || options->checkpoint || flags->resume)
        return usage_error(call, "--watch, --control, --checkpoint and --resume need the whole run "
                                 "in one process, so they do not go with --node");
    return 0;
}

static int check_flags(const Invocation *call, RunFlags *flags)
{
    RunOptions *options = &flags->options;
    int choice =
        flags->algorithm ? text_index(flags->algorithm, ALGORITHM_NAMES) : ALGORITHM_UNSTATED;
    if (choice < 0)
        return usage_error(call, "--algorithm is jacobi or gauss-seidel, not '%s'",
                           flags->algorithm);
    options->overrides.experiment.algorithm = choice;
    options->gate = flags->is_unchecked ? GATE_LENIENT : GATE_SHUT;
    options->overrides.limits.bytes = (size_t)fmin((double)flags->script_mebibytes, 0x1p30) << 20;
    EACH (set, options->overrides.sets)
        if (!strchr(*set, '='))
            return usage_error(call, "--set takes NAME=VALUE, not '%s'", *set);
    if (options->transfer_after && !options->transfer_folder)
        return usage_error(call, "--transfer-after needs --transfer DIR");
    EACH (file, call->operands)
        if (text_equal(*file, options->checkpoint))
            return usage_error(call, "the checkpoint would overwrite %s", *file);
    int status = check_spread(call, flags);
    return status ? status : check_pace(call, flags);
}

static const Option *join(Arena *arena, const Option *first, const Option *second)
{
    LIST(Option) all = {0};
    for (; first->name; first++)
        LIST_APPEND(arena, all, *first);
    for (; second->name; second++)
        LIST_APPEND(arena, all, *second);
    LIST_APPEND(arena, all, (Option){0});
    return all.items;
}

bool run_flags_parse(Invocation *call, RunFlags *flags, unsigned groups)
{
    return run_flags_parse_with(call, flags, groups, (Option[]){{0}});
}

bool run_flags_parse_with(Invocation *call, RunFlags *flags, unsigned groups, const Option *own)
{
    *flags = (RunFlags){.options = run_options_default()};
    flags->script_mebibytes = (int64_t)(flags->options.overrides.limits.bytes >> 20);
    return options_parse(call, join(&call->arena, own, make_table(&call->arena, flags, groups)),
                         0) &&
           !(call->status = check_flags(call, flags));
}
