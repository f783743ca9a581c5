// The messages between `baton attach` and a run: JSON objects, one to a line, on a Unix socket.
//
//   to the run     {"hello": FOLDER}  {"enter": TEXT, "final": BOOL}  {"complete": LINE}
//   {"interrupt": true} to the client  {"out": TEXT}  {"err": TEXT}, at any time
//                  {"done": "ok"|"unfinished"|"quit", "prompt": TEXT}  {"word": TEXT, "choices":
//                  [TEXT]}
#pragma once

#include "base/error.h"

#include <jansson.h>
#include <sys/un.h>

enum {
    WIRE_LINE_LIMIT = 16 << 20
};

// Adds a message to what is to be sent, and releases it.
void wire_put(Buffer *outbox, json_t *message);

// Sends what the socket takes without waiting. False if the other side has gone.
bool wire_flush(int socket, Buffer *outbox);

// Reads what has come; call it when the socket is readable. False if the other side has gone.
bool wire_fill(int socket, Buffer *inbox);

// The next whole message, which the caller releases; or NULL. A line that is not JSON is null.
json_t *wire_take(Buffer *inbox);

bool wire_address(const char *path, struct sockaddr_un *address, Error *error);

// A connected socket, or -1 with the cause in errno.
int wire_connect(const struct sockaddr_un *address);
