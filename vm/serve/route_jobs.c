// /initialize and /simulate: each runs a job, and answers when that is over.
#include "vm/serve/routes.h"

#include "base/json.h"
#include "base/text.h"
#include "base/worker.h"
#include "vm/serve/child.h"
#include "vm/serve/job.h"
#include "vm/serve/order.h"

#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>

enum {
    MOST_WARNINGS = 100
};

typedef struct {
    RouteCall *call;
    bool simulates;
    double began;
    Child child;
    json_t *notices; // the last of each kind
    json_t *warnings;
    const char *last_word; // Baton's own in the log, or NULL
} Work;

typedef struct {
    int code; // HTTP's
    const char *cause;
} Ending;

static char *path_of(Work *work, const char *name)
{
    return simulation_path(work->call->simulation, &work->call->arena, name);
}

static bool prepare_folder(Work *work, Error *error)
{
    static const char *const FRESH[] = {JOB_OUTPUT, JOB_TRANSFERS, JOB_TEMPORARY};
    Buffer *body = &work->call->body;
    for (size_t i = 0; i < COUNT_OF(FRESH); i++) {
        folder_remove(path_of(work, FRESH[i]));
        if (!folder_make(path_of(work, FRESH[i]), error))
            return false;
    }
    remove(path_of(work, JOB_TERMS));
    return file_replace(path_of(work, work->simulates ? JOB_TERMS : JOB_MODEL), buffer_text(body),
                        body->length, error);
}

static const char *describe(Work *work, const Error *error)
{
    char *words = error_describe(error, false);
    const char *kept = arena_text(&work->call->arena, words);
    free(words);
    return kept;
}

// Under the lock, so that a stop or a transfer finds either no job or one that has its process.
static Ending begin(Work *work, Simulation *simulation)
{
    Error error;
    if (simulation->is_destroyed)
        return (Ending){404, "the session was destroyed"};
    if (simulation->is_busy)
        return (Ending){409, "the session is at work; wait for it, or stop it"};
    if (work->simulates && !simulation->has_model)
        return (Ending){409, "the session has no multi-model yet; send one to /initialize"};
    // A bad request leaves the last results as they are.
    if (work->simulates &&
        !order_check_terms(simulation->folder, buffer_text(&work->call->body), &error))
        return (Ending){400, describe(work, &error)};
    simulation->has_model = work->simulates;
    if (!prepare_folder(work, &error) ||
        !child_start(&work->child, work->simulates, simulation->folder, &error))
        return (Ending){500, arena_text(&work->call->arena, error.message)};
    simulation->is_busy = true;
    simulation->is_stopped = false;
    simulation->process = work->child.process;
    simulation->status = work->simulates ? STANDING_SIMULATING : STANDING_UNINITIALIZED;
    json_array_clear(simulation->errors);
    json_array_clear(simulation->warnings);
    return (Ending){200, NULL};
}

static void on_line(void *context, bool is_frame, const char *line, size_t size)
{
    Work *work = context;
    Simulation *simulation = work->call->simulation;
    if (is_frame) {
        simulation_broadcast(simulation, line, size);
        return;
    }
    json_t *notice = json_loadb(line, size, 0, NULL);
    json_int_t taken = json_integer_at(notice, "taken");
    json_object_update_new(work->notices, notice);
    pthread_mutex_lock(&simulation->lock);
    if (taken > simulation->transfers_taken)
        simulation->transfers_taken = taken;
    pthread_cond_broadcast(&simulation->changed);
    pthread_mutex_unlock(&simulation->lock);
}

static void read_log(Work *work)
{
    static const char OWN[] = "baton: ";
    char line[2048];
    FILE *log = fopen(path_of(work, JOB_LOG), "re");
    if (!log)
        return;
    while (fgets(line, sizeof line, log)) {
        line[strcspn(line, "\n")] = '\0';
        bool is_warning = strstr(line, "warning: ") != NULL;
        if (is_warning && json_array_size(work->warnings) < MOST_WARNINGS)
            json_array_append_new(work->warnings, json_redacted(line));
        else if (!is_warning && text_starts_with(line, OWN))
            work->last_word = arena_text(&work->call->arena, line + strlen(OWN));
    }
    fclose(log);
}

// A model that crashes leaves no notice, but the log says which it was.
static Ending judge(Work *work, const Simulation *simulation, int status)
{
    Arena *arena = &work->call->arena;
    const char *cause = json_text_at(work->notices, "error");
    int code = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
    if (code == 0)
        return (Ending){200, NULL};
    if (simulation->is_destroyed)
        return (Ending){500, "the session was destroyed"};
    if (simulation->is_stopped && (code == 128 + SIGTERM || code == 128 + SIGINT))
        return json_object_get(work->notices, "endless") && WIFEXITED(status)
                   ? (Ending){200, NULL}
                   : (Ending){500, "the simulation was stopped before its end"};
    if (code > 128)
        return (Ending){500,
                        arena_format(arena, "the simulation's process was ended by a signal: %s",
                                     strsignal(code - 128))};
    cause = cause ? cause : work->last_word;
    return (Ending){code == ERROR_INPUT ? 400 : 500,
                    cause ? cause
                          : arena_format(arena, "the simulation's process exited with %d", code)};
}

// Under the lock.
static Ending end(Work *work, Simulation *simulation)
{
    Ending ending = judge(work, simulation, child_reap(&work->child));
    simulation->process = 0;
    simulation->is_busy = false;
    simulation->jobs++;
    simulation->has_model = work->simulates || !ending.cause;
    simulation->status = ending.cause      ? STANDING_ERROR
                         : work->simulates ? STANDING_FINISHED
                                           : STANDING_INITIALIZED;
    json_array_extend(simulation->warnings, work->warnings);
    if (ending.cause)
        json_array_append_new(simulation->errors, json_redacted(ending.cause));
    if (work->simulates) {
        simulation->milliseconds = (json_int_t)((monotonic_seconds() - work->began) * 1000);
        simulation_close_sockets(simulation);
    }
    pthread_cond_broadcast(&simulation->changed);
    return ending;
}

static void see_through(Work *work, Simulation *simulation)
{
    child_listen(&work->child, on_line, work);
    read_log(work);
    pthread_mutex_lock(&simulation->lock);
    Ending ending = end(work, simulation);
    pthread_mutex_unlock(&simulation->lock);
    json_t *reply = simulation_describe(simulation, ending.cause      ? "Error"
                                                    : work->simulates ? "Simulation completed"
                                                                      : "initialized");
    if (ending.cause)
        json_object_set_new(reply, "message", json_redacted(ending.cause));
    else if (!work->simulates)
        json_object_set(reply, "availableLogLevels", json_object_get(work->notices, "levels"));
    web_reply_json(work->call->request, ending.code, reply);
}

static void run_job(RouteCall *call, bool simulates)
{
    Work work = {call, simulates, monotonic_seconds(), .notices = json_object(),
                 .warnings = json_array()};
    pthread_mutex_lock(&call->simulation->lock);
    Ending refusal = begin(&work, call->simulation);
    pthread_mutex_unlock(&call->simulation->lock);
    if (refusal.cause)
        web_refuse(call->request, refusal.code, "%s", refusal.cause);
    else
        see_through(&work, call->simulation);
    json_decref(work.notices);
    json_decref(work.warnings);
}

void route_initialize(RouteCall *call)
{
    run_job(call, false);
}

void route_simulate(RouteCall *call)
{
    run_job(call, true);
}
