// The commands that make a session: run, repl and replay; and attach.
#include "base/console.h"
#include "base/text.h"
#include "vm/cli/commands.h"
#include "vm/cli/run_flags.h"
#include "vm/mabl/compile.h"
#include "vm/repl/attach.h"
#include "vm/repl/entry.h"
#include "vm/repl/local.h"

// A file that only declares modules is there for the others to use.
int read_inputs(Invocation *call, RunOptions *options)
{
    EACH (path, call->operands) {
        Error error;
        Input input;
        MablForm form = MABL_SCENARIO;
        if (!input_read(&call->arena, *path, &input, &error) ||
            (text_has_extension(*path, ".mabl") && !mabl_survey(input.source, &form, &error)))
            return report_error(&error);
        if (form == MABL_PLAIN &&
            (options->checkpoint || options->is_watched || options->control_socket ||
             options->mesh.node || options->has_page || options->is_profiled))
            return usage_error(call,
                               "--checkpoint, --watch, --control, --node, --web and --profile need "
                               "scenario statements, and "
                               "%s drives its models itself",
                               *path);
        if (form == MABL_MODULES)
            LIST_APPEND(&call->arena, options->overrides.modules, input.source);
        else
            LIST_APPEND(&call->arena, options->inputs, input);
    }
    return 0;
}

int run_session(RunOptions *options, Resumption *resumption)
{
    options->overrides.output = options->output;
    Session session;
    Error error;
    bool ok = session_open(&session, options, resumption, &error) &&
              session_interpret(&session, ROLE_MAIN, &error);
    return session_close(&session, ok ? NULL : &error);
}

// A replay runs in the recorded run's folder, but the command line's paths are from here.
static void fix_paths(Arena *arena, RunOptions *options)
{
    const char **paths[] = {&options->output, &options->transfer_folder, &options->control_socket,
                            &options->checkpoint};
    for (size_t i = 0; i < COUNT_OF(paths); i++) {
        char *absolute = *paths[i] && !text_equal(*paths[i], "-") ? path_absolute(*paths[i]) : NULL;
        *paths[i] = absolute ? arena_text(arena, absolute) : *paths[i];
        free(absolute);
    }
}

static int check_models(const Replay *replay, bool goes_on_anyway)
{
    if (!replay_check_models(replay) || goes_on_anyway)
        return 0;
    console_say("baton: the run cannot be repeated as it was; put those back, or give --anyway");
    return ERROR_INPUT;
}

static void warn_if_different(json_t *given, const RunOptions *recorded)
{
    json_t *kept = run_options_write(recorded);
    bool has_files = json_array_size(json_object_get(given, "files")) > 0;
    if (has_files &&
        (!json_equal(json_object_get(given, "files"), json_object_get(kept, "files")) ||
         !json_equal(json_object_get(given, "options"), json_object_get(kept, "options"))))
        console_warn(NOWHERE,
                     "the run goes on with the scripts and times that it was started with, "
                     "which differ from these; a transfer can change it");
    json_decref(kept);
}

static int resume(Invocation *call, RunFlags *flags)
{
    RunOptions *options = &flags->options;
    Resumption resumption = {0};
    Error error;
    json_t *given = run_options_write(options);
    fix_paths(&call->arena, options);
    int status = resumption_read(&resumption, flags->resume, options, &error)
                     ? check_models(resumption.replay, flags->goes_on_anyway)
                     : report_error(&error);
    if (!status) {
        warn_if_different(given, options);
        options->output = options->output ? options->output : resumption.results_path;
        resumption.state = flags->is_from_journal ? NULL : resumption.state;
        status = run_session(options, &resumption);
    }
    json_decref(given);
    resumption_free(&resumption);
    return status;
}

int command_run(Invocation *call)
{
    RunFlags flags;
    if (!run_flags_parse(call, &flags,
                         FLAGS_SCENARIO | FLAGS_OUTPUT | FLAGS_LIVE | FLAGS_SERVICE) ||
        (call->status = read_inputs(call, &flags.options)))
        return call->status;
    // So that one command line can both start a service and restart it.
    if (flags.resume && (path_exists(flags.resume) || !call->operands.count))
        return resume(call, &flags);
    if (flags.resume)
        console_say("There is no checkpoint %s yet, so the run starts afresh.", flags.resume);
    if (!flags.options.inputs.count)
        return usage_error(call, call->operands.count ? "none of these files holds a simulation"
                                                      : "it needs FILE...");
    return run_session(&flags.options, NULL);
}

int command_repl(Invocation *call)
{
    RunFlags flags;
    if (!run_flags_parse(call, &flags, FLAGS_SCENARIO | FLAGS_OUTPUT | FLAGS_LIVE))
        return call->status;
    flags.options.is_prompt = true;
    return local_prompt_run(&flags.options, call->operands);
}

int command_attach(Invocation *call)
{
    Error error;
    if (!options_parse(call, (Option[]){{0}}, 1))
        return call->status;
    return attach_run(call->operands.items[0], &error) ? 0 : report_error(&error);
}

static int replay_session(Replay *replay, RunOptions *options)
{
    Session session;
    Error error;
    options->overrides.output = options->output;
    bool ok = session_open(&session, options, NULL, &error);
    replay_schedule(replay, &session.transfers);
    replay_schedule_end(replay, session.engine);
    if (ok && options->is_prompt) {
        session_set_driver(&session,
                           prompt_new(session.engine, ROLE_MAIN, &options->overrides, ""));
        replay_typed(replay, session.driver);
    }
    ok = ok && session_interpret(&session, ROLE_MAIN, &error) &&
         replay_check_end(replay, session.engine, &error);
    return session_close(&session, ok ? NULL : &error);
}

static bool would_overwrite(const char *output, const char *journal_path)
{
    char *own = output ? journal_path_for(output) : NULL;
    char *first = own ? realpath(own, NULL) : NULL, *second = realpath(journal_path, NULL);
    char *itself = output ? realpath(output, NULL) : NULL;
    bool is_same = text_equal(first, second) || text_equal(itself, second);
    free(itself);
    free(own);
    free(first);
    free(second);
    return is_same;
}

int command_replay(Invocation *call)
{
    RunFlags flags;
    Error error;
    if (!run_flags_parse(call, &flags, FLAGS_OUTPUT | FLAGS_REPLAY))
        return call->status;
    if (call->operands.count != 1)
        return usage_error(call, "it needs one journal");
    if (would_overwrite(flags.options.output, call->operands.items[0]))
        return usage_error(call, "that would overwrite the journal; give the results another name");
    fix_paths(&call->arena, &flags.options);
    Replay *replay = replay_open(call->operands.items[0], &flags.options, &error);
    int status = replay ? check_models(replay, flags.goes_on_anyway) : report_error(&error);
    status = status ? status : replay_session(replay, &flags.options);
    replay_free(replay);
    return status;
}
