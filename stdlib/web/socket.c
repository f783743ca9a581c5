#include "stdlib/web/socket.h"

#include "base/shared.h"
#include "base/text.h"
#include "base/thread.h"

#include <civetweb.h>
#include <pthread.h>
#include <stdatomic.h>
#include <string.h>

enum {
    LONGEST_HEARD = 4096,
    OPCODE_BITS = 0x0f
};

typedef struct {
    struct mg_connection *connection;
    Outbox *outbox;
    pthread_t writer;
    bool has_writer;
} Socket;

static atomic_int open_sockets;

static bool header_has(const Request *request, const char *name, const char *word)
{
    const char *value = mg_get_header(request->connection, name);
    return value && strcasestr(value, word);
}

Outbox *web_upgrade(const Request *request)
{
    if (!header_has(request, "Connection", "upgrade") ||
        !header_has(request, "Upgrade", "websocket")) {
        web_refuse(request, 426, "this route is a WebSocket");
        return NULL;
    }
    if (++open_sockets > WEB_SOCKET_LIMIT) {
        open_sockets--;
        web_refuse(request, 503, "%d WebSockets are open, which is the limit", WEB_SOCKET_LIMIT);
        return NULL;
    }
    Socket *socket = memory_zeroed(1, sizeof *socket);
    *socket = (Socket){request->connection, .outbox = outbox_new()};
    mg_set_user_connection_data(request->connection, socket);
    return shared_retain(socket->outbox);
}

// A write that timed out has left half a frame, so nothing can follow it.
static void write_letters(void *context)
{
    static const char NORMAL_CLOSURE[] = "\x03\xe8";
    Socket *socket = context;
    bool ok = true;
    for (Letter *letter; ok && (letter = outbox_take(socket->outbox)); free(letter))
        ok = mg_websocket_write(socket->connection, MG_WEBSOCKET_OPCODE_TEXT, letter->text,
                                letter->size) == (int)letter->size;
    outbox_abandon(socket->outbox);
    if (ok)
        mg_websocket_write(socket->connection, MG_WEBSOCKET_OPCODE_CONNECTION_CLOSE, NORMAL_CLOSURE,
                           2);
}

static void on_ready(struct mg_connection *connection, void *context)
{
    (void)context;
    Socket *socket = mg_get_user_connection_data(connection);
    socket->has_writer = thread_start(&socket->writer, write_letters, socket);
}

// Returns whether to stay open.
// NOLINTNEXTLINE(readability-non-const-parameter): CivetWeb's signature
static int on_message(struct mg_connection *connection, int bits, char *bytes, size_t size,
                      void *context)
{
    (void)connection, (void)bytes, (void)context;
    return (bits & OPCODE_BITS) != MG_WEBSOCKET_OPCODE_CONNECTION_CLOSE && size <= LONGEST_HEARD;
}

void sockets_enable(struct mg_context *context)
{
    mg_set_websocket_handler(context, "**", NULL, on_ready, on_message, NULL, NULL);
}

bool socket_is_accepted(const struct mg_connection *connection)
{
    return mg_get_user_connection_data(connection) != NULL;
}

// This is the end of every request, so it also comes after a handshake that failed.
void socket_end(const struct mg_connection *connection, int status)
{
    (void)status;
    Socket *socket = mg_get_user_connection_data(connection);
    if (!socket)
        return;
    outbox_abandon(socket->outbox);
    if (socket->has_writer)
        pthread_join(socket->writer, NULL);
    mg_set_user_connection_data(socket->connection, NULL);
    shared_release(socket->outbox);
    free(socket);
    open_sockets--;
}
