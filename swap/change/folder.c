#include "swap/change/folder.h"

#include "base/console.h"
#include "base/files.h"
#include "base/text.h"
#include "swap/change/arrival.h"

#include <string.h>
#include <sys/inotify.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    RECENT = 64,
    RETRY_MS = 100,
    EVENTS = IN_CLOSE_WRITE | IN_MOVED_TO | IN_CREATE | IN_MOVE_SELF,
};

struct Folder {
    Arena arena;
    FolderOptions options;
    Inotify inotify;
    uv_timer_t retry; // runs while the folder is gone
    int watch;
    atomic_bool is_open;

    // So that one version of a file is taken once, however many events it causes.
    uv_mutex_t taking;
    LIST(FileVersion) waited; // were there when the folder opened
    FileVersion recent[RECENT];
    size_t taken;
};

typedef struct {
    Folder *folder;
    char *name; // NULL for all that is there
    bool may_be_unsettled;
} Arrival;

// Editors' swap, lock and backup files start with one of these, or end otherwise.
bool folder_takes_name(const char *name)
{
    return !strchr(".#~", name[0]) &&
           (text_has_extension(name, ".mabl") || text_has_extension(name, ".lua") ||
            text_has_extension(name, ".json"));
}

static bool was_taken(const Folder *folder, FileVersion version)
{
    for (size_t i = 0; i < RECENT; i++)
        if (file_version_equal(folder->recent[i], version))
            return true;
    EACH (waited, folder->waited)
        if (file_version_equal(*waited, version))
            return true;
    return false;
}

static void take(Folder *folder, const char *name, bool may_be_unsettled, bool is_from_scan)
{
    char *path = memory_format("%s/%s", folder->options.path, name);
    FileVersion version;
    if (file_is_whole(path, may_be_unsettled, &version) && !was_taken(folder, version)) {
        if (is_from_scan)
            LIST_APPEND(&folder->arena, folder->waited, version);
        else
            folder->recent[folder->taken++ % RECENT] = version;
        folder->options.take(folder->options.context, path);
    }
    free(path);
}

static void take_all(Folder *folder)
{
    Arena arena = {0};
    NameList names = folder_names(&arena, folder->options.path);
    EACH (name, names)
        if (folder_takes_name(*name))
            take(folder, *name, false, true);
    arena_free(&arena);
}

static void take_arrival(void *context)
{
    Arrival *arrival = context;
    uv_mutex_lock(&arrival->folder->taking);
    if (arrival->name)
        take(arrival->folder, arrival->name, arrival->may_be_unsettled, false);
    else
        take_all(arrival->folder);
    uv_mutex_unlock(&arrival->folder->taking);
    free(arrival->name);
    free(arrival);
}

// A new file is empty, and will be closed after writing. A new link never will be.
static bool is_link(const Folder *folder, const char *name)
{
    struct stat status;
    char *path = memory_format("%s/%s", folder->options.path, name);
    bool is_one = lstat(path, &status) == 0 && (S_ISLNK(status.st_mode) || status.st_nlink > 1);
    free(path);
    return is_one;
}

static void submit(Folder *folder, const char *name, bool may_be_unsettled)
{
    Arrival *arrival = memory_zeroed(1, sizeof *arrival);
    *arrival = (Arrival){folder, name ? memory_text(name) : NULL, may_be_unsettled};
    worker_submit(folder->options.worker, take_arrival, arrival);
}

static void watch_again(uv_timer_t *timer)
{
    Folder *folder = timer->data;
    Error ignored;
    folder->watch =
        inotify_watch(&folder->inotify, timer->loop, folder->options.path, EVENTS, &ignored);
    if (folder->watch < 0)
        return;
    uv_timer_stop(timer);
    if (folder->is_open)
        submit(folder, NULL, false);
}

static void on_event(void *context, int watch, uint32_t mask, const char *name)
{
    Folder *folder = context;
    if (mask & IN_Q_OVERFLOW)
        console_warn(NOWHERE, "too many files came into %s at once; some were not seen",
                     folder->options.path);
    if (watch != folder->watch)
        return;
    if (mask & (IN_IGNORED | IN_MOVE_SELF)) {
        console_warn(NOWHERE,
                     "the transfer folder %s is gone; it is watched again if it comes back",
                     folder->options.path);
        folder->watch = -1;
        uv_timer_start(&folder->retry, watch_again, 0, RETRY_MS);
    }
    if (folder->is_open && folder_takes_name(name) &&
        (!(mask & IN_CREATE) || is_link(folder, name)))
        submit(folder, name, (mask & IN_CLOSE_WRITE) != 0);
}

// The loop waits for these, so that an experiment is repeatable.
static bool open_folder(Engine *engine, void *context, Error *error)
{
    (void)engine, (void)error;
    Folder *folder = context;
    uv_mutex_lock(&folder->taking);
    folder->is_open = true;
    take_all(folder);
    uv_mutex_unlock(&folder->taking);
    return true;
}

static void warn_if_others_can_write(const char *path)
{
    struct stat status;
    if (stat(path, &status) != 0)
        return;
    bool group_can =
        (status.st_mode & S_IWGRP) && (status.st_gid != getegid() || getegid() != geteuid());
    bool is_anothers = status.st_uid != geteuid() && status.st_uid != 0;
    if ((status.st_mode & S_IWOTH) || group_can || is_anothers)
        console_warn(NOWHERE,
                     "others can write to the transfer folder %s, and what they put there runs as "
                     "you; chmod go-w it, or use a folder of your own",
                     path);
}

Folder *folder_watch(Engine *engine, uv_loop_t *events, FolderOptions options, Error *error)
{
    if (!folder_make(options.path, error))
        return NULL;
    Folder *folder = memory_zeroed(1, sizeof *folder);
    char *path = arena_text(&folder->arena, options.path);
    for (size_t length = strlen(path); length > 1 && path[length - 1] == '/'; length--)
        path[length - 1] = '\0';
    folder->options = options;
    folder->options.path = path;
    folder->inotify = (Inotify){.on_event = on_event, .context = folder};
    uv_mutex_init(&folder->taking);
    folder->watch = inotify_watch(&folder->inotify, events, path, EVENTS, error);
    if (folder->watch < 0) {
        folder_free(folder);
        return NULL;
    }
    uv_timer_init(events, &folder->retry);
    folder->retry.data = folder;
    warn_if_others_can_write(path);
    engine_appoint(engine, options.hold_steps, open_folder, folder);
    return folder;
}

NameList folder_list_untaken(const Folder *folder, Arena *arena)
{
    NameList untaken = {0};
    NameList names =
        folder && !folder->is_open ? folder_names(arena, folder->options.path) : (NameList){0};
    EACH (name, names)
        if (folder_takes_name(*name))
            LIST_APPEND(
                arena, untaken,
                arena_format(
                    arena,
                    "%s/%s was not taken: the run ended before it could go on from step %lld",
                    folder->options.path, *name, (long long)folder->options.hold_steps));
    return untaken;
}

void folder_free(Folder *folder)
{
    if (!folder)
        return;
    inotify_close(&folder->inotify);
    uv_mutex_destroy(&folder->taking);
    arena_free(&folder->arena);
    free(folder);
}
