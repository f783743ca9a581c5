// WebSockets that only send. Each keeps its connection's thread, which listens for the client's
// leaving, and has another that writes. For the thread of a request.
#pragma once

#include "stdlib/web/outbox.h"
#include "stdlib/web/server.h"

enum {
    WEB_SOCKET_LIMIT = 32 // in the process
};

// Makes the request a WebSocket, which sends what is posted to the outbox until that is closed, and
// closes it if the client goes. The handshake follows the handler's return, so the client misses
// nothing that is posted after it. The caller gets a reference; NULL if the request was refused.
Outbox *web_upgrade(const Request *request);

// For server.c.
struct mg_context;
void sockets_enable(struct mg_context *context);
bool socket_is_accepted(const struct mg_connection *connection);
void socket_end(const struct mg_connection *connection, int status);
