#include "vm/repl/wire.h"

#include "base/json.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

enum {
    BLOCK = 64 * 1024
};

void wire_put(Buffer *outbox, json_t *message)
{
    json_add_line(outbox, message);
    json_decref(message);
}

static void drop_start(Buffer *buffer, size_t size)
{
    buffer->length -= size;
    memmove(buffer->bytes, buffer->bytes + size, buffer->length);
}

bool wire_flush(int socket, Buffer *outbox)
{
    ssize_t sent = outbox->length
                       ? send(socket, outbox->bytes, outbox->length, MSG_DONTWAIT | MSG_NOSIGNAL)
                       : 0;
    if (sent > 0)
        drop_start(outbox, (size_t)sent);
    return sent >= 0 || errno == EAGAIN || errno == EINTR;
}

bool wire_fill(int socket, Buffer *inbox)
{
    ssize_t got = recv(socket, buffer_reserve(inbox, BLOCK), BLOCK, MSG_DONTWAIT);
    inbox->length += got > 0 ? (size_t)got : 0;
    return inbox->length <= WIRE_LINE_LIMIT &&
           (got > 0 || (got < 0 && (errno == EAGAIN || errno == EINTR)));
}

json_t *wire_take(Buffer *inbox)
{
    const char *end = inbox->length ? memchr(inbox->bytes, '\n', inbox->length) : NULL;
    if (!end)
        return NULL;
    size_t size = (size_t)(end - inbox->bytes) + 1;
    json_t *message = json_loadb(inbox->bytes, size, 0, NULL);
    drop_start(inbox, size);
    return message ? message : json_null();
}

bool wire_address(const char *path, struct sockaddr_un *address, Error *error)
{
    *address = (struct sockaddr_un){.sun_family = AF_UNIX};
    size_t room = sizeof address->sun_path;
    return (size_t)snprintf(address->sun_path, room, "%s", path) < room ||
           fail(error, "the socket's path %s is longer than the system's limit of %zu bytes", path,
                room - 1);
}

int wire_connect(const struct sockaddr_un *address)
{
    int connection = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (connection < 0 ||
        connect(connection, (const struct sockaddr *)address, sizeof *address) == 0)
        return connection;
    int cause = errno;
    close(connection);
    errno = cause;
    return -1;
}
