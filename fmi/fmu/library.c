#include "fmi/fmu/library.h"

#include "base/text.h"

#include <dlfcn.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    UNLOADING_UNTRIED,
    UNLOADING_SAFE,
    UNLOADING_UNSAFE
};

static atomic_bool keeps_all;

// RTLD_NOW, so that a missing symbol is an error here and not a crash in the middle of a run.
static void *open_local(const char *path)
{
    return dlopen(path, RTLD_NOW | RTLD_LOCAL);
}

static bool fail_to_load(const Fmu *fmu, const char *path, const char *cause, Error *error)
{
    if (text_starts_with(cause, path) && text_starts_with(cause + strlen(path), ": "))
        cause += strlen(path) + 2;
    return fail(error, "its library %s does not load: %s%s", path_name(fmu->library), cause,
                strstr(cause, "No such file") ? "; install that library, or add it to the FMU"
                                              : "");
}

static void *open_with_neighbours(Fmu *fmu, const char *path, Error *error)
{
    void *handle = open_local(path);
    if (handle)
        return handle;
    char *finder = memory_format("%s.finder-%d-%u", path, getpid(), ++fmu->copies);
    if (elf_write_finder(finder, path_name(path), error) && !(handle = open_local(finder)))
        fail_to_load(fmu, path, dlerror(), error);
    unlink(finder);
    free(finder);
    return handle;
}

// Many FMUs that keep state in globals do not admit it, so the library itself is asked too.
static bool needs_copies(const Fmu *fmu)
{
    return fmu->is_single_instance || fmu->facts.has_globals;
}

static void *open_shared(Fmu *fmu, Error *error)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&lock);
    if (!fmu->shared_library)
        fmu->shared_library = open_with_neighbours(fmu, fmu->library, error);
    void *handle = fmu->shared_library;
    pthread_mutex_unlock(&lock);
    return handle;
}

void *library_open(Fmu *fmu, Error *error)
{
    if (!needs_copies(fmu))
        return open_shared(fmu, error);
    // No copy serves twice, as its first instance leaves its globals changed.
    unsigned number = fmu->copies++;
    if (number == 0)
        return open_with_neighbours(fmu, fmu->library, error);
    char *copy = memory_format("%s.copy-%d-%u", fmu->library, getpid(), number);
    void *handle =
        file_copy(fmu->library, copy, error) ? open_with_neighbours(fmu, copy, error) : NULL;
    unlink(copy);
    free(copy);
    return handle;
}

void *library_find(const Fmu *fmu, void *handle, const char *name)
{
    void *address = dlsym(handle, name);
    char *prefixed = address ? NULL : memory_format("%s_%s", fmu->identifier, name);
    address = prefixed ? dlsym(handle, prefixed) : address;
    free(prefixed);
    return address;
}

// Some libraries crash or hang in dlclose, so a forked copy of the process tries it first.
static bool survives_unloading(void *handle)
{
    pid_t child = fork();
    if (child == 0) {
        prctl(PR_SET_DUMPABLE, 0);
        closefrom(0);
        for (int number = 1; number < NSIG; number++)
            signal(number, SIG_DFL);
        alarm(5);
        dlclose(handle);
        _exit(0);
    }
    int status = 1;
    return child > 0 && waitpid(child, &status, 0) == child && status == 0;
}

static void unload(Fmu *fmu, void *handle)
{
    if (keeps_all || fmu->facts.starts_threads)
        return;
    if (fmu->unloading == UNLOADING_UNTRIED)
        fmu->unloading = survives_unloading(handle) ? UNLOADING_SAFE : UNLOADING_UNSAFE;
    if (fmu->unloading == UNLOADING_SAFE)
        dlclose(handle);
}

void library_close(Fmu *fmu, void *handle)
{
    if (needs_copies(fmu))
        unload(fmu, handle);
}

void library_close_shared(Fmu *fmu)
{
    if (fmu->shared_library)
        unload(fmu, fmu->shared_library);
}

void library_keep_all(bool keeps)
{
    keeps_all = keeps;
}
