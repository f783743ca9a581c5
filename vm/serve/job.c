#include "vm/serve/job.h"

#include "base/console.h"
#include "base/shared.h"
#include "base/text.h"
#include "fmi/fmu/fmu.h"
#include "vm/cli/foreground.h"
#include "vm/serve/frames.h"
#include "vm/serve/order.h"

#include <fcntl.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

static void notify(const char *key, json_t *value)
{
    json_t *notice = json_pack("{s:o}", key, value);
    json_write_line(JOB_NOTICES, notice);
    json_decref(notice);
}

static void notify_error(const Error *error)
{
    char *text = error_describe(error, false);
    notify("error", json_redacted(text));
    free(text);
}

static void notify_taken(Transfers *transfers, const char *path)
{
    Error ignored;
    journal_flush(engine_journal(transfers->engine), &ignored);
    notify("taken", json_integer(strtol(path_name(path), NULL, 10)));
}

static json_t *categories_of(const Fmu *fmu)
{
    json_t *list = json_array();
    for (size_t i = 0; i < fmu->log_categories.count; i++) {
        const char *about = fmu->log_descriptions.items[i];
        json_array_append_new(list, json_pack("{s:o,s:o?}", "name",
                                              json_redacted(fmu->log_categories.items[i]),
                                              "description", about ? json_redacted(about) : NULL));
    }
    return list;
}

// A label is the FMU's key, a dot and the instance's name.
static json_t *log_levels(const Scenario *scenario)
{
    json_t *levels = json_object();
    EACH (member, scenario->members) {
        Error ignored;
        const char *label = member->model->label, *dot = strrchr(label, '.');
        size_t length = dot ? (size_t)(dot - label) : strlen(label);
        Fmu *fmu = json_object_getn(levels, label, length)
                       ? NULL
                       : fmu_inspect(member->model->path, &ignored);
        if (fmu)
            json_object_setn_new(levels, label, length, categories_of(fmu));
        shared_release(fmu);
    }
    return levels;
}

static int finish(Foreground *run, const Error *error)
{
    if (error && error->kind != ERROR_HALT)
        notify_error(error);
    return foreground_close(run, error);
}

static int check(Order *order)
{
    Foreground run;
    Error error;
    bool ok = foreground_open(&run, &order->options, NULL, &error) &&
              session_interpret(run.session, ROLE_CHECK, &error);
    if (ok)
        notify("levels", log_levels(engine_scenario(run.session->engine)));
    return finish(&run, ok ? NULL : &error);
}

static int simulate(Order *order, const char *folder)
{
    Foreground run;
    Error error;
    RunOptions *options = &order->options;
    options->output = arena_format(&order->arena, "%s/" JOB_RESULTS, folder);
    options->overrides.output = options->output;
    options->transfer_folder = arena_format(&order->arena, "%s/" JOB_TRANSFERS, folder);
    model_keep_logs_in(arena_format(&order->arena, "%s/" JOB_OUTPUT, folder));
    if (isinf(options->overrides.experiment.end))
        notify("endless", json_true());
    Frames *frames = frames_new(JOB_FRAMES, order->streamed, order->interval);
    bool ok = foreground_open(&run, options, NULL, &error);
    run.session->transfers.on_file_taken = notify_taken;
    engine_add_recorder(run.session->engine, frames_recorder(frames));
    ok = ok && session_interpret(run.session, ROLE_MAIN, &error);
    int status = finish(&run, ok ? NULL : &error);
    frames_close(frames);
    return status;
}

// Relative paths find the uploads first, and then the server's folder. The temporary files are the
// session's, so that they go with it even if this process is killed.
static bool move_in(Order *order, const char *folder, Error *error)
{
    const char *uploads = arena_format(&order->arena, "%s/" JOB_UPLOADS, folder);
    char *here = getcwd(NULL, 0);
    if (here)
        LIST_APPEND(&order->arena, order->options.overrides.fmu_folders,
                    arena_text(&order->arena, here));
    free(here);
    setenv("TMPDIR", arena_format(&order->arena, "%s/" JOB_TEMPORARY, folder), 1);
    unsetenv("BATON_TOKEN");
    fcntl(JOB_FRAMES, F_SETFD, FD_CLOEXEC);
    fcntl(JOB_NOTICES, F_SETFD, FD_CLOEXEC);
    return chdir(uploads) == 0 || file_fail(error, "enter", uploads);
}

int job_run(bool simulates, const char *folder)
{
    static Order order; // a thread that is stuck may use it until the process ends
    Error error;
    if (!order_read(&order, folder, simulates, &error) || !move_in(&order, folder, &error)) {
        notify_error(&error);
        console_error(&error);
        return error.kind;
    }
    order.options.is_quiet = true;
    return simulates ? simulate(&order, folder) : check(&order);
}
