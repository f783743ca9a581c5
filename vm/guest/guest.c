#include "vm/guest/guest.h"

#include "base/console.h"
#include "base/shared.h"
#include "stdlib/writers/table_file.h"
#include "vm/host/report.h"
#include "vm/host/run_flags.h"
#include "vm/mabl/module.h"

#include <unistd.h>
#include <wordexp.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static Guest *open_guests;

// False if it was not there, as the process's exit has taken it.
static bool take_from_list(const Guest *guest)
{
    pthread_mutex_lock(&lock);
    Guest **link = &open_guests;
    while (*link && *link != guest)
        link = &(*link)->next;
    bool was_there = *link != NULL;
    if (was_there)
        *link = guest->next;
    pthread_mutex_unlock(&lock);
    return was_there;
}

static void finish(Guest *guest)
{
    const Session *session = hosting_session(guest->simulation);
    const char *output = session->options->output;
    Error error;
    // It is closed from inside a call, such as by os.exit in a hook.
    if (engine_status(session->engine)->is_advancing)
        engine_interrupt(session->engine);
    if (!hosting_finish(guest->simulation, guest->failure.kind ? &guest->failure : NULL, &error))
        console_error(&error);
    else if (engine_status(session->engine)->has_first_point)
        report_profile(output && table_is_stream(output) ? stderr : stdout, session->engine);
}

static void close_simulation(Guest *guest)
{
    baton_simulation *simulation = guest->simulation;
    Visit visit = hosting_enter(simulation);
    if (hosting_session(simulation)->engine)
        finish(guest);
    hosting_leave(simulation, visit);
    guest->simulation = NULL;
    if (hosting_free(simulation))
        shared_release(guest->script);
}

// A run cannot be closed from inside a model or from another thread, and a fork's is not its own.
static void on_process_exit(void)
{
    pthread_mutex_lock(&lock);
    for (Guest *guest; (guest = open_guests);) {
        open_guests = guest->next;
        if (guest->process != getpid())
            continue;
        if (!model_in_call && pthread_equal(pthread_self(), guest->thread))
            close_simulation(guest);
        else
            hosting_rescue(guest->simulation);
    }
    pthread_mutex_unlock(&lock);
}

static void watch_exit(void)
{
    atexit(on_process_exit);
}

static char **split_options(Arena *arena, Error *error)
{
    const char *text = getenv("BATON_OPTIONS");
    wordexp_t found;
    if (wordexp(text ? text : "", &found, WRDE_NOCMD) != 0) {
        fail(error, "it is not quoted as in a shell");
        return NULL;
    }
    NameList words = {0};
    for (size_t i = 0; i < found.we_wordc; i++)
        LIST_APPEND(arena, words, arena_text(arena, found.we_wordv[i]));
    LIST_APPEND(arena, words, NULL);
    wordfree(&found);
    return words.items;
}

static RunOptions *read_options(baton_simulation *simulation, const char *path, Error *error)
{
    Arena *arena = hosting_arena(simulation);
    char **words = split_options(arena, error);
    unsigned groups = FLAGS_SCENARIO | FLAGS_OUTPUT | FLAGS_LIVE;
    RunOptions *options = words && hosting_take_options(simulation, words, groups, error)
                              ? hosting_settle_options(simulation, error)
                              : NULL;
    Input input;
    Error ignored;
    if (!options)
        error_prefix(error,
                     "$BATON_OPTIONS must hold only options that `baton repl --help` lists: ");
    else if (path && input_read(arena, arena_text(arena, path), &input, &ignored))
        LIST_APPEND(arena, options->inputs, input);
    return options;
}

// Lua's way to interrupt a state, as on Ctrl-C, is a hook at the next instruction. A run in C would
// never reach one.
static void on_tick(void *data, Engine *engine)
{
    lua_State *L = ((const Guest *)data)->script->interpreter.L;
    if ((lua_gethookmask(L) & LUA_MASKCOUNT) && lua_gethookcount(L) == 1)
        engine_interrupt(engine);
}

static bool ask_to_go_on(void *data, Engine *engine)
{
    (void)data;
    return report_ask_to_go_on(engine, -1);
}

bool guest_open(Guest *guest, lua_State *L, const char *path, Error *error)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    baton_simulation *simulation = guest->simulation = baton_simulation_new(NULL);
    SessionOwner owner = {guest, .on_tick = on_tick, .asks_to_go_on = ask_to_go_on};
    Visit visit = hosting_enter(simulation);
    pthread_mutex_lock(&lock); // wordexp is not for two threads at once
    const RunOptions *options = read_options(simulation, path, error);
    pthread_mutex_unlock(&lock);
    bool ok = options && hosting_open(simulation, options, owner, NULL, error);
    hosting_leave(simulation, visit);
    if (!ok) {
        close_simulation(guest);
        return false;
    }
    guest->thread = pthread_self();
    guest->process = getpid();
    pthread_once(&once, watch_exit);
    pthread_mutex_lock(&lock);
    guest->next = open_guests;
    open_guests = guest;
    pthread_mutex_unlock(&lock);
    guest->script = script_join(L, hosting_session(simulation)->engine, &options->overrides);
    mabl_register(L);
    return true;
}

void guest_close(Guest *guest)
{
    if (take_from_list(guest))
        close_simulation(guest);
}
