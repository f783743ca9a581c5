#include "base/scratch.h"

#include "base/files.h"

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
    if (fstat(descriptor, &status) == 0 && status.st_uid == geteuid() &&
        flock(descriptor, LOCK_EX | LOCK_NB) == 0)
        return descriptor;
    close(descriptor);
    return -1;
}

// A root gets its mark after its lock, so one that is marked and not locked is abandoned.
static void remove_abandoned(const char *parent)
{
    char *pattern = memory_format("%s/baton-scratch-*/in-use", parent);
    glob_t found = {0};
    glob(pattern, GLOB_NOSORT, NULL, &found);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        char *folder = path_folder(found.gl_pathv[i]);
        int descriptor = lock_folder(folder);
        if (descriptor >= 0) {
            folder_remove(folder);
            close(descriptor);
        }
        free(folder);
    }
    globfree(&found);
    free(pattern);
}

static bool make_root(Error *error)
{
    const char *chosen = getenv("TMPDIR");
    char *parent = path_absolute(chosen && *chosen ? chosen : "/tmp");
    char *path = memory_format("%s/baton-scratch-XXXXXX", parent);
    remove_abandoned(parent);
    if (mkdtemp(path)) {
        int descriptor = lock_folder(path); // stays open until the process ends
        if (descriptor >= 0)
            mkdirat(descriptor, "in-use", 0700);
        root = path;
    } else {
        file_fail(error, "make a temporary folder in", parent);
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
