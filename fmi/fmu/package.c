#include "fmi/fmu/package.h"

#include "base/context.h"
#include "base/map.h"
#include "base/scratch.h"
#include "fmi/fmu/archive.h"

#include <fcntl.h>
#include <pthread.h>
#include <string.h>
#include <sys/stat.h>

// Those that have been unpacked. They go with the context's temporary files.
typedef struct {
    pthread_mutex_t lock;
    Arena arena;
    Map by_version;
    NameList folders;
} Packages;

static void destroy_packages(void *part)
{
    arena_free(&((Packages *)part)->arena);
}

static const ContextPart PACKAGES = {sizeof(Packages), destroy_packages, false};

static char *unpack(Arena *arena, const char *package, Error *error)
{
    int descriptor = open(package, O_RDONLY | O_CLOEXEC);
    Archive *archive = descriptor >= 0 || file_fail(error, "read", package)
                           ? archive_open(package, descriptor, error)
                           : NULL;
    if (!archive)
        return NULL;
    char *folder = scratch_make(error);
    bool ok = folder && archive_unpack(archive, folder, NULL, error);
    char *kept = ok ? arena_text(arena, folder) : NULL;
    archive_close(archive);
    free(folder);
    return kept;
}

static const char *folder_of(const char *package, const struct stat *status, Error *error)
{
    const int64_t version[] = {(int64_t)status->st_dev, (int64_t)status->st_ino, status->st_size,
                               status->st_ctim.tv_sec, status->st_ctim.tv_nsec};
    Packages *known = context_part(&PACKAGES);
    Arena *arena = &known->arena;
    pthread_mutex_lock(&known->lock);
    size_t index = map_get(&known->by_version, version, sizeof version);
    char *folder =
        index < known->folders.count ? known->folders.items[index] : unpack(arena, package, error);
    if (folder && index == MAP_MISSING) {
        map_put(arena, &known->by_version, version, sizeof version, known->folders.count);
        LIST_APPEND(arena, known->folders, folder);
    }
    pthread_mutex_unlock(&known->lock);
    return folder;
}

// The slash that follows the first name of a package or an FMU in a path, or NULL.
static char *find_entrance(char *path)
{
    char *package = strcasestr(path, ".ssp/"), *fmu = strcasestr(path, ".fmu/");
    char *first = fmu && (!package || fmu < package) ? fmu : package;
    return first ? strchr(first, '/') : NULL;
}

char *package_resolve(const char *path, Error *error)
{
    char *real = memory_text(path);
    for (size_t from = 0; real && find_entrance(real + from);) {
        char *slash = find_entrance(real + from);
        struct stat status;
        *slash = '\0';
        if (stat(real, &status) != 0 || !S_ISREG(status.st_mode)) {
            *slash = '/';
            from = (size_t)(slash - real);
            continue;
        }
        const char *folder = folder_of(real, &status, error);
        char *inside = folder ? memory_format("%s/%s", folder, slash + 1) : NULL;
        from = folder ? strlen(folder) : 0;
        free(real);
        real = inside;
    }
    if (!real || strcmp(real, path) == 0 || path_exists(real))
        return real;
    free(real);
    fail(error, "there is no %s", path);
    return NULL;
}
