#include "base/scratch.h"

#include "base/files.h"

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <pthread.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static char *root;
static unsigned long made;

// Returns a descriptor that holds the folder's lock, or -1.
static int lock_folder(const char *path)
{
    struct stat status;
    int descriptor = open(path, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    if (descriptor < 0)
        return -1;
    errno = EPERM; // for another user's
    if (fstat(descriptor, &status) == 0 && status.st_uid == geteuid() &&
        flock(descriptor, LOCK_EX | LOCK_NB) == 0)
        return descriptor;
    close(descriptor);
    return -1;
}

// A root is marked with the sticky bit, which outlasts a removal that is cut short. Without it, a
// folder may be somebody's own, and goes only if it is empty.
static void remove_abandoned(const char *parent)
{
    char *pattern = memory_format("%s/baton-scratch-*", parent);
    glob_t found = {0};
    glob(pattern, GLOB_NOSORT, NULL, &found);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        int descriptor = lock_folder(found.gl_pathv[i]);
        struct stat status;
        if (descriptor < 0)
            continue;
        if (fstat(descriptor, &status) == 0 && status.st_mode & S_ISVTX)
            folder_remove(found.gl_pathv[i]);
        else
            rmdir(found.gl_pathv[i]);
        close(descriptor);
    }
    globfree(&found);
    free(pattern);
}

// Until it is locked, a new root looks abandoned, and another process may remove it.
static bool claim(const char *path)
{
    struct stat status;
    int descriptor = lock_folder(path); // stays open until the process ends
    if (descriptor < 0)
        return errno != EWOULDBLOCK && errno != ENOENT; // else locks do not work here for anyone
    fchmod(descriptor, S_ISVTX | 0700);
    if (stat(path, &status) == 0)
        return true;
    close(descriptor);
    return false;
}

static bool make_root(Error *error)
{
    const char *chosen = getenv("TMPDIR");
    char *parent = path_absolute(chosen && *chosen ? chosen : "/tmp");
    remove_abandoned(parent);
    for (bool is_made = true; is_made && !root;) {
        char *path = memory_format("%s/baton-scratch-XXXXXX", parent);
        is_made = mkdtemp(path) || file_fail(error, "make a temporary folder in", parent);
        if (is_made && claim(path))
            root = path;
        else
            free(path);
    }
    free(parent);
    return root != NULL;
}

char *scratch_make(Error *error)
{
    pthread_mutex_lock(&lock);
    char *path =
        root || make_root(error) ? memory_format("%s/%d-%lu", root, getpid(), ++made) : NULL;
    pthread_mutex_unlock(&lock);
    if (path && mkdir(path, 0700) != 0) {
        file_fail(error, "make the temporary folder", path);
        free(path);
        return NULL;
    }
    return path;
}

void scratch_remove(const char *path)
{
    if (strtol(path_name(path), NULL, 10) == getpid())
        folder_remove(path);
}

void scratch_remove_all(void)
{
    // Another thread may still be unpacking; renaming first makes its next write fail.
    char moved[4096];
    if (!root)
        return;
    snprintf(moved, sizeof moved, "%s-ended", root);
    folder_remove(rename(root, moved) == 0 ? moved : root);
}
