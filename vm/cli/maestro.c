// Maestro's commands, with its flags and its output folder.
#include "base/console.h"
#include "base/shared.h"
#include "base/text.h"
#include "vm/cli/commands.h"
#include "vm/host/import.h"
#include "vm/host/run_flags.h"
#include "vm/host/runtime_file.h"

#include <math.h>
#include <string.h>
#include <strings.h>
#include <uv.h>

typedef struct {
    RunOptions options;
    const char *folder, *unused_text, *socket_port;
    double wait;
    bool interprets, unused_flag, dumps_schemas;
} Flags;

static const char IGNORED[] = "accepted, and has no effect";

// Maestro's options can be negated, or given a truth value.
static void simplify_arguments(char **arguments)
{
    static const char *const idle[] = {"--no-dump-intermediate",
                                       "--no-disable-optimize",
                                       "--no-preserve-annotations",
                                       "--no-inline-framework-config",
                                       "--no-dump-schemas",
                                       "--typecheck",
                                       "--expand",
                                       NULL};
    char **kept = arguments;
    for (; *arguments; arguments++) {
        char *equals = **arguments == '-' ? strchr(*arguments, '=') : NULL;
        if (equals && text_equal(equals, "=true"))
            *equals = '\0';
        if (text_index(*arguments, idle) < 0 && !text_equal(equals, "=false"))
            *kept++ = *arguments;
    }
    *kept = NULL;
}

static bool parse(Invocation *call, Flags *flags, bool is_import)
{
    *flags = (Flags){run_options_default(), .folder = "."};
    RunOptions *o = &flags->options;
    // clang-format off
    const Option both[] = {
        {"--output", "-output", "DIR", OPTION_TEXT, &flags->folder, "where the files go; by default, here"},
        {"--verbose", "-v", NULL, OPTION_FLAG, &o->overrides.shows_all_logs, "also show a program's trace and debug messages"},
        {"--lose-unsettled-steps", NULL, NULL, OPTION_FLAG, &o->overrides.experiment.stabilisation.loses_unsettled,
         "repeat a fault of Maestro's stabilisation, to compare with its results"},
        {"--verify", "-vi", "FMI2", OPTION_TEXT, &flags->unused_text, IGNORED},
        {"--dump-intermediate", "-di", NULL, OPTION_FLAG, &flags->unused_flag, IGNORED},
        {"--disable-optimize", "-nop", NULL, OPTION_FLAG, &flags->unused_flag, IGNORED},
        {"--preserve-annotations", "-pa", NULL, OPTION_FLAG, &flags->unused_flag, IGNORED},
    }, import[] = {
        {"--fmu-search-path", "-fsp", "DIR", OPTION_TEXTS, &o->overrides.fmu_folders, "where else to look for FMUs"},
        {"--interpret", "-i", NULL, OPTION_FLAG, &flags->interprets, "also run it"},
        {"--inline-framework-config", "-if", NULL, OPTION_FLAG, &flags->unused_flag, IGNORED},
        {"--dump-schemas", "-ds", NULL, OPTION_FLAG, &flags->dumps_schemas, "not supported"},
        {"--websocket", "-ws", "PORT", OPTION_TEXT, &flags->socket_port, "not supported"},
        {0},
    }, interpret[] = {
        {"--runtime", "-runtime", "FILE", OPTION_TEXT, &o->overrides.runtime_file, "a spec.runtime.json"},
        {"--transition", "-transition", "DIR", OPTION_TEXT, &o->transition_folder, "take each .mabl file in that tree as a transfer"},
        {"--transition-check-frequency", "-thz", "SECONDS", OPTION_REAL, &o->transition_period, "the least time between two searches"},
        {"--transition-minimum-step", "-tms", "N", OPTION_COUNT, &o->transition_visits, "take a file at the Nth transfer point that sees it"},
        {"--wait", "-wait", "SECONDS", OPTION_REAL, &flags->wait, "wait before starting"},
        {"--no-typecheck", NULL, NULL, OPTION_FLAG, &flags->unused_flag, IGNORED},
        {"--no-expand", NULL, NULL, OPTION_FLAG, &flags->unused_flag, IGNORED},
        {0},
    };
    // clang-format on
    LIST(Option) table = {0};
    for (size_t i = 0; i < COUNT_OF(both); i++)
        LIST_APPEND(&call->arena, table, both[i]);
    for (size_t i = 0; i < (is_import ? COUNT_OF(import) : COUNT_OF(interpret)); i++)
        LIST_APPEND(&call->arena, table, (is_import ? import : interpret)[i]);
    simplify_arguments(call->arguments);
    return options_parse(call, table.items, is_import ? 2 : 1);
}

static const char *in_folder(Arena *arena, const char *folder, const char *name)
{
    return text_equal(folder, ".")
               ? name
               : arena_format(arena, "%s%s%s", folder, *path_name(folder) ? "/" : "", name);
}

// A folder stands for the MaBL files in it and, for an import, the JSON ones.
static int read_operands(Invocation *call, RunOptions *options, bool is_import)
{
    NameList given = call->operands;
    call->operands = (NameList){0};
    for (char **operand = given.items + is_import; operand < given.items + given.count; operand++) {
        NameList names = folder_names(&call->arena, *operand);
        if (!path_is_folder(*operand))
            LIST_APPEND(&call->arena, call->operands, *operand);
        EACH (name, names)
            if (text_has_extension(*name, ".mabl") ||
                (is_import && text_has_extension(*name, ".json")))
                LIST_APPEND(&call->arena, call->operands,
                            (char *)in_folder(&call->arena, *operand, *name));
    }
    int status = read_inputs(call, options);
    return status || options->inputs.count
               ? status
               : usage_error(call, "none of these files holds a simulation");
}

static int interpret(Invocation *call, Flags *flags)
{
    RunOptions *options = &flags->options;
    Error error;
    options->output = in_folder(&call->arena, flags->folder, "outputs.csv");
    options->overrides.has_stage_outputs = true;
    if (!folder_make(flags->folder, &error) ||
        (options->overrides.runtime_file && !runtime_file_read(&call->arena, options, &error)))
        return report_error(&error);
    uv_sleep((unsigned)(fmin(fmax(flags->wait, 0), 1e6) * 1000));
    model_keep_logs_in(flags->folder);
    return run_session(options, NULL);
}

int command_interpret(Invocation *call)
{
    Flags flags;
    if (!parse(call, &flags, false) || (call->status = read_operands(call, &flags.options, false)))
        return call->status;
    return interpret(call, &flags);
}

int command_import(Invocation *call)
{
    Flags flags;
    Error error;
    if (!parse(call, &flags, true))
        return call->status;
    if (strcasecmp(call->operands.items[0], "sg1") != 0)
        return usage_error(call, "the one kind of import is sg1, not '%s'",
                           call->operands.items[0]);
    if ((call->status = read_operands(call, &flags.options, true)))
        return call->status;
    if (flags.dumps_schemas || flags.socket_port)
        console_warn(NOWHERE, "%s is not supported, and is left out",
                     flags.socket_port ? "-ws" : "-ds");
    const char *spec = in_folder(&call->arena, flags.folder, "spec.mabl");
    const char *runtime = in_folder(&call->arena, flags.folder, "spec.runtime.json");
    if (!folder_make(flags.folder, &error) || !import_write(&flags.options, spec, runtime, &error))
        return report_error(&error);
    if (!flags.interprets)
        return 0;
    // A program is run where it is, as it may name files beside it.
    Input *first = flags.options.inputs.items;
    if (!text_has_extension(first->path, ".mabl") && !input_read(&call->arena, spec, first, &error))
        return report_error(&error);
    flags.options.inputs.count = 1;
    flags.options.overrides.runtime_file = runtime;
    return interpret(call, &flags);
}

int command_unsupported(Invocation *call)
{
    console_say("baton: Maestro's `%s` is not supported; `baton import` and `baton interpret` are",
                call->command->name);
    return ERROR_INPUT;
}
