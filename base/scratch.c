#include "base/scratch.h"

#include "base/context.h"
#include "base/files.h"

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <pthread.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct {
    pthread_mutex_t lock;
    char *parent; // NULL for $TMPDIR
    char *root;   // NULL until it is needed
    int claim;    // holds the root's lock, or -1
    unsigned long made;
} Scratch;

static void destroy_scratch(void *part)
{
    Scratch *scratch = part;
    if (scratch->root && scratch->claim >= 0)
        close(scratch->claim);
    free(scratch->parent);
    free(scratch->root);
}

static const ContextPart SCRATCH = {sizeof(Scratch), destroy_scratch, false};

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
static bool claim(Scratch *scratch, const char *path)
{
    struct stat status;
    int descriptor = scratch->claim = lock_folder(path);
    if (descriptor < 0)
        return errno != EWOULDBLOCK && errno != ENOENT; // else locks do not work here for anyone
    fchmod(descriptor, S_ISVTX | 0700);
    if (stat(path, &status) == 0)
        return true;
    close(descriptor);
    return false;
}

static bool make_root(Scratch *scratch, Error *error)
{
    const char *chosen = scratch->parent ? scratch->parent : getenv("TMPDIR");
    char *parent = path_absolute(chosen && *chosen ? chosen : "/tmp");
    remove_abandoned(parent);
    for (bool is_made = true; is_made && !scratch->root;) {
        char *path = memory_format("%s/baton-scratch-XXXXXX", parent);
        is_made = mkdtemp(path) || file_fail(error, "make a temporary folder in", parent);
        if (is_made && claim(scratch, path))
            scratch->root = path;
        else
            free(path);
    }
    free(parent);
    return scratch->root != NULL;
}

void scratch_choose_parent(const char *path)
{
    ((Scratch *)context_part(&SCRATCH))->parent = path_absolute(path);
}

char *scratch_make(Error *error)
{
    Scratch *scratch = context_part(&SCRATCH);
    pthread_mutex_lock(&scratch->lock);
    char *path = scratch->root || make_root(scratch, error)
                     ? memory_format("%s/%d-%lu", scratch->root, getpid(), ++scratch->made)
                     : NULL;
    pthread_mutex_unlock(&scratch->lock);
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
    const char *root = ((Scratch *)context_part(&SCRATCH))->root;
    if (!root)
        return;
    snprintf(moved, sizeof moved, "%s-ended", root);
    folder_remove(rename(root, moved) == 0 ? moved : root);
}
