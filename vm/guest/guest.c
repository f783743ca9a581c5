#include "vm/guest/guest.h"

#include "base/console.h"
#include "base/scratch.h"
#include "base/shared.h"
#include "base/text.h"
#include "fmi/isolation/isolation.h"
#include "vm/host/ending.h"
#include "vm/mabl/module.h"

#include <dlfcn.h>
#include <limits.h>
#include <locale.h>
#include <pthread.h>
#include <unistd.h>
#include <wordexp.h>

static Guest *_Atomic current;
static pid_t own_process;
static pthread_t own_thread;

// From the module's folder: as it is built, and as it is installed.
static const char *find_program(void)
{
    static const char *const places[] = {"baton", "../../../bin/baton"};
    static char program[PATH_MAX];
    Dl_info module;
    char *folder = dladdr(&own_process, &module) ? path_folder(module.dli_fname) : NULL;
    bool is_found = false;
    for (size_t i = 0; folder && !is_found && i < COUNT_OF(places); i++) {
        char *path = memory_format("%s/%s", folder, places[i]);
        is_found = realpath(path, program) && !path_is_folder(program);
        free(path);
    }
    free(folder);
    return is_found ? program : "baton";
}

// A run cannot be closed from inside a model or from another thread, and a fork's is not its own.
static void on_process_exit(void)
{
    if (getpid() != own_process)
        return;
    if (current && !model_in_call && pthread_equal(pthread_self(), own_thread))
        guest_close(current);
    if (current)
        ending_rescue();
    else
        scratch_remove_all();
}

static void prepare_process(void)
{
    isolation_program = find_program();
    atexit(on_process_exit);
}

static char **split_options(Arena *arena)
{
    const char *text = getenv("BATON_OPTIONS");
    wordexp_t found;
    if (wordexp(text ? text : "", &found, WRDE_NOCMD) != 0)
        return NULL;
    NameList words = {0};
    for (size_t i = 0; i < found.we_wordc; i++)
        LIST_APPEND(arena, words, arena_text(arena, found.we_wordv[i]));
    LIST_APPEND(arena, words, NULL);
    wordfree(&found);
    return words.items;
}

static bool read_options(Guest *guest, const char *path, Error *error)
{
    static const Command command = {"repl", "", .summary = "The options for $BATON_OPTIONS"};
    Invocation *call = &guest->call;
    RunOptions *options = &guest->flags.options;
    call->command = &command;
    call->arguments = split_options(&call->arena);
    if (!call->arguments ||
        !run_flags_parse(call, &guest->flags, FLAGS_SCENARIO | FLAGS_OUTPUT | FLAGS_LIVE) ||
        call->operands.count)
        return fail(error, "$BATON_OPTIONS must hold only options that `baton repl --help` lists");
    options->is_guest = options->is_quiet = true;
    options->overrides.output = options->output;
    Input input;
    Error ignored;
    if (path && input_read(&call->arena, path, &input, &ignored))
        LIST_APPEND(&call->arena, options->inputs, input);
    return true;
}

// Lua's way to interrupt a state, as on Ctrl-C, is a hook at the next instruction. A run in C would
// never reach one.
static void on_tick(Engine *engine)
{
    const Guest *guest = current;
    lua_State *L = guest->script->interpreter.L;
    if ((lua_gethookmask(L) & LUA_MASKCOUNT) && lua_gethookcount(L) == 1)
        engine_interrupt(engine);
}

static void release(Guest *guest)
{
    shared_release(guest->script);
    arena_free(&guest->call.arena);
    current = NULL;
    free(guest);
}

static bool open_session(Guest *guest, Error *error)
{
    if (session_open(&guest->session, &guest->flags.options, NULL, error))
        return true;
    session_close(&guest->session, error);
    return false;
}

Guest *guest_open(lua_State *L, const char *path, Error *error)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    Guest *guest = memory_zeroed(1, sizeof *guest), *none = NULL;
    if (!atomic_compare_exchange_strong(&current, &none, guest)) {
        free(guest);
        fail(error, "baton is already loaded in this process, which can have one run at a time");
        return NULL;
    }
    own_process = getpid();
    own_thread = pthread_self();
    pthread_once(&once, prepare_process);
    if (!read_options(guest, path, error) || !open_session(guest, error)) {
        release(guest);
        return NULL;
    }
    Engine *engine = guest->session.engine;
    guest->script = script_join(L, engine, &guest->flags.options.overrides);
    guest->session.on_tick = on_tick;
    mabl_register(L);
    return guest;
}

void guest_close(Guest *guest)
{
    locale_t host_locale = text_use_plain_locale();
    // It is closed from inside a call, such as by os.exit in a hook.
    if (engine_status(guest->session.engine)->is_advancing)
        engine_interrupt(guest->session.engine);
    session_close(&guest->session, guest->failure.kind == ERROR_NONE ? NULL : &guest->failure);
    console_flush();
    if (guest->session.is_released)
        release(guest);
    else
        current = NULL;
    uselocale(host_locale);
}

bool guest_is_open(const Guest *guest)
{
    return guest && guest == current;
}
