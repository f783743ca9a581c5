#include "vm/host/run_flags.h"

#include "base/real.h"
#include "base/text.h"
#include "base/timestamp.h"
#include "fmi/master/step/algorithms.h"

#include <math.h>
#include <string.h>
#include <uv.h>

enum {
    MOST_THREADS = 1024
};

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
    options->overrides.experiment.algorithm = algorithm_named(flags->algorithm);
    if (flags->algorithm && *flags->algorithm && !options->overrides.experiment.algorithm)
        return usage_error(call, "--algorithm is %s, not '%s'", algorithm_list("", false).text,
                           flags->algorithm);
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
    const char *drawings[] = {flags->dot, flags->svg};
    for (size_t i = 0; i < COUNT_OF(drawings); i++)
        if (drawings[i] && input_has_known_name(drawings[i]))
            return usage_error(call, "a drawing cannot go in %s; name its file after %s",
                               drawings[i], i ? "--svg" : "--dot");
    Error error;
    if ((options->has_page = flags->web) &&
        !guard_configure(&options->web, flags->web, flags->token, &error))
        return usage_error(call, "--web: %s", error.message);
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
    run_flags_begin(flags);
    return options_parse(
               call, join(&call->arena, own, run_flags_table(&call->arena, flags, groups)), 0) &&
           run_flags_check(call, flags);
}

void run_flags_begin(RunFlags *flags)
{
    *flags = (RunFlags){.options = run_options_default()};
    flags->script_mebibytes = (int64_t)(flags->options.overrides.limits.bytes >> 20);
}

bool run_flags_check(Invocation *call, RunFlags *flags)
{
    return !(call->status = check_flags(call, flags));
}
