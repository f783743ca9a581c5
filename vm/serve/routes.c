#include "vm/serve/routes.h"

#include "base/shared.h"
#include "base/text.h"
#include "stdlib/web/body.h"
#include "stdlib/web/upload.h"
#include "vm/serve/job.h"

#include <string.h>

static void reply_text(const RouteCall *call, const char *text)
{
    web_reply(call->request, 200, "text/plain", "", text, strlen(text));
}

static void ping(RouteCall *call)
{
    reply_text(call, "OK");
}

static void version(RouteCall *call)
{
    web_reply_json(call->request, 200, json_pack("{s:s}", "version", BATON_VERSION));
}

static void create(RouteCall *call)
{
    Error error;
    call->simulation = registry_create(call->registry, &error);
    if (call->simulation)
        web_reply_json(call->request, 200, simulation_describe(call->simulation, "Session exists"));
    else
        web_refuse(call->request, 503, "%s", error.message);
}

static void status(RouteCall *call)
{
    web_reply_json(call->request, 200,
                   call->simulation ? simulation_describe(call->simulation, NULL)
                                    : registry_describe(call->registry));
}

static void upload(RouteCall *call)
{
    const char *folder = simulation_path(call->simulation, &call->arena, JOB_UPLOADS);
    if (web_receive_files(call->request, folder, ROUTES_UPLOAD_LIMIT))
        reply_text(call, "");
}

static void attach(RouteCall *call)
{
    Outbox *socket = web_upgrade(call->request);
    if (socket)
        simulation_attach(call->simulation, socket);
}

// It asks for a process of the simulation's own, which each has anyway.
static void execute_via_cli(RouteCall *call)
{
    if (web_read_body(call->request, ROUTES_BODY_LIMIT, &call->body))
        reply_text(call, "");
}

static void stop(RouteCall *call)
{
    simulation_stop(call->simulation);
    reply_text(call, "");
}

static void destroy(RouteCall *call)
{
    registry_destroy(call->registry, call->simulation);
    shared_release(call->simulation);
    call->simulation = NULL;
    reply_text(call, "");
}

static void verifier(RouteCall *call)
{
    web_refuse(call->request, 501, "Maestro's scenario verifier is not supported");
}

// A star stands for a session's id.
typedef struct {
    const char *method, *pattern;
    void (*answer)(RouteCall *call);
    bool waits_for_job;
} Route;

static const Route ROUTES[] = {
    {"GET", "/ping", ping, false},
    {"GET", "/version", version, false},
    {"GET", "/createSession", create, false},
    {"GET", "/status", status, false},
    {"GET", "/status/*", status, false},
    {"POST", "/upload/*", upload, false},
    {"POST", "/initialize/*", route_initialize, true},
    {"GET", "/attachSession/*", attach, false},
    {"POST", "/executeViaCLI/*", execute_via_cli, false},
    {"POST", "/simulate/*", route_simulate, true},
    {"POST", "/transfer/*", route_transfer, true},
    {"GET", "/stopsimulation/*", stop, false},
    {"POST", "/stopsimulation/*", stop, false},
    {"GET", "/result/*/plain", route_result_plain, false},
    {"GET", "/result/*/zip", route_result_zip, false},
    {"GET", "/destroy/*", destroy, false},
    {"POST", "/sigverSimulate/*", verifier, false},
    {"POST", "/generateAlgorithmFromScenario", verifier, false},
    {"POST", "/generateAlgorithmFromMultiModel", verifier, false},
    {"POST", "/verifyAlgorithm", verifier, false},
    {"POST", "/executeAlgorithm", verifier, false},
    {"POST", "/visualizeTrace", verifier, false},
};

static bool matches(RouteCall *call, const char *pattern, const char **id)
{
    const char *path = call->request->path;
    size_t fixed = strcspn(pattern, "*");
    *id = NULL;
    if (strncmp(path, pattern, fixed) != 0)
        return false;
    size_t length = pattern[fixed] ? strcspn(path + fixed, "/") : 0;
    if (length)
        *id = arena_slice(&call->arena, path + fixed, length);
    const char *rest = path + fixed + length;
    return (length || !pattern[fixed]) &&
           (text_equal(rest, pattern + fixed + (length > 0)) ||
            (text_equal(rest, "/") && !pattern[fixed + (length > 0)]));
}

static void wait_for_job(RouteCall *call, const Route *route)
{
    if (++call->registry->waiting > ROUTES_WAITING_LIMIT)
        web_refuse(call->request, 503, "%d requests wait for a simulation, which is the limit",
                   ROUTES_WAITING_LIMIT);
    else if (web_read_body(call->request, ROUTES_BODY_LIMIT, &call->body))
        route->answer(call);
    call->registry->waiting--;
}

static void follow(RouteCall *call, const Route *route, const char *id)
{
    call->simulation = id ? registry_find(call->registry, id) : NULL;
    if (id && !call->simulation)
        web_refuse(call->request, 404, "there is no session %s", id);
    else if (route->waits_for_job)
        wait_for_job(call, route);
    else
        route->answer(call);
}

static void dispatch(RouteCall *call)
{
    const Request *request = call->request;
    const char *id, *method = NULL;
    for (const Route *route = ROUTES; route < ROUTES + COUNT_OF(ROUTES); route++) {
        if (!matches(call, route->pattern, &id))
            continue;
        method = route->method;
        if (text_equal(method, request->method)) {
            follow(call, route, id);
            return;
        }
    }
    if (method)
        web_refuse(request, 405, "%s takes %s", request->path, method);
    else
        web_refuse(request, 404, "there is no route %s", request->path);
}

void routes_answer(void *registry, const Request *request)
{
    RouteCall call = {request, registry, .simulation = NULL};
    dispatch(&call);
    shared_release(call.simulation);
    buffer_free(&call.body);
    arena_free(&call.arena);
    if (text_equal(request->method, "POST"))
        web_discard_body(request, (size_t)ROUTES_BODY_LIMIT * 2);
}
