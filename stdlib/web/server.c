#include "stdlib/web/server.h"

#include "base/context.h"
#include "base/text.h"
#include "stdlib/web/socket.h"

#include <civetweb.h>
#include <pthread.h>
#include <string.h>

static const char LEAVE_TO_READ[] = "Access-Control-Allow-Origin: " GUARD_APPLICATION_ORIGIN "\r\n"
                                    "Access-Control-Allow-Headers: Content-Type\r\n";

struct WebServer {
    Arena arena;
    WebAccess access;
    WebRoutes routes;
    HostContext *opened_in; // for CivetWeb's threads
    struct mg_context *context;
    const char *url;
};

// Its page may be held to the same-origin policy, and then needs leave to read the reply.
static bool is_from_application(const Request *request)
{
    const WebServer *server = mg_get_request_info(request->connection)->user_data;
    return server->routes.admits_applications &&
           text_equal(mg_get_header(request->connection, "Origin"), GUARD_APPLICATION_ORIGIN);
}

void web_reply(const Request *request, int status, const char *type, const char *headers,
               const void *body, size_t size)
{
    mg_printf(
        request->connection,
        "HTTP/1.1 %d %s\r\nContent-Type: %s\r\nContent-Length: %zu\r\nCache-Control: no-store\r\n"
        "X-Content-Type-Options: nosniff\r\nReferrer-Policy: no-referrer\r\nConnection: "
        "close\r\n%s%s\r\n",
        status, mg_get_response_code_text(NULL, status), type, size, headers,
        is_from_application(request) ? LEAVE_TO_READ : "");
    if (body)
        mg_write(request->connection, body, size);
}

void web_reply_json(const Request *request, int status, json_t *body)
{
    char *text = json_dumps(body, JSON_COMPACT | JSON_ENCODE_ANY);
    web_reply(request, status, "application/json", "", text, text ? strlen(text) : 0);
    free(text);
    json_decref(body);
}

void web_refuse(const Request *request, int status, const char *format, ...)
{
    Buffer text = {0};
    va_list arguments;
    va_start(arguments, format);
    buffer_format_list(&text, format, arguments);
    va_end(arguments);
    buffer_add_char(&text, '\n');
    web_reply(request, status, "text/plain; charset=utf-8", "", text.bytes, text.length);
    buffer_free(&text);
}

char *web_parameter(const Request *request, Arena *arena, const char *name, size_t number)
{
    size_t length = strlen(request->query);
    char *value = arena_alloc(arena, length + 1);
    return mg_get_var2(request->query, length, name, value, length + 1, number) >= 0 ? value : NULL;
}

static bool is_admitted(const WebServer *server, const Request *request)
{
    Arena arena = {0};
    const struct mg_connection *connection = request->connection;
    Visitor visitor = {mg_get_header(connection, "Host"),
                       mg_get_header(connection, "Origin"),
                       mg_get_header(connection, "Sec-Fetch-Site"),
                       mg_get_header(connection, "Authorization"),
                       web_parameter(request, &arena, "token", 0),
                       server->routes.is_read_only &&
                           text_equal(mg_get_header(connection, "Sec-Fetch-Dest"), "document"),
                       mg_get_header(connection, "Sec-Fetch-Mode"),
                       server->routes.admits_applications};
    Refusal refusal = guard_check(&server->access, &visitor);
    if (!refusal.status && server->routes.is_read_only && !text_equal(request->method, "GET"))
        refusal = (Refusal){405, "this page is read-only"};
    if (refusal.status)
        web_refuse(request, refusal.status, "%s", refusal.reason);
    arena_free(&arena);
    return !refusal.status;
}

// Every request comes here first, so CivetWeb serves no file of its own accord. It goes on only
// with the handshake of a WebSocket that a route has accepted.
static int begin_request(struct mg_connection *connection)
{
    const struct mg_request_info *info = mg_get_request_info(connection);
    const WebServer *server = info->user_data;
    Request request = {connection, info->request_method, info->local_uri ? info->local_uri : "",
                       info->query_string ? info->query_string : ""};
    text_use_plain_locale();
    context_enter(server->opened_in);
    if (!is_admitted(server, &request))
        return 1;
    if (text_equal(request.method, "OPTIONS") && is_from_application(&request))
        web_reply(&request, 200, "text/plain", "", "", 0);
    else
        server->routes.answer(server->routes.context, &request);
    return !socket_is_accepted(connection);
}

static int keep_quiet(const struct mg_connection *connection, const char *message)
{
    (void)connection, (void)message;
    return 1;
}

static void start_library(void)
{
    mg_init_library(MG_FEATURES_WEBSOCKET);
}

static bool listen_on(WebServer *server, Error *error)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    const WebAccess *access = &server->access;
    // clang-format off
    const char *options[] = {
        "listening_ports", arena_format(&server->arena, "%s:%d", access->address, access->port),
        "num_threads", arena_format(&server->arena, "%d", server->routes.threads),
        "max_request_size", "16384",
        "request_timeout_ms", "10000",
        "enable_websocket_ping_pong", "yes",
        "tcp_nodelay", "1",
        NULL};
    // clang-format on
    struct mg_server_port bound;
    pthread_once(&once, start_library);
    server->context = mg_start(&(struct mg_callbacks){.begin_request = begin_request,
                                                      .end_request = socket_end,
                                                      .log_message = keep_quiet},
                               server, options);
    if (!server->context || mg_get_server_ports(server->context, 1, &bound) < 1)
        return fail(error,
                    "cannot listen on %s:%d; is that this machine's address, and is the port free? "
                    "Port 0 takes any that is",
                    access->address, access->port);
    sockets_enable(server->context);
    server->url = arena_format(
        &server->arena, "http://%s:%d/",
        text_equal(access->address, "0.0.0.0") ? "127.0.0.1" : access->address, bound.port);
    return true;
}

WebServer *web_open(WebAccess access, WebRoutes routes, Error *error)
{
    WebServer *server = memory_zeroed(1, sizeof *server);
    *server = (WebServer){.access = access, .routes = routes, .opened_in = context_current()};
    if (listen_on(server, error))
        return server;
    web_close(server);
    return NULL;
}

const char *web_url(const WebServer *server)
{
    return server->url;
}

void web_close(WebServer *server)
{
    if (!server)
        return;
    if (server->context)
        mg_stop(server->context);
    arena_free(&server->arena);
    free(server);
}
