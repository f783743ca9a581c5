#include "base/files.h"

#include "base/process.h"
#include "base/text.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    BLOCK = 64 * 1024
};

const char *path_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

char *path_folder(const char *path)
{
    int length = (int)(path_name(path) - path);
    return length ? memory_format("%.*s", length > 1 ? length - 1 : 1, path) : memory_text(".");
}

char *path_beside(const char *file, const char *path)
{
    int kept = path[0] == '/' ? 0 : (int)(path_name(file) - file);
    return memory_format("%.*s%s", kept, file, path);
}

char *path_absolute(const char *path)
{
    char *here = path[0] == '/' ? NULL : getcwd(NULL, 0);
    char *absolute = here ? memory_format("%s/%s", here, path) : memory_text(path);
    free(here);
    return absolute;
}

char *path_with_extension(const char *path, const char *extension)
{
    const char *name = path_name(path), *dot = strrchr(name, '.');
    size_t kept = dot && dot != name ? (size_t)(dot - path) : strlen(path);
    return memory_format("%.*s%s", (int)kept, path, extension);
}

bool path_exists(const char *path)
{
    return access(path, F_OK) == 0;
}

bool path_is_folder(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

bool file_fail(Error *error, const char *verb, const char *path)
{
    int cause = errno;
    Arena arena = {0};
    Nearest nearest = {.word = path_name(path)};
    char *folder = path_folder(path);
    NameList names = cause == ENOENT ? folder_names(&arena, folder) : (NameList){0};
    EACH (name, names)
        if (!text_equal(*name, nearest.word))
            nearest_offer(&nearest, *name);
    fail(error, "cannot %s %s: %s%s", verb, path, strerror(cause), nearest_hint(&nearest));
    free(folder);
    arena_free(&arena);
    return false;
}

bool file_read(const char *path, size_t size_limit, Buffer *out, Error *error)
{
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return file_fail(error, "read", path);
    ssize_t got;
    while ((got = read(descriptor, buffer_reserve(out, BLOCK), BLOCK)) > 0 &&
           out->length <= size_limit)
        out->length += (size_t)got;
    bool ok = got >= 0 || file_fail(error, "read", path);
    close(descriptor);
    if (ok && out->length > size_limit)
        return fail(error, "%s is larger than the limit of %zu MiB", path, size_limit >> 20);
    return ok;
}

static bool write_all(int descriptor, const void *bytes, size_t size)
{
    for (const char *at = bytes; size > 0;) {
        ssize_t written = write(descriptor, at, size);
        if (written < 0 && errno == EINTR)
            continue;
        if (written < 0)
            return false;
        at += written;
        size -= (size_t)written;
    }
    return true;
}

// The thread may be a host program's, which a closed pipe or a full quota must not end.
bool file_write_all(int descriptor, const void *bytes, size_t size)
{
    sigset_t signals = process_write_signals(), before;
    pthread_sigmask(SIG_BLOCK, &signals, &before);
    bool ok = write_all(descriptor, bytes, size);
    int cause = errno;
    if (!ok && (cause == EPIPE || cause == EFBIG))
        sigtimedwait(&signals, NULL, &(struct timespec){0});
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    errno = cause;
    return ok;
}

bool file_copy(const char *from, const char *to, Error *error)
{
    int in = open(from, O_RDONLY | O_CLOEXEC);
    if (in < 0)
        return file_fail(error, "read", from);
    int out = open(to, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0700);
    char block[BLOCK];
    ssize_t got = -1;
    while (out >= 0 && (got = read(in, block, sizeof block)) > 0)
        if (!file_write_all(out, block, (size_t)got))
            break;
    bool ok = got == 0 || file_fail(error, "write", to);
    if (out >= 0)
        close(out);
    close(in);
    return ok;
}

bool file_replace(const char *path, const void *bytes, size_t size, Error *error)
{
    struct stat status;
    bool is_special = lstat(path, &status) == 0 && !S_ISREG(status.st_mode);
    char *draft = is_special ? memory_text(path) : memory_format("%s.new", path);
    int descriptor = open(draft, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
    bool ok = descriptor >= 0 && file_write_all(descriptor, bytes, size) &&
              (is_special || (fdatasync(descriptor) == 0 && rename(draft, path) == 0));
    if (!ok)
        file_fail(error, "write", path);
    if (!ok && !is_special)
        unlink(draft);
    if (descriptor >= 0)
        close(descriptor);
    free(draft);
    return ok;
}

static int compare_names(const void *a, const void *b)
{
    return strverscmp(*(char *const *)a, *(char *const *)b);
}

NameList folder_names(Arena *arena, const char *path)
{
    NameList names = {0};
    DIR *folder = opendir(path);
    if (!folder)
        return names;
    for (const struct dirent *entry; (entry = readdir(folder));)
        if (!text_equal(entry->d_name, ".") && !text_equal(entry->d_name, ".."))
            LIST_APPEND(arena, names, arena_text(arena, entry->d_name));
    closedir(folder);
    if (names.count)
        qsort(names.items, names.count, sizeof *names.items, compare_names);
    return names;
}

// A link is not followed, as it could lead in a circle.
void folder_add_files(Arena *arena, const char *path, bool skips_hidden, NameList *files)
{
    NameList names = folder_names(arena, path);
    EACH (name, names) {
        struct stat status;
        char *inside = arena_format(arena, "%s/%s", path, *name);
        if ((skips_hidden && **name == '.') || lstat(inside, &status) != 0)
            continue;
        if (S_ISDIR(status.st_mode))
            folder_add_files(arena, inside, skips_hidden, files);
        else
            LIST_APPEND(arena, *files, inside);
    }
}

bool folder_make(const char *path, Error *error)
{
    if (mkdir(path, 0777) == 0 || (errno == EEXIST && path_is_folder(path)))
        return true;
    if (errno != ENOENT || !*path)
        return file_fail(error, "make the folder", path);
    char *parent = path_folder(path);
    bool ok = folder_make(parent, error);
    free(parent);
    return ok && (mkdir(path, 0777) == 0 || path_is_folder(path) ||
                  file_fail(error, "make the folder", path));
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
    (void)status, (void)kind, (void)walk;
    remove(path);
    return 0;
}

void folder_remove(const char *path)
{
    nftw(path, remove_entry, 16, FTW_DEPTH | FTW_PHYS | FTW_MOUNT);
}
