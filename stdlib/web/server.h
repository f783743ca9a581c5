// An HTTP and WebSocket server, on CivetWeb, behind the guard that both of Baton's servers have.
// Each connection is served on a thread of the server's, so a slow client holds up only itself.
#pragma once

#include "stdlib/web/guard.h"

#include <jansson.h>

typedef struct WebServer WebServer;

// It lasts for one call of the handler.
typedef struct Request {
    struct mg_connection *connection;
    const char *method, *path; // the path is decoded
    const char *query;         // as it came; "" for none
} Request;

typedef struct WebRoutes {
    void (*answer)(void *context, const Request *request);
    void *context;
    int threads;
    bool is_read_only;        // only GET is answered, and a link from another site may open it
    bool admits_applications; // desktop ones, whose pages are files
} WebRoutes;

// The access's texts are borrowed until it is closed. NULL on failure.
WebServer *web_open(WebAccess access, WebRoutes routes, Error *error);

// As a browser on this machine would reach it, without the token. Borrowed.
const char *web_url(const WebServer *server);

// Waits for the handlers that are at work. Accepts NULL.
void web_close(WebServer *server);

// `headers` are further lines, each with its "\r\n". A body that is NULL is the caller's to send.
void web_reply(const Request *request, int status, const char *type, const char *headers,
               const void *body, size_t size);
void web_reply_json(const Request *request, int status, json_t *body); // takes it over
void web_refuse(const Request *request, int status, const char *format, ...) PRINTF_LIKE(3, 4);

// A member of the query, decoded; the `number`th of that name, from 0. NULL if there is none.
char *web_parameter(const Request *request, Arena *arena, const char *name, size_t number);
