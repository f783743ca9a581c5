#include "vm/repl/local.h"

#include "base/console.h"
#include "base/real.h"
#include "base/shared.h"
#include "swap/run/tempo.h"
#include "vm/cli/foreground.h"
#include "vm/repl/terminal.h"

#include <signal.h>
#include <stdio.h>
#include <sys/eventfd.h>

typedef struct {
    Backend backend; // first, so that the backend is the Local
    Foreground run;
    Wish wish;
} Local;

static void write_prompt(Local *local)
{
    const Engine *engine = local->run.session->engine;
    snprintf(local->backend.prompt, sizeof local->backend.prompt,
             engine_plan(engine) ? "t=%.10g> " : "baton> ", engine_clock(engine)->now);
}

// Ctrl-C has done its work once we are back at the prompt. Any other signal ends it.
static bool outlives_signal(Local *local)
{
    eventfd_t count;
    eventfd_read(local->backend.descriptors[0], &count);
    if (local->run.signal && local->run.signal != SIGINT)
        return false;
    foreground_forget_signal(&local->run);
    return true;
}

static void report_outcome(Engine *engine, bool ok, const Error *error, bool had_stopped)
{
    console_status("");
    if (!ok && error->kind == ERROR_HALT) {
        printf("%spaused at t = %s\n", terminal_is_interactive() ? "\r\033[K" : "",
               real_text(engine_clock(engine)->now).text);
    } else if (!ok) {
        console_error(error);
    }
    if (!ok && engine_status(engine)->has_failed)
        console_say("The run cannot go on from here; `save FILE` keeps what you typed, and `reset` "
                    "starts again.");
    if (engine_status(engine)->has_stopped && !had_stopped)
        console_say("%s", engine_status(engine)->ending.message);
}

static Reply enter(Backend *backend, const char *text, bool is_final)
{
    Local *local = (Local *)backend;
    Engine *engine = local->run.session->engine;
    Script *script = local->run.session->driver;
    EntryKind kind = prompt_classify(script, text);
    if (kind == ENTRY_UNFINISHED && !is_final)
        return REPLY_UNFINISHED;
    if (kind == ENTRY_LASTING)
        engine_record(engine, "typed", json_pack("{s:o}", "script", json_redacted(text)));
    Error error, unwritten;
    bool had_stopped = engine_status(engine)->has_stopped;
    engine_forgive_lag(engine);
    Interruption interruption = NO_INTERRUPTION;
    bool ok = prompt_evaluate(script, text, &interruption, &local->wish, &error);
    if (!ok && error.kind == ERROR_HALT && kind == ENTRY_LASTING)
        interruption_record(engine, interruption);
    bool has_exited = !ok && error.kind == ERROR_HALT && !local->run.signal;
    fflush(stdout);
    report_outcome(engine, ok || has_exited, &error, had_stopped);
    if (!engine_flush(engine, &unwritten))
        console_error(&unwritten);
    write_prompt(local);
    bool is_leaving = has_exited || local->wish.kind == WISH_QUIT || local->wish.kind == WISH_RESET;
    return outlives_signal(local) && !is_leaving ? REPLY_DONE : REPLY_QUIT;
}

static Completion complete(Backend *backend, Arena *arena, const char *line)
{
    return prompt_complete(((Local *)backend)->run.session->driver, arena, line);
}

static News wake(Backend *backend, int descriptor)
{
    (void)descriptor;
    return outlives_signal((Local *)backend) ? NEWS_CANCEL : NEWS_QUIT;
}

static bool open_session(Local *local, const RunOptions *options, Error *error)
{
    local->wish.kind = WISH_NOTHING;
    if (!foreground_open(&local->run, options, NULL, error))
        return false;
    Script *script = prompt_new(local->run.session->engine, ROLE_MAIN, &options->overrides, "");
    script->backlog = local->run.session->backlog;
    session_set_driver(local->run.session, script);
    local->backend.descriptors[0] = local->run.signal_descriptor;
    write_prompt(local);
    return true;
}

// `reset` ends one session and opens the next, without the terminal's knowing.
static Reply enter_or_reset(Backend *backend, const char *text, bool is_final)
{
    Local *local = (Local *)backend;
    Reply reply = enter(backend, text, is_final);
    if (local->wish.kind != WISH_RESET)
        return reply;
    Error error;
    const RunOptions *options = local->run.session->options;
    foreground_close(&local->run, NULL);
    if (open_session(local, options, &error))
        return REPLY_DONE;
    console_error(&error);
    return REPLY_QUIT;
}

int local_prompt_run(const RunOptions *options, NameList files)
{
    Local local = {.backend = {enter_or_reset, complete, wake, {-1, -1}, ""}};
    Error error;
    if (!open_session(&local, options, &error))
        return foreground_close(&local.run, &error);
    if (terminal_is_interactive())
        puts("Baton " BATON_VERSION ". Type MaBL or Lua; `help` tells more.");
    EACH (file, files) {
        char *entry = memory_format("load %s", *file);
        enter(&local.backend, entry, true);
        free(entry);
    }
    terminal_run(&local.backend);
    return foreground_close(&local.run, NULL);
}
