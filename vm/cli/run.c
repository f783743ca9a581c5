// The commands that make a session: run, repl and replay; and attach.
#include "base/console.h"
#include "base/text.h"
#include "vm/cli/commands.h"
#include "vm/cli/foreground.h"
#include "vm/host/run_flags.h"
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

static bool repeat_calls(Replay *replay, Session *session, RunOptions *options, bool goes_on,
                         Error *error)
{
    session_set_driver(session, frontend_script(session->engine, ROLE_MAIN, &options->overrides));
    return replay_calls(replay, session->driver, &options->overrides, goes_on, error);
}

int run_session(RunOptions *options, Resumption *resumption)
{
    options->overrides.output = options->output;
    Foreground run;
    Error error;
    bool ok = foreground_open(&run, options, resumption, &error) &&
              (resumption && options->is_library
                   ? repeat_calls(resumption->replay, run.session, options, true, &error)
                   : session_interpret(run.session, ROLE_MAIN, &error));
    return foreground_close(&run, ok ? NULL : &error);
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
    run_options_fix_paths(options, &call->arena); // it goes on in the recorded run's folder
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
    Foreground run;
    Error error;
    options->overrides.output = options->output;
    bool ok = foreground_open(&run, options, NULL, &error);
    replay_schedule(replay, &run.session->transfers);
    replay_schedule_end(replay, run.session->engine);
    if (ok && options->is_prompt) {
        session_set_driver(run.session,
                           prompt_new(run.session->engine, ROLE_MAIN, &options->overrides, ""));
        replay_typed(replay, run.session->driver);
    }
    if (ok && options->is_library)
        ok = repeat_calls(replay, run.session, options, false, &error);
    ok = ok && session_interpret(run.session, ROLE_MAIN, &error) &&
         replay_check_end(replay, run.session->engine, &error);
    return foreground_close(&run, ok ? NULL : &error);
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
    run_options_fix_paths(&flags.options, &call->arena); // it runs in the recorded run's folder
    Replay *replay = replay_open(call->operands.items[0], &flags.options, &error);
    int status = replay ? check_models(replay, flags.goes_on_anyway) : report_error(&error);
    status = status ? status : replay_session(replay, &flags.options);
    replay_free(replay);
    return status;
}
