// The table of the options that make a session.
#include "vm/cli/run_flags.h"

#include <stddef.h>

#define AT(field) offsetof(RunFlags, field)

// clang-format off
static const struct {
    unsigned groups;
    size_t target;
    Option option;
} FLAGS[] = {
    {FLAGS_OUTPUT, AT(options.output),
     {"--output", "-o", "FILE", OPTION_TEXT, NULL,
      "the results as CSV, with the journal beside them"}},
    {FLAGS_SCENARIO, AT(options.overrides.experiment.start),
     {"--start", NULL, "T", OPTION_REAL, NULL, "the start time"}},
    {FLAGS_SCENARIO, AT(options.overrides.experiment.end),
     {"--end", NULL, "T", OPTION_REAL, NULL, "the end time; inf for none"}},
    {FLAGS_SCENARIO, AT(options.overrides.experiment.step),
     {"--step", NULL, "H", OPTION_POSITIVE, NULL, "the step, such as 0.1 or 1/60"}},
    {FLAGS_SCENARIO, AT(options.overrides.experiment.horizon),
     {"--horizon", NULL, "T", OPTION_REAL, NULL, "how far a change may move the end"}},
    {FLAGS_SCENARIO, AT(algorithm),
     {"--algorithm", NULL, "NAME", OPTION_TEXT, NULL, "jacobi or gauss-seidel"}},
    {FLAGS_SCENARIO, AT(options.overrides.sets),
     {"--set", NULL, "NAME=VALUE", OPTION_TEXTS, NULL,
      "a model.variable, or a variable of the script"}},
    {FLAGS_SCENARIO, AT(options.overrides.fmu_folders),
     {"--fmu-search-path", "-fsp", "DIR", OPTION_TEXTS, NULL,
      "where else Maestro's files may find FMUs"}},
    {FLAGS_CHECK, AT(only_parses),
     {"--syntax", NULL, NULL, OPTION_FLAG, NULL, "only parse the MaBL files"}},
    {FLAGS_CHECK, AT(shows_all),
     {"--all", NULL, NULL, OPTION_FLAG, NULL, "list every path, and cut no list short"}},
    {FLAGS_CHECK, AT(dot),
     {"--dot", NULL, "FILE", OPTION_TEXT, NULL, "draw the system, for Graphviz"}},
    {FLAGS_CHECK, AT(svg),
     {"--svg", NULL, "FILE", OPTION_TEXT, NULL, "draw the schedule"}},
    {FLAGS_PARTITION, AT(nodes),
     {"--nodes", NULL, "N", OPTION_COUNT, NULL, "the most nodes to use (this machine's cores)"}},
    {FLAGS_PARTITION, AT(prints_lua),
     {"--lua", NULL, NULL, OPTION_FLAG, NULL, "print Lua, and not MaBL"}},
    {FLAGS_PARTITION, AT(has_equal_costs),
     {"--equal-costs", NULL, NULL, OPTION_FLAG, NULL,
      "run nothing, and take every step to cost the same"}},
    {FLAGS_LIVE, AT(is_unchecked),
     {"--unchecked", NULL, NULL, OPTION_FLAG, NULL, "only warn of a broken requirement"}},
    {FLAGS_LIVE, AT(options.speed),
     {"--realtime", NULL, "SPEED", OPTION_FACTOR, NULL,
      "keep pace with the wall clock, or a multiple of it"}},
    {FLAGS_LIVE, AT(options.pace.is_precise),
     {"--precise", NULL, NULL, OPTION_FLAG, NULL, "spin through the last 300 µs of each wait"}},
    {FLAGS_LIVE, AT(clock),
     {"--clock", NULL, "NAME", OPTION_TEXT, NULL,
      "monotonic, or wall for the one that the system disciplines"}},
    {FLAGS_LIVE, AT(start_at),
     {"--start-at", NULL, "TIME", OPTION_TEXT, NULL,
      "the ISO 8601 instant that the start time falls on"}},
    {FLAGS_LIVE, AT(overrun),
     {"--overrun", NULL, "POLICY", OPTION_TEXT, NULL, "ignore, warn, ask or stop"}},
    {FLAGS_LIVE, AT(options.pace.tolerance),
     {"--overrun-after", NULL, "SECONDS", OPTION_POSITIVE, NULL,
      "the lateness that is an overrun (one step)"}},
    {FLAGS_LIVE, AT(options.transfer_folder),
     {"--transfer", NULL, "DIR", OPTION_TEXT, NULL,
      "interpret each script put there against the run"}},
    {FLAGS_LIVE, AT(options.transfer_after),
     {"--transfer-after", NULL, "STEPS", OPTION_COUNT, NULL,
      "hold transfers back, and commit those waiting at that step"}},
    {FLAGS_LIVE | FLAGS_REPLAY, AT(options.threads),
     {"--threads", NULL, "N", OPTION_COUNT, NULL,
      "step nodes, or costly models, on so many; 0 for all cores"}},
    {FLAGS_LIVE, AT(web),
     {"--web", NULL, "[ADDRESS:]PORT", OPTION_TEXT, NULL, "serve a live page of the run"}},
    {FLAGS_LIVE, AT(token),
     {"--token", NULL, "TEXT", OPTION_TEXT, NULL, "that its visitors must have ($BATON_TOKEN)"}},
    {FLAGS_SERVICE, AT(options.mesh.node),
     {"--node", NULL, "NAME", OPTION_TEXT, NULL,
      "run only that node; other processes run the rest"}},
    {FLAGS_SERVICE, AT(options.mesh.url),
     {"--broker", NULL, "URL", OPTION_TEXT, NULL, "where the nodes meet ($BATON_AMQP_URL)"}},
    {FLAGS_SERVICE, AT(options.mesh.group),
     {"--group", NULL, "NAME", OPTION_TEXT, NULL,
      "tells this run's nodes from others on the broker (baton)"}},
    {FLAGS_SERVICE, AT(options.mesh.buffer),
     {"--buffer", NULL, "N", OPTION_COUNT, NULL,
      "the messages that may wait on each flow (16)"}},
    {FLAGS_SERVICE, AT(options.mesh.timeout),
     {"--peer-timeout", NULL, "SECONDS", OPTION_POSITIVE, NULL,
      "the silence after which a node is given up (60)"}},
    {FLAGS_SERVICE, AT(options.is_watched),
     {"--watch", NULL, NULL, OPTION_FLAG, NULL,
      "apply the difference whenever FILE or a model is saved"}},
    {FLAGS_SERVICE, AT(options.control_socket),
     {"--control", NULL, "SOCKET", OPTION_TEXT, NULL, "let `baton attach` reach the run"}},
    {FLAGS_SERVICE, AT(options.checkpoint),
     {"--checkpoint", NULL, "FILE", OPTION_TEXT, NULL,
      "keep a checkpoint there, also on SIGTERM"}},
    {FLAGS_SERVICE, AT(options.checkpoint_period),
     {"--checkpoint-every", NULL, "SECONDS", OPTION_POSITIVE, NULL, "of the wall clock (10)"}},
    {FLAGS_SERVICE, AT(resume),
     {"--resume", NULL, "FILE", OPTION_TEXT, NULL, "go on from a checkpoint, if there is one"}},
    {FLAGS_SERVICE, AT(is_from_journal),
     {"--from-journal", NULL, NULL, OPTION_FLAG, NULL,
      "resume by a replay, even where state was saved"}},
    {FLAGS_SERVICE | FLAGS_REPLAY, AT(goes_on_anyway),
     {"--anyway", NULL, NULL, OPTION_FLAG, NULL, "repeat a run though its models have changed"}},
    {FLAGS_LIVE, AT(options.overrides.limits.seconds),
     {"--script-time", NULL, "SECONDS", OPTION_POSITIVE, NULL,
      "the most that a change's Lua may take (5)"}},
    {FLAGS_LIVE, AT(script_mebibytes),
     {"--script-memory", NULL, "MIB", OPTION_COUNT, NULL, "and the most memory (256)"}},
    {FLAGS_LIVE, AT(options.overrides.preparing_limit),
     {"--prepare-time", NULL, "SECONDS", OPTION_POSITIVE, NULL,
      "the most that its models may take to start (60)"}},
    {FLAGS_LIVE, AT(options.rehearsal_limit),
     {"--rehearsal-time", NULL, "SECONDS", OPTION_POSITIVE, NULL,
      "the most that its rehearsal may take (30)"}},
    {FLAGS_OUTPUT, AT(options.is_verbose),
     {"--verbose", "-v", NULL, OPTION_FLAG, NULL, "turn on the FMUs' debug logging"}},
    {FLAGS_OUTPUT, AT(options.is_quiet),
     {"--quiet", "-q", NULL, OPTION_FLAG, NULL, "no progress line and no summary"}},
};
// clang-format on

const Option *run_flags_table(Arena *arena, RunFlags *flags, unsigned groups)
{
    Option *chosen = ARENA_ARRAY(arena, Option, COUNT_OF(FLAGS) + 1), *next = chosen;
    for (size_t i = 0; i < COUNT_OF(FLAGS); i++) {
        if (!(FLAGS[i].groups & groups))
            continue;
        *next = FLAGS[i].option;
        next++->target = (char *)flags + FLAGS[i].target;
    }
    return chosen;
}
