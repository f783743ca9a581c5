// One attached prompt, as the run sees it. Shared (base/shared.h).
#pragma once

#include "vm/host/transfer.h"

#include <uv.h>

typedef struct Client {
    Listener listener; // first, so that the listener is the Client
    Transfers *transfers;
    Backlog *backlog;
    struct Client *next; // the control's

    uv_mutex_t lock; // of the rest
    int socket;      // -1 once it has gone
    Buffer outbox;
} Client;

// Takes over the socket.
Client *client_new(int socket, Transfers *transfers, Backlog *backlog);

// Serves it until it goes, on a thread of its own.
void client_serve(Client *client);

// These are for any thread, and never wait. A client that does not read loses text.
bool client_tell(Client *client, const char *stream, const char *text); // false if it has gone
void client_dismiss(Client *client);
