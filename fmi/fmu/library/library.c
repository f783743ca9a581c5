#include "fmi/fmu/library/library.h"

#include "base/text.h"
#include "fmi/fmu/library/call_log.h"
#include "fmi/fmu/library/python.h"
#include "fmi/fmu/library/working_folder.h"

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

enum {
    LOADER_PATIENCE_SECONDS = 1
};

static atomic_bool keeps_all;

// A function whose calls are intercepted.
typedef struct {
    Library *library;
    Signature signature;
    void (*own)(void);
    ffi_closure *closure;
    void *code;
} Intercept;

struct Library {
    Fmu *fmu;
    const char *instance;
    CallLog *log; // or NULL
    void *handle;
    NameList copies; // some find their folder through their own file
    WorkingFolder folder;
    Arena arena;
    LIST(Intercept *) intercepts;
};

// Many FMUs that keep state in globals do not admit it, so the libraries themselves are asked too.
static bool needs_copies(const Fmu *fmu)
{
    return fmu->is_single_instance || fmu->bundle.facts.has_globals;
}

// A process that is forked in the middle of a load could not use the loader. The same goes for
// libffi's closures, whose first use is also not safe on two threads.
static pthread_mutex_t loader_lock = PTHREAD_MUTEX_INITIALIZER;

static void unlock_in_child(void)
{
    pthread_mutex_init(&loader_lock, NULL);
}

static void watch_forks(void)
{
    pthread_atfork(NULL, NULL, unlock_in_child);
}

// No copy serves twice, as its first instance leaves its globals changed.
static void *load(Library *library, Error *error)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, watch_forks);
    pthread_mutex_lock(&loader_lock);
    Fmu *fmu = library->fmu;
    void *handle = fmu->shared_library;
    if (needs_copies(fmu))
        handle = bundle_load(&fmu->bundle, fmu->has_been_loaded, &library->arena, &library->copies,
                             error);
    else if (!handle)
        handle = fmu->shared_library =
            bundle_load(&fmu->bundle, false, &library->arena, &(NameList){0}, error);
    fmu->has_been_loaded = true;
    pthread_mutex_unlock(&loader_lock);
    return handle;
}

Library *library_open(const Model *model, Error *error)
{
    Fmu *fmu = (Fmu *)model->type;
    if (fmu->bundle.facts.needs_python && !python_load(error))
        return NULL;
    Library *library = memory_zeroed(1, sizeof *library);
    library->fmu = fmu;
    library->instance = arena_text(&library->arena, model->name);
    library->log = call_log_current();
    library->folder.may_change = fmu->bundle.facts.changes_folder;
    working_folder_enter(&library->folder, true);
    library->handle = load(library, error);
    working_folder_leave(&library->folder);
    if (library->handle)
        return library;
    library_close(library, true);
    return NULL;
}

static void pass_call_on(ffi_cif *call, void *result, void **arguments, void *context)
{
    const Intercept *intercept = context;
    Library *library = intercept->library;
    LoggedCall logged = {library->log, library->fmu, library->instance, &intercept->signature,
                         .arguments = arguments};
    // ffi_call may put a copy in the place of a structure.
    void *places[MOST_ARGUMENTS];
    memcpy(places, arguments, call->nargs * sizeof *places);
    call_log_begin(&logged);
    working_folder_enter(&library->folder, bundle_binds_deeply(&library->fmu->bundle));
    ffi_call(call, intercept->own, result, places);
    working_folder_leave(&library->folder);
    call_log_end(&logged, result);
}

static bool allocate_closure(Intercept *intercept)
{
    pthread_mutex_lock(&loader_lock);
    intercept->closure = ffi_closure_alloc(sizeof(ffi_closure), &intercept->code);
    pthread_mutex_unlock(&loader_lock);
    return intercept->closure != NULL;
}

static void *intercept_calls(Library *library, const char *name, void *address)
{
    EACH (known, library->intercepts)
        if (text_equal((*known)->signature.name, name))
            return (*known)->code;
    Intercept *intercept = ARENA_NEW(&library->arena, Intercept);
    intercept->library = library;
    memcpy(&intercept->own, &address, sizeof address);
    if (!signature_find(&intercept->signature, &library->arena, name) ||
        !allocate_closure(intercept))
        return address;
    LIST_APPEND(&library->arena, library->intercepts, intercept);
    ffi_prep_closure_loc(intercept->closure, &intercept->signature.call, pass_call_on, intercept,
                         intercept->code);
    return intercept->code;
}

void *library_find(Library *library, const char *name)
{
    const Fmu *fmu = library->fmu;
    void *address = dlsym(library->handle, name);
    char *prefixed = address ? NULL : memory_format("%s_%s", fmu->identifier, name);
    address = prefixed ? dlsym(library->handle, prefixed) : address;
    free(prefixed);
    return address && (library->log || fmu->bundle.facts.changes_folder)
               ? intercept_calls(library, name, address)
               : address;
}

// Some other thread may be stuck in a library's constructor for good.
static bool lock_loader(void)
{
    struct timespec deadline;
    clock_gettime(CLOCK_REALTIME, &deadline);
    deadline.tv_sec += LOADER_PATIENCE_SECONDS;
    return pthread_mutex_timedlock(&loader_lock, &deadline) == 0;
}

pid_t library_fork(void)
{
    bool is_locked = lock_loader();
    pid_t child = fork();
    if (child == 0)
        unlock_in_child();
    else if (is_locked)
        pthread_mutex_unlock(&loader_lock);
    return child;
}

// Some libraries crash or hang in dlclose, so a forked copy of the process tries it first.
static bool survives_unloading(void *handle)
{
    pid_t child = library_fork();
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
    if (keeps_all || fmu->bundle.facts.starts_threads)
        return;
    if (fmu->unloading == UNLOADING_UNTRIED)
        fmu->unloading = survives_unloading(handle) ? UNLOADING_SAFE : UNLOADING_UNSAFE;
    if (fmu->unloading != UNLOADING_SAFE || !lock_loader())
        return;
    dlclose(handle);
    pthread_mutex_unlock(&loader_lock);
}

void library_close(Library *library, bool is_broken)
{
    if (!library)
        return;
    if (!is_broken && needs_copies(library->fmu))
        unload(library->fmu, library->handle);
    EACH (copy, library->copies)
        unlink(*copy);
    if (library->intercepts.count && lock_loader()) {
        EACH (intercept, library->intercepts)
            ffi_closure_free((*intercept)->closure);
        pthread_mutex_unlock(&loader_lock);
    }
    free(library->folder.own);
    arena_free(&library->arena);
    free(library);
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
