// A context's life, and its log.
#include "vm/api/simulation.h"

#include "base/console.h"
#include "base/scratch.h"
#include "base/shared.h"
#include "fmi/isolation/isolation.h"

#include <dlfcn.h>
#include <limits.h>
#include <unistd.h>

_Static_assert(BATON_LOG_INFO == (int)LEVEL_INFO && BATON_LOG_WARNING == (int)LEVEL_WARNING &&
                   BATON_LOG_ERROR == (int)LEVEL_ERROR,
               "the levels are cast");

static _Thread_local bool is_logging;

bool context_is_logging(void)
{
    return is_logging;
}

static void pass_on(void *data, Level level, const char *line)
{
    const baton_context_options *options = data;
    locale_t locale = boundary_call_out();
    is_logging = true;
    options->log(options->log_data, (baton_level)level, line);
    is_logging = false;
    boundary_come_back(locale);
}

// From the folder of the library or the Lua module: as they are built, and as each is installed.
static void find_program(void)
{
    static const char *const places[] = {"baton", "../bin/baton", "../../../bin/baton"};
    static char program[PATH_MAX];
    Dl_info self;
    char *folder =
        dladdr(program, &self) && realpath(self.dli_fname, program) ? path_folder(program) : NULL;
    bool is_found = false;
    for (size_t i = 0; folder && !is_found && i < COUNT_OF(places); i++) {
        char *path = memory_format("%s/%s", folder, places[i]);
        is_found = realpath(path, program) && !path_is_folder(program);
        free(path);
    }
    free(folder);
    isolation_program = is_found ? program : "baton";
}

static void drop(void *data, Level level, const char *line)
{
    (void)data, (void)level, (void)line;
}

// A stuck thread may outlive it, and must not call the host. A fork's folder is not its own.
static void destroy_context(void *block)
{
    baton_context *self = block;
    HostContext *before = context_enter(self->context);
    console_divert(drop, NULL);
    if (self->maker == getpid())
        scratch_remove_all();
    context_enter(before);
    shared_release(self->context);
}

baton_context *baton_context_new(const baton_context_options *options)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    baton_context_options own = {0};
    size_t first_size = offsetof(baton_context_options, temporary_folder) + sizeof(char *);
    if (options && !boundary_take_structure(&own, sizeof own, options, first_size))
        return NULL;
    pthread_once(&once, find_program);
    baton_context *self = shared_new(sizeof *self, destroy_context);
    *self = (baton_context){context_new(NULL), own, getpid()};
    HostContext *before = context_enter(self->context);
    if (own.log)
        console_divert(pass_on, &self->options);
    if (own.temporary_folder)
        scratch_choose_parent(own.temporary_folder);
    context_enter(before);
    return self;
}

void baton_context_free(baton_context *context)
{
    shared_release(context);
}

baton_context *hosting_process_context(void)
{
    static baton_context *of_process; // the program makes simulations on one thread
    if (!of_process)
        of_process = shared_new(sizeof *of_process, NULL);
    return of_process;
}
