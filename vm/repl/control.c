#include "vm/repl/control.h"

#include "base/console.h"
#include "base/shared.h"
#include "vm/repl/client.h"
#include "vm/repl/wire.h"

#include <errno.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

struct Control {
    char *path;
    Transfers *transfers;
    Backlog *backlog;
    int socket;
    uv_poll_t poll;

    uv_mutex_t lock;
    Client *clients; // each is held
};

// Also lets go of those that have gone.
static void tell_all(void *context, const char *line)
{
    Control *control = context;
    char *text = memory_format("%s%s", line, *line ? "\n" : "");
    uv_mutex_lock(&control->lock);
    for (Client **link = &control->clients; *link;) {
        Client *client = *link;
        if (client_tell(client, "err", text)) {
            link = &client->next;
        } else {
            *link = client->next;
            shared_release(client);
        }
    }
    uv_mutex_unlock(&control->lock);
    free(text);
}

static void serve(void *client)
{
    client_serve(client);
    shared_release(client);
}

static bool is_owner(int connection)
{
    struct ucred peer;
    socklen_t size = sizeof peer;
    return getsockopt(connection, SOL_SOCKET, SO_PEERCRED, &peer, &size) == 0 &&
           peer.uid == geteuid();
}

static void on_connection(uv_poll_t *poll, int status, int events)
{
    (void)status, (void)events;
    Control *control = poll->data;
    int connection = accept4(control->socket, NULL, NULL, SOCK_CLOEXEC);
    if (connection < 0)
        return;
    if (!is_owner(connection) || engine_status(control->transfers->engine)->is_over) {
        close(connection);
        return;
    }
    tell_all(control, "");
    Client *client = client_new(connection, control->transfers, control->backlog);
    uv_mutex_lock(&control->lock);
    client->next = control->clients;
    control->clients = shared_retain(client);
    uv_mutex_unlock(&control->lock);
    if (!transfers_spawn(control->transfers, serve, client)) {
        client_dismiss(client);
        shared_release(client);
    }
}

// A socket that nobody answers at was left by a run that was killed.
static bool clear_path(const char *path, const struct sockaddr_un *address, Error *error)
{
    struct stat status;
    if (lstat(path, &status) != 0)
        return true;
    if (!S_ISSOCK(status.st_mode))
        return fail(error, "%s is already there, and is not a socket", path);
    int connection = wire_connect(address);
    if (connection < 0)
        return (errno == ECONNREFUSED && unlink(path) == 0) || file_fail(error, "replace", path);
    close(connection);
    return fail(error, "another run is listening at %s", path);
}

// The file takes its permissions from the socket, so there is no moment at which it is open to all.
static int listen_at(const char *path, Error *error)
{
    struct sockaddr_un address;
    if (!wire_address(path, &address, error) || !clear_path(path, &address, error))
        return -1;
    int listener = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (listener >= 0 && fchmod(listener, 0600) == 0 &&
        bind(listener, (struct sockaddr *)&address, sizeof address) == 0 &&
        listen(listener, SOMAXCONN) == 0)
        return listener;
    file_fail(error, "listen at", path);
    if (listener >= 0)
        close(listener);
    return -1;
}

Control *control_open(const char *path, Transfers *transfers, Backlog *backlog, uv_loop_t *events,
                      Error *error)
{
    int listener = listen_at(path, error);
    if (listener < 0)
        return NULL;
    Control *control = memory_zeroed(1, sizeof *control);
    *control = (Control){path_absolute(path), transfers, backlog, .socket = listener};
    uv_mutex_init(&control->lock);
    uv_poll_init(events, &control->poll, listener);
    control->poll.data = control;
    uv_poll_start(&control->poll, UV_READABLE, on_connection);
    console_listen(tell_all, control);
    return control;
}

void control_stop(Control *control)
{
    if (!control)
        return;
    console_stop_listening(control);
    unlink(control->path);
    uv_mutex_lock(&control->lock);
    for (Client *client = control->clients; client; client = client->next)
        client_dismiss(client);
    uv_mutex_unlock(&control->lock);
}

void control_free(Control *control)
{
    if (!control)
        return;
    tell_all(control, "");
    close(control->socket);
    uv_mutex_destroy(&control->lock);
    free(control->path);
    free(control);
}
