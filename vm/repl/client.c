#include "vm/repl/client.h"

#include "base/console.h"
#include "base/real.h"
#include "base/shared.h"
#include "base/text.h"
#include "swap/run/playback.h"
#include "swap/run/tempo.h"
#include "vm/repl/remote.h"
#include "vm/repl/wire.h"

#include <math.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

enum {
    OUTBOX_LIMIT = 1 << 20,
    POLL_MS = 20,
};

typedef struct {
    Client *client;
    Engine *engine;
    Script *script; // once it has said hello
    char *folder;
    int number;
    Buffer inbox;
    bool is_gone;

    // The run, as last seen.
    double time;
    bool is_held, is_its_hold, has_caught_up;
} Visit;

static bool send_message(Client *client, json_t *message, bool may_drop)
{
    uv_mutex_lock(&client->lock);
    bool is_there = client->socket >= 0;
    if (is_there && message && (!may_drop || client->outbox.length < OUTBOX_LIMIT))
        wire_put(&client->outbox, json_incref(message));
    if (is_there)
        wire_flush(client->socket, &client->outbox);
    uv_mutex_unlock(&client->lock);
    json_decref(message);
    return is_there;
}

bool client_tell(Client *client, const char *stream, const char *text)
{
    return send_message(client, *text ? json_pack("{s:o}", stream, json_text(text)) : NULL, true);
}

static bool hear(Listener *listener, const char *text)
{
    return client_tell((Client *)listener, "out", text);
}

void client_dismiss(Client *client)
{
    uv_mutex_lock(&client->lock);
    if (client->socket >= 0)
        shutdown(client->socket, SHUT_RD);
    uv_mutex_unlock(&client->lock);
}

static void destroy_client(void *block)
{
    Client *client = block;
    if (client->socket >= 0)
        close(client->socket);
    buffer_free(&client->outbox);
    uv_mutex_destroy(&client->lock);
}

Client *client_new(int socket, Transfers *transfers, Backlog *backlog)
{
    Client *client = shared_new(sizeof *client, destroy_client);
    *client = (Client){{hear}, transfers, backlog, .socket = socket};
    uv_mutex_init(&client->lock);
    return client;
}

// NULL if none has come within a moment.
static json_t *next_request(Visit *visit)
{
    Client *client = visit->client;
    json_t *request = wire_take(&visit->inbox);
    if (request)
        return request;
    send_message(client, NULL, true);
    if (poll(&(struct pollfd){client->socket, POLLIN, 0}, 1, POLL_MS) > 0)
        visit->is_gone = !wire_fill(client->socket, &visit->inbox);
    return wire_take(&visit->inbox);
}

static bool look(Engine *engine, void *context, Error *error)
{
    (void)error;
    Visit *visit = context;
    visit->time = engine_clock(engine)->now;
    visit->is_held = engine_is_held(engine);
    visit->has_caught_up = !engine_playback(engine)->first_open_step ||
                           engine_clock(engine)->steps > engine_playback(engine)->first_open_step;
    visit->is_its_hold = visit->script && engine_hold_owner(engine) == visit->script;
    return true;
}

typedef struct {
    Visit *visit;
    Wish wish;
} Request;

static bool grant(Engine *engine, void *context, Error *error)
{
    const Request *request = context;
    Goal goal = request->wish.goal;
    bool has_goal = goal.steps != INT64_MAX || isfinite(goal.time);
    goal.steps += goal.steps == INT64_MAX ? 0 : engine_clock(engine)->steps;
    if (request->wish.kind == WISH_STOP)
        engine_stop(engine, "stopped from an attached prompt");
    else if (request->wish.kind == WISH_GO)
        engine_hold(engine, goal, has_goal ? request->visit->script : NULL);
    else
        engine_lift_hold(engine, request->visit->script);
    return look(engine, request->visit, error);
}

static bool ask_for(Visit *visit, Wish wish)
{
    Error ended;
    return engine_call(visit->engine, grant, &(Request){visit, wish}, &ended);
}

// Until the run has come to where it is to be held. Ctrl-C holds it at once.
static void follow_wish(Visit *visit, Wish wish)
{
    Error ended;
    bool goes_on = ask_for(visit, wish);
    while (goes_on && visit->is_its_hold && !visit->is_held && !visit->is_gone) {
        json_t *request = next_request(visit);
        goes_on = json_object_get(request, "interrupt")
                      ? ask_for(visit, (Wish){WISH_GO, {0, INFINITY}})
                      : engine_call(visit->engine, look, visit, &ended);
        json_decref(request);
    }
}

static void reply_done(Visit *visit, const char *how)
{
    Error ended;
    engine_call(visit->engine, look, visit, &ended);
    char *prompt = memory_format("t=%.10g %s> ", visit->time, visit->is_held ? "paused" : "live");
    send_message(visit->client, json_pack("{s:s,s:s}", "done", how, "prompt", prompt), false);
    free(prompt);
}

static void enter(Visit *visit, const char *text, bool is_final)
{
    Remote remote = {visit->script, visit->number, visit->folder, NULL, visit->client->transfers};
    Wish wish;
    Error error;
    RemoteResult result = remote_enter(&remote, text, is_final, &wish, &error);
    if (result == REMOTE_FAILED) {
        char *description = error_describe(&error, true),
             *line = memory_format("%s\n", description);
        client_tell(visit->client, "err", line);
        free(description);
        free(line);
    }
    if (result == REMOTE_DONE && (wish.kind == WISH_GO || wish.kind == WISH_STOP))
        follow_wish(visit, wish);
    bool is_leaving = result == REMOTE_DONE && wish.kind == WISH_QUIT;
    reply_done(visit, result == REMOTE_UNFINISHED ? "unfinished" : is_leaving ? "quit" : "ok");
}

static void complete(Visit *visit, const char *line)
{
    Arena arena = {0};
    Completion completion = remote_complete(visit->script, &arena, line);
    json_t *choices = json_array();
    EACH (choice, completion.choices)
        json_array_append_new(choices, json_text(*choice));
    send_message(visit->client,
                 json_pack("{s:o,s:o}", "word", json_text(completion.word), "choices", choices),
                 false);
    arena_free(&arena);
}

static void greet(Visit *visit, const char *folder)
{
    Client *client = visit->client;
    Error ended;
    while (engine_call(visit->engine, look, visit, &ended) && !visit->has_caught_up)
        uv_sleep(POLL_MS);
    visit->folder = memory_text(folder);
    visit->number = ++client->transfers->prompts;
    visit->script = remote_open(client->transfers, visit->number, folder);
    visit->script->backlog = client->backlog;
    visit->script->listener = shared_retain(client);
    reply_done(visit, "ok");
}

static void serve_request(Visit *visit, const json_t *request)
{
    if (!visit->script && json_text_at(request, "hello"))
        greet(visit, json_text_at(request, "hello"));
    else if (visit->script && json_text_at(request, "enter"))
        enter(visit, json_text_at(request, "enter"),
              json_is_true(json_object_get(request, "final")));
    else if (visit->script && json_text_at(request, "complete"))
        complete(visit, json_text_at(request, "complete"));
    else if (!json_object_get(request, "interrupt"))
        client_tell(visit->client, "err", "that is not a request; use `baton attach`\n");
}

void client_serve(Client *client)
{
    Visit visit = {client, .engine = client->transfers->engine};
    while (!visit.is_gone) {
        json_t *request = next_request(&visit);
        if (request)
            serve_request(&visit, request);
        json_decref(request);
    }
    uv_mutex_lock(&client->lock);
    close(client->socket);
    client->socket = -1;
    uv_mutex_unlock(&client->lock);
    // A pause does not outlast whoever asked for it.
    if (visit.script)
        ask_for(&visit, (Wish){.kind = WISH_QUIT});
    shared_release(visit.script);
    buffer_free(&visit.inbox);
    free(visit.folder);
}
