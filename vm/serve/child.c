#include "vm/serve/child.h"

#include "base/arena.h"
#include "base/process.h"
#include "vm/serve/job.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    READ_SIZE = 64 << 10,
    QUIET_MS = 200
};

// Returns the end to write to, at a number that the child's own descriptors do not need; or -1.
static int open_pipe(int *read_end)
{
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return -1;
    int write_end = fcntl(ends[1], F_DUPFD_CLOEXEC, JOB_NOTICES + 1);
    close(ends[1]);
    *read_end = ends[0];
    return write_end;
}

static void close_all(int *descriptors, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (descriptors[i] >= 0)
            close(descriptors[i]);
        descriptors[i] = -1;
    }
}

static int spawn(pid_t *process, char *const *arguments, const int *pipes, const char *log)
{
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    sigset_t none;
    sigemptyset(&none);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, pipes[0], JOB_FRAMES);
    posix_spawn_file_actions_adddup2(&actions, pipes[1], JOB_NOTICES);
    posix_spawn_file_actions_addclosefrom_np(&actions, JOB_NOTICES + 1);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, log, O_WRONLY | O_CREAT | O_APPEND,
                                     0600);
    posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO, STDOUT_FILENO);
    int failure = posix_spawn(process, "/proc/self/exe", &actions, &attributes, arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    posix_spawnattr_destroy(&attributes);
    return failure;
}

bool child_start(Child *child, bool simulates, const char *folder, Error *error)
{
    Arena arena = {0};
    char *arguments[] = {"baton",
                         JOB_COMMAND,
                         simulates ? "simulate" : "check",
                         (char *)folder,
                         arena_format(&arena, "%d", getpid()),
                         NULL};
    *child = (Child){.pipes = {-1, -1}};
    int theirs[] = {open_pipe(&child->pipes[0]), open_pipe(&child->pipes[1])};
    int failure = theirs[0] < 0 || theirs[1] < 0
                      ? errno
                      : spawn(&child->process, arguments, theirs,
                              arena_format(&arena, "%s/" JOB_LOG, folder));
    close_all(theirs, 2);
    if (failure)
        close_all(child->pipes, 2);
    arena_free(&arena);
    return !failure || fail_run(error, NOWHERE, "cannot start a process: %s", strerror(failure));
}

static void read_lines(Child *child, size_t which, OnLine on_line, void *context)
{
    Buffer *text = &child->unread[which];
    ssize_t got = read(child->pipes[which], buffer_reserve(text, READ_SIZE), READ_SIZE);
    if (got <= 0) {
        close_all(&child->pipes[which], 1);
        return;
    }
    const char *line = text->bytes, *limit = text->bytes + text->length + got;
    for (const char *end; (end = memchr(line, '\n', (size_t)(limit - line))); line = end + 1)
        on_line(context, which == 0, line, (size_t)(end - line));
    text->length = (size_t)(limit - line);
    memmove(text->bytes, line, text->length);
}

// A process that a model forked may keep the pipes open, so silence is a reason to look too.
void child_listen(Child *child, OnLine on_line, void *context)
{
    for (bool is_over = false; child->pipes[0] >= 0 || child->pipes[1] >= 0;) {
        struct pollfd watched[] = {{child->pipes[0], POLLIN, 0}, {child->pipes[1], POLLIN, 0}};
        int ready = poll(watched, 2, is_over ? 0 : QUIET_MS);
        if (ready == 0 && is_over)
            break;
        is_over = is_over || (ready == 0 && process_has_ended(child->process, false));
        for (size_t i = 0; ready > 0 && i < 2; i++)
            if (watched[i].revents)
                read_lines(child, i, on_line, context);
    }
    while (!process_has_ended(child->process, true))
        ;
}

int child_reap(Child *child)
{
    int status = 0;
    kill(-child->process, SIGKILL); // whatever its models have left running
    waitpid(child->process, &status, 0);
    close_all(child->pipes, 2);
    buffer_free(&child->unread[0]);
    buffer_free(&child->unread[1]);
    return status;
}
