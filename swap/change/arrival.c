#include "swap/change/arrival.h"

#include "base/files.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdalign.h>
#include <sys/inotify.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum {
    SETTLING_MS = 20
};

static void on_readable(uv_poll_t *poll, int status, int events)
{
    (void)status, (void)events;
    Inotify *inotify = poll->data;
    alignas(struct inotify_event) char bytes[16 * 1024];
    ssize_t size = read(inotify->descriptor, bytes, sizeof bytes);
    for (ssize_t at = 0; at < size;) {
        const struct inotify_event *event = (const void *)(bytes + at);
        inotify->on_event(inotify->context, event->wd, event->mask, event->len ? event->name : "");
        at += (ssize_t)(sizeof *event + event->len);
    }
}

int inotify_watch(Inotify *inotify, uv_loop_t *events, const char *folder, uint32_t mask,
                  Error *error)
{
    int descriptor =
        inotify->is_started ? inotify->descriptor : inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
    int watch = descriptor < 0 ? -1 : inotify_add_watch(descriptor, folder, mask | IN_ONLYDIR);
    if (watch < 0)
        file_fail(error, "watch", folder);
    if (watch < 0 && descriptor >= 0 && !inotify->is_started)
        close(descriptor);
    if (watch < 0 || inotify->is_started)
        return watch;
    inotify->descriptor = descriptor;
    inotify->is_started = true;
    uv_poll_init(events, &inotify->poll, descriptor);
    inotify->poll.data = inotify;
    uv_poll_start(&inotify->poll, UV_READABLE, on_readable);
    return watch;
}

void inotify_close(Inotify *inotify)
{
    if (inotify->is_started)
        close(inotify->descriptor);
}

bool file_version_equal(FileVersion a, FileVersion b)
{
    return a.inode == b.inode && a.size == b.size && a.changed_ns == b.changed_ns;
}

static uint64_t nanoseconds(struct timespec time)
{
    return (uint64_t)time.tv_sec * 1000000000U + (uint64_t)time.tv_nsec;
}

// The time of the last change of any kind, so that a file which is moved in again is new.
static bool read_version(const char *path, FileVersion *version)
{
    struct stat file, link;
    if (stat(path, &file) != 0 || lstat(path, &link) != 0 || !S_ISREG(file.st_mode))
        return false;
    uint64_t file_ns = nanoseconds(file.st_ctim), link_ns = nanoseconds(link.st_ctim);
    *version =
        (FileVersion){file.st_ino, (uint64_t)file.st_size, file_ns > link_ns ? file_ns : link_ns};
    return version->size > 0;
}

// The kernel refuses a read lease on a file that is open for writing. A writer that comes during
// the lease sends a signal, so that is changed to one which is ignored.
static bool has_writer(const char *path)
{
    int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (descriptor < 0)
        return false;
    fcntl(descriptor, F_SETSIG, SIGURG);
    bool is_refused = fcntl(descriptor, F_SETLEASE, F_RDLCK) != 0 && errno == EAGAIN;
    fcntl(descriptor, F_SETLEASE, F_UNLCK);
    close(descriptor);
    return is_refused;
}

// A file that grows meanwhile, or has a writer, will cause another event when it is closed.
bool file_is_whole(const char *path, bool may_be_unsettled, FileVersion *version)
{
    struct timespec now;
    FileVersion later = {0};
    if (!read_version(path, version))
        return false;
    clock_gettime(CLOCK_REALTIME, &now);
    if (may_be_unsettled &&
        nanoseconds(now) < version->changed_ns + (uint64_t)SETTLING_MS * 1000000)
        uv_sleep(SETTLING_MS);
    bool is_whole = !has_writer(path) && read_version(path, &later) && later.size == version->size;
    *version = later;
    return is_whole;
}
