#include "vm/cli/foreground.h"

#include "base/console.h"
#include "fmi/fmu/library/library.h"
#include "stdlib/writers/table_file.h"
#include "swap/run/tempo.h"
#include "vm/host/ending.h"
#include "vm/host/report.h"

#include <sys/eventfd.h>
#include <unistd.h>

static const double ECHO_SECONDS = 0.05;

static void on_signal(void *data, int number)
{
    Foreground *run = data;
    // `timeout` and the like pass one signal on both to the process and to its group.
    int first = run->signal;
    if (number == first && monotonic_seconds() < run->signalled_at + ECHO_SECONDS)
        return;
    if (first) {
        console_say("baton: stopped without waiting for the step; the finished rows are kept");
        ending_abandon(128 + first);
    }
    run->signalled_at = monotonic_seconds();
    run->signal = number;
    engine_interrupt(run->session->engine);
    eventfd_write(run->signal_descriptor, 1);
}

// A script is first given the chance to stop between two steps, where a replay can stop too.
static void on_service_tick(void *data)
{
    Foreground *run = data;
    Session *session = run->session;
    uv_mutex_lock(&session->lock);
    int waited = run->signal ? ++run->ticks_since_signal : 0;
    if (waited == 2 && session->driver)
        interpreter_interrupt(&session->driver->interpreter);
    uv_mutex_unlock(&session->lock);
    if (waited == 1000 / SERVICE_TICK_MS)
        console_say("baton: waiting for a model to return; press Ctrl-C again to stop at once");
}

void foreground_forget_signal(Foreground *run)
{
    Session *session = run->session;
    uv_mutex_lock(&session->lock);
    run->signal = run->ticks_since_signal = 0;
    engine_resume(session->engine);
    interpreter_resume(&session->driver->interpreter);
    uv_mutex_unlock(&session->lock);
}

static void on_tick(void *data, Engine *engine)
{
    const Foreground *run = data;
    if (run->shows_progress)
        report_progress(engine, monotonic_seconds() - run->session->began);
}

// The prompt is its own way of asking.
static bool ask_to_go_on(void *data, Engine *engine)
{
    const Foreground *run = data;
    if (!run->session->options->is_prompt)
        return report_ask_to_go_on(engine, run->signal_descriptor);
    engine_pause(engine);
    return true;
}

bool foreground_open(Foreground *run, const RunOptions *options, Resumption *resumption,
                     Error *error)
{
    baton_simulation *simulation = baton_simulation_new(hosting_process_context());
    *run = (Foreground){simulation, hosting_session(simulation),
                        .shows_progress = !options->is_quiet && isatty(STDERR_FILENO),
                        .signal_descriptor = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)};
    if (!options->is_prompt && options->output && table_is_standard_output(options->output))
        console_reserve_output(true);
    if (!options->is_prompt &&
        (options->transfer_folder || options->is_watched || options->control_socket))
        console_detach();
    SessionOwner owner = {run, on_signal, on_service_tick, on_tick, ask_to_go_on, ending_protect};
    return hosting_open(simulation, options, owner, resumption, error);
}

static void summarise(const Session *session, const Error *cause)
{
    const RunOptions *options = session->options;
    console_flush();
    bool is_stream = options->output && table_is_stream(options->output);
    if (!options->is_quiet && !options->is_prompt)
        report_summary(is_stream ? stderr : stdout, session->engine,
                       session_outcome(session, cause), monotonic_seconds() - session->began,
                       is_stream ? NULL : options->output);
    report_profile(is_stream ? stderr : stdout, session->engine);
}

int foreground_close(Foreground *run, const Error *cause)
{
    bool ends_process = !run->session->options->is_prompt;
    bool has_failed = cause && cause->kind != ERROR_HALT;
    console_status("");
    library_keep_all(ends_process);
    if (has_failed)
        console_error(cause);
    Error unwritten;
    bool is_written = hosting_finish(run->simulation, cause, &unwritten);
    if (!is_written)
        console_error(&unwritten);
    else if (engine_status(run->session->engine)->has_first_point)
        summarise(run->session, cause);
    int status = has_failed    ? (int)cause->kind
                 : run->signal ? 128 + run->signal
                 : is_written  ? 0
                               : (int)unwritten.kind;
    if (!hosting_free(run->simulation) && ends_process)
        ending_abandon(status);
    close(run->signal_descriptor);
    return status;
}
