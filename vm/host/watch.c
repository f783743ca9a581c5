#include "vm/host/watch.h"

#include "base/text.h"
#include "swap/change/arrival.h"
#include "swap/run/live.h"

#include <sys/inotify.h>

// Folders are watched and not files, because most editors and compilers save by replacing one.
typedef struct {
    int number; // of the folder's watch
    const char *path;
} Watched;

struct Watch {
    Transfers *transfers;
    InputList inputs;
    Worker *worker;
    uv_loop_t *events;
    Inotify inotify;
    FileVersion last; // the worker's

    uv_mutex_t lock; // of the rest
    Arena arena;
    LIST(Watched) files;
    bool was_rejected; // so a model that the files name may not be among these
};

typedef struct {
    Watch *watch;
    char *path;
} Saving;

static bool add_file(Watch *watch, const char *path, Error *error)
{
    char *folder = path_folder(path);
    int number =
        inotify_watch(&watch->inotify, watch->events, folder, IN_CLOSE_WRITE | IN_MOVED_TO, error);
    free(folder);
    LIST_APPEND(&watch->arena, watch->files, (Watched){number, arena_text(&watch->arena, path)});
    return number >= 0;
}

// A link's target too; and in an unpacked FMU, its description and libraries.
static void add_with_parts(Watch *watch, const char *path)
{
    Error ignored;
    char *real = realpath(path, NULL);
    add_file(watch, path, &ignored);
    if (real)
        add_file(watch, real, &ignored);
    free(real);
    if (!path_is_folder(path))
        return;
    add_file(watch, arena_format(&watch->arena, "%s/modelDescription.xml", path), &ignored);
    NameList names =
        folder_names(&watch->arena, arena_format(&watch->arena, "%s/binaries/linux64", path));
    EACH (name, names)
        add_file(watch, arena_format(&watch->arena, "%s/binaries/linux64/%s", path, *name),
                 &ignored);
}

static void list_files(Watch *watch)
{
    Live live = engine_live(watch->transfers->engine);
    uv_mutex_lock(&watch->lock);
    arena_free(&watch->arena);
    watch->files.items = NULL;
    watch->files.count = 0;
    EACH (input, watch->inputs)
        add_with_parts(watch, input->path);
    EACH (member, live.scenario->members)
        if (*member->model->path)
            add_with_parts(watch, member->model->path);
    uv_mutex_unlock(&watch->lock);
    live_release(live);
}

static bool interpret_again(Watch *watch, const char *cause)
{
    Arena arena = {0};
    Transfer transfer = {cause, .is_whole = true};
    Error error;
    bool ok = true;
    for (size_t i = 0; ok && i < watch->inputs.count; i++) {
        Input input;
        ok = input_read(&arena, watch->inputs.items[i].path, &input, &error);
        LIST_APPEND(&arena, transfer.inputs, input);
    }
    if (!ok)
        transfer_refuse(watch->transfers, cause, &error);
    ok = ok && transfer_take(watch->transfers, transfer);
    arena_free(&arena);
    return ok;
}

static void take_saving(void *context)
{
    Saving *saving = context;
    Watch *watch = saving->watch;
    FileVersion version;
    if (file_is_whole(saving->path, true, &version) && !file_version_equal(version, watch->last)) {
        watch->last = version;
        bool ok = interpret_again(watch, saving->path);
        if (ok)
            list_files(watch);
        uv_mutex_lock(&watch->lock);
        watch->was_rejected = !ok;
        uv_mutex_unlock(&watch->lock);
    }
    free(saving->path);
    free(saving);
}

static void on_event(void *context, int number, uint32_t mask, const char *name)
{
    (void)mask;
    Watch *watch = context;
    char *path = NULL;
    uv_mutex_lock(&watch->lock);
    bool may_mend = watch->was_rejected && name[0] != '.' &&
                    (text_has_extension(name, ".fmu") || text_has_extension(name, ".lua"));
    EACH (file, watch->files)
        if (!path && file->number == number &&
            (may_mend || text_equal(path_name(file->path), name)))
            path = path_beside(file->path, name);
    uv_mutex_unlock(&watch->lock);
    if (!path)
        return;
    Saving *saving = memory_zeroed(1, sizeof *saving);
    *saving = (Saving){watch, path};
    worker_submit(watch->worker, take_saving, saving);
}

Watch *watch_open(Transfers *transfers, InputList inputs, Worker *worker, uv_loop_t *events,
                  Error *error)
{
    Watch *watch = memory_zeroed(1, sizeof *watch);
    *watch = (Watch){transfers, inputs, worker, events,
                     .inotify = {.on_event = on_event, .context = watch}};
    uv_mutex_init(&watch->lock);
    if (add_file(watch, inputs.items->path, error))
        return watch;
    watch_free(watch);
    return NULL;
}

bool watch_begin(Engine *engine, void *watch, Error *error)
{
    (void)engine, (void)error;
    list_files(watch);
    return true;
}

void watch_free(Watch *watch)
{
    if (!watch)
        return;
    inotify_close(&watch->inotify);
    uv_mutex_destroy(&watch->lock);
    arena_free(&watch->arena);
    free(watch);
}
