// /transfer: puts a script into the run's transfer folder, and answers with the journal's verdict.
#include "vm/serve/routes.h"

#include "base/text.h"
#include "stdlib/web/body.h"
#include "stdlib/web/upload.h"
#include "swap/change/folder.h"
#include "swap/record/journal.h"
#include "vm/mabl/compile.h"
#include "vm/serve/job.h"

#include <stdio.h>
#include <string.h>

// NULL if the request does not say what kind of script it has.
static const char *script_name(RouteCall *call)
{
    static const char *const KINDS[] = {"mabl", "lua", "json"};
    const char *given = web_parameter(call->request, &call->arena, "name", 0);
    const char *type = web_header(call->request, "Content-Type");
    if (given) {
        const char *name = web_plain_name(given);
        return name && folder_takes_name(name) ? name : NULL;
    }
    for (size_t i = 0; type && i < COUNT_OF(KINDS); i++)
        if (strcasestr(type, KINDS[i]))
            return arena_format(&call->arena, "transfer.%s", KINDS[i]);
    return NULL;
}

// It would take the run over, with results of its own that no route serves.
static bool is_plain_program(RouteCall *call, const char *name)
{
    Error ignored;
    MablForm form = MABL_SCENARIO;
    Source *source = text_has_extension(name, ".mabl")
                         ? arena_adopt(&call->arena, source_decode(name, &call->body, &ignored))
                         : NULL;
    return source && mabl_survey(source, &form, &ignored) && form == MABL_PLAIN;
}

// Under the lock. The run takes files in the order of their coming, and so of their numbers.
// Returns the file's name, or NULL.
static const char *hand_over(RouteCall *call, const char *name, Error *error)
{
    Simulation *simulation = call->simulation;
    int64_t number = ++simulation->transfers_sent, job = simulation->jobs;
    const char *staged = simulation_path(simulation, &call->arena, "transfer");
    const char *path = arena_format(&call->arena, "%s/" JOB_TRANSFERS "/%lld-%s",
                                    simulation->folder, (long long)number, name);
    if (!file_replace(staged, buffer_text(&call->body), call->body.length, error) ||
        (rename(staged, path) != 0 && !file_fail(error, "write", path)))
        return NULL;
    while (simulation->jobs == job && simulation->transfers_taken < number)
        pthread_cond_wait(&simulation->changed, &simulation->lock);
    return path_name(path);
}

// The folder means nothing to the client.
static json_t *without_folder(const char *reason, const char *file)
{
    const char *at = strstr(reason, file);
    reason = at && *reason == '/' ? at + strcspn(file, "-") + 1 : reason;
    bool lacks_file = strstr(reason, "cannot read") && !strstr(reason, "/../");
    char *whole =
        memory_format("%s%s", reason, lacks_file ? "; an upload is named as \"../NAME\"" : "");
    json_t *text = json_redacted(whole);
    free(whole);
    return text;
}

static json_t *verdict_of(const json_t *line, const char *file)
{
    const char *reason = json_text_at(line, "reason");
    return json_pack("{s:b,s:O*,s:O*,s:o*}", "accepted",
                     json_is_true(json_object_get(line, "accepted")), "time",
                     json_object_get(line, "time"), "step", json_object_get(line, "step"), "reason",
                     reason ? without_folder(reason, file) : NULL);
}

// NULL if the journal has no judgement of the file.
static json_t *find_verdict(RouteCall *call, const char *file)
{
    Error ignored;
    json_t *verdict = NULL;
    json_t *lines =
        journal_read(simulation_path(call->simulation, &call->arena, JOB_JOURNAL), &ignored);
    for (size_t i = json_array_size(lines); !verdict && i-- > 0;) {
        const json_t *line = json_array_get(lines, i);
        const char *path = json_text_at(line, "file");
        if (path && text_equal(path_name(path), file) && !json_object_get(line, "unjudged"))
            verdict = verdict_of(line, file);
    }
    json_decref(lines);
    return verdict;
}

static void reply_verdict(RouteCall *call, const char *file, bool goes_on)
{
    json_t *verdict = find_verdict(call, file);
    int code = json_is_true(json_object_get(verdict, "accepted")) ? 200
               : verdict || goes_on                               ? 422
                                                                  : 409;
    web_reply_json(call->request, code,
                   verdict ? verdict
                           : json_pack("{s:b,s:s}", "accepted", false, "reason",
                                       goes_on ? "it states no change" : "the run ended first"));
}

static void submit(RouteCall *call, const char *name)
{
    Error error;
    Simulation *simulation = call->simulation;
    pthread_mutex_lock(&simulation->lock);
    bool is_running = simulation->status == STANDING_SIMULATING;
    const char *file = is_running ? hand_over(call, name, &error) : NULL;
    bool goes_on = simulation->status == STANDING_SIMULATING && !simulation->is_stopped;
    pthread_mutex_unlock(&simulation->lock);
    if (file)
        reply_verdict(call, file, goes_on);
    else if (is_running)
        web_refuse(call->request, 500, "%s", error.message);
    else
        web_refuse(call->request, 409, "the session is not simulating");
}

void route_transfer(RouteCall *call)
{
    const char *name = script_name(call);
    if (!name)
        web_refuse(call->request, 415,
                   "say what the script is: ?name=NAME.mabl, .lua or .json, or a Content-Type of "
                   "text/x-mabl, text/x-lua or application/json");
    else if (!call->body.length)
        web_refuse(call->request, 400, "the body must be the script, and it is empty");
    else if (is_plain_program(call, name))
        web_refuse(call->request, 422,
                   "%s drives its models itself; a transfer here needs scenario statements", name);
    else
        submit(call, name);
}
