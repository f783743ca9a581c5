// The side of an isolated model that the master calls.
#include "fmi/isolation/isolation.h"

#include "base/process.h"
#include "base/real.h"
#include "base/scratch.h"
#include "base/shared.h"
#include "base/text.h"
#include "base/worker.h"
#include "fmi/fmu/library/call_log.h"
#include "fmi/isolation/mailbox.h"
#include "fmi/model/exchanges.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

static const double USUAL_TIMEOUT = 60, LOOK_SECONDS = 0.005;

typedef struct {
    ModelType type; // first; its description borrows the FMU's
    Arena arena;
    const Fmu *fmu;
    NameList structural; // names and values in turn
    double timeout;
    bool is_asked_for;
} IsolatedType;

typedef struct {
    Model *model;
    Mailbox *mailbox;
    pid_t host, process; // the second is 0 once it has gone
    int lifeline;
    char *folder; // its TMPDIR, so that nothing is left however it ends
} Proxy;

static int end_process(Proxy *self)
{
    int status = 0;
    kill(-self->process, SIGKILL);
    while (waitpid(self->process, &status, 0) < 0 && errno == EINTR)
        continue;
    self->process = 0;
    return status;
}

static Status give_up(Proxy *self, double timeout)
{
    bool is_hung = !process_has_ended(self->process, false);
    int status = end_process(self);
    if (is_hung)
        model_set_last_error(
            self->model, "it gave no answer in %s s (baton.timeout), and its process was killed",
            real_text(timeout).text);
    else if (WIFSIGNALED(status))
        model_set_last_error(self->model, "its process crashed: %s", strsignal(WTERMSIG(status)));
    else
        model_set_last_error(self->model, "its process ended, with status %d", WEXITSTATUS(status));
    return STATUS_FATAL;
}

// Whatever the other side has written, this ends, and stays inside the mailbox.
static void show_messages(Proxy *self)
{
    Mailbox *mailbox = self->mailbox;
    for (int i = 0; i < MAILBOX_MESSAGES && mailbox->messages_read != mailbox->messages_sent; i++) {
        const MailMessage *message = &mailbox->messages[mailbox->messages_read % MAILBOX_MESSAGES];
        HostContext *before = context_enter(self->model->context);
        console_log(message->level <= LEVEL_ERROR ? message->level : LEVEL_ERROR, "%.*s",
                    (int)sizeof message->text, message->text);
        context_enter(before);
        mailbox->messages_read++;
    }
}

static Status ask(Proxy *self, MailCall call)
{
    Mailbox *mailbox = self->mailbox;
    double timeout = ((IsolatedType *)self->model->type)->timeout, end = NAN;
    if (!self->process)
        return STATUS_FATAL;
    mailbox->call = call;
    sem_post(&mailbox->asked);
    // The time to start a process is not the model's fault.
    timeout = call == CALL_OPEN ? fmax(timeout, USUAL_TIMEOUT) : timeout;
    while (!mailbox_wait(&mailbox->answered, LOOK_SECONDS)) {
        end = isnan(end) ? monotonic_seconds() + timeout : end;
        bool is_lost = process_has_ended(self->process, false) || monotonic_seconds() > end;
        show_messages(self);
        if (is_lost)
            return give_up(self, timeout);
    }
    show_messages(self);
    if (mailbox->status > STATUS_WARNING) {
        model_set_last_error(self->model, "%.399s", mailbox->last_error);
        snprintf(self->model->remark, sizeof self->model->remark, "%.399s", mailbox->remark);
    }
    return mailbox->status;
}

static Status ask_with(Proxy *self, MailCall call, double first, double second, double third)
{
    memcpy(self->mailbox->numbers, (double[]){first, second, third}, sizeof self->mailbox->numbers);
    return ask(self, call);
}

static void address(Proxy *self, Type type, const unsigned *references, size_t count)
{
    self->mailbox->type = type;
    self->mailbox->count = count;
    memcpy(self->mailbox->bytes, references, count * sizeof *references);
}

static Status get(Proxy *self, Type type, const unsigned *references, size_t count, void *values)
{
    address(self, type, references, count);
    Status status = ask(self, CALL_GET);
    if (status <= STATUS_WARNING)
        mailbox_read_values(self->mailbox, type, count, values);
    return status;
}

static Status set(Proxy *self, Type type, const unsigned *references, size_t count, void *values)
{
    address(self, type, references, count);
    return mailbox_write_values(self->mailbox, type, count, values)
               ? ask(self, CALL_SET)
               : model_set_last_error(self->model, "its values are more than 1 GiB");
}

MODEL_EXCHANGES(get, set)

const char *isolation_program = "/proc/self/exe";

static char **list_arguments(Arena *arena, const Model *model)
{
    const IsolatedType *type = (const IsolatedType *)model->type;
    const char *const fixed[] = {"baton",
                                 ISOLATION_COMMAND,
                                 type->fmu->folder,
                                 model->name,
                                 model->path,
                                 model->log_categories ? model->log_categories : "",
                                 call_log_path(call_log_current())};
    NameList words = {0};
    for (size_t i = 0; i < COUNT_OF(fixed); i++)
        LIST_APPEND(arena, words, (char *)fixed[i]);
    EACH (word, type->structural)
        LIST_APPEND(arena, words, *word);
    LIST_APPEND(arena, words, NULL);
    return words.items;
}

static char **list_environment(Arena *arena, const char *folder)
{
    NameList entries = {0};
    LIST_APPEND(arena, entries, arena_format(arena, "TMPDIR=%s", folder));
    for (char **entry = environ; *entry; entry++)
        if (!text_starts_with(*entry, "TMPDIR="))
            LIST_APPEND(arena, entries, *entry);
    LIST_APPEND(arena, entries, NULL);
    return entries.items;
}

// In a group of its own, so that Ctrl-C at the terminal does not reach it. Gives an errno.
static int spawn(Proxy *self, int memory, int lifeline)
{
    Arena arena = {0};
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    posix_spawn_file_actions_init(&actions);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
    int spare =
        fcntl(lifeline, F_DUPFD_CLOEXEC, LIFELINE_DESCRIPTOR + 1); // out of the first one's way
    posix_spawn_file_actions_adddup2(&actions, memory, MAILBOX_DESCRIPTOR);
    posix_spawn_file_actions_adddup2(&actions, spare, LIFELINE_DESCRIPTOR);
    posix_spawn_file_actions_addclosefrom_np(&actions, LIFELINE_DESCRIPTOR + 1);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    int failure =
        posix_spawnp(&self->process, isolation_program, &actions, &attributes,
                     list_arguments(&arena, self->model), list_environment(&arena, self->folder));
    posix_spawn_file_actions_destroy(&actions);
    posix_spawnattr_destroy(&attributes);
    close(spare);
    arena_free(&arena);
    return failure;
}

static bool start_process(Proxy *self, Error *error)
{
    int ends[2] = {-1, -1}, memory = memfd_create("baton", MFD_CLOEXEC);
    void *mapped =
        memory >= 0 && ftruncate(memory, MAILBOX_SIZE) == 0 && pipe2(ends, O_CLOEXEC) == 0
            ? mmap(NULL, MAILBOX_SIZE, PROT_READ | PROT_WRITE, MAP_SHARED, memory, 0)
            : MAP_FAILED;
    int failure = errno;
    self->lifeline = ends[1];
    if (mapped != MAP_FAILED) {
        self->mailbox = mapped;
        self->mailbox->relays_messages = console_is_diverted();
        sem_init(&self->mailbox->asked, true, 0);
        sem_init(&self->mailbox->answered, true, 0);
        failure = spawn(self, memory, ends[0]);
    }
    close(memory);
    close(ends[0]);
    return self->process || fail_run(error, NOWHERE, "cannot start a process for model '%s': %s",
                                     self->model->name, strerror(failure));
}

static void close_proxy(Model *model)
{
    Proxy *self = model->instance;
    if (self->host == getpid() && model->stage != MODEL_BROKEN && model->stage != MODEL_CLOSED)
        ask(self, CALL_CLOSE);
    if (self->host == getpid() && self->process)
        end_process(self);
    if (self->mailbox)
        munmap(self->mailbox, MAILBOX_SIZE);
    if (self->folder)
        scratch_remove(self->folder);
    close(self->lifeline);
    free(self->folder);
    free(self);
}

static bool open_proxy(Model *model, Error *error)
{
    Proxy *self = model->self = model->instance = memory_zeroed(1, sizeof *self);
    *self = (Proxy){model, .host = getpid(), .lifeline = -1, .folder = scratch_make(error)};
    if (self->folder && start_process(self, error)) {
        Status status = ask_with(self, CALL_OPEN, model->is_verbose, model->is_visible,
                                 model->log_categories != NULL);
        if (status == STATUS_OK)
            return true;
        fail_run(error, NOWHERE, "%s", model->last_error);
        if (status == STATUS_FATAL)
            error_prefix(error, "cannot start model '%s' from %s: ", model->name, model->path);
    }
    close_proxy(model);
    return false;
}

#define PLAIN_CALL(name, call)                                                                     \
    static Status name(Model *model)                                                               \
    {                                                                                              \
        return ask(model->instance, call);                                                         \
    }

PLAIN_CALL(begin_initialisation, CALL_BEGIN_INITIALISATION)
PLAIN_CALL(end_initialisation, CALL_END_INITIALISATION)
PLAIN_CALL(terminate, CALL_TERMINATE)
PLAIN_CALL(save_state, CALL_SAVE_STATE)
PLAIN_CALL(roll_back, CALL_ROLL_BACK)

static Status set_up(Model *model, double start, double stop, double tolerance)
{
    return ask_with(model->instance, CALL_SET_UP, start, stop, tolerance);
}

static Status step(void *self, double time, double length, int will_not_roll_back)
{
    bool is_final = ((Proxy *)self)->model->steps_are_final;
    return ask_with(self, CALL_STEP, time, length, will_not_roll_back ? 1 + is_final : 0);
}

static void explain_discard(Model *model, double *reached, bool *asks_to_stop)
{
    Proxy *self = model->instance;
    bool ok = ask(self, CALL_EXPLAIN_DISCARD) == STATUS_OK;
    *reached = ok ? self->mailbox->numbers[0] : NAN;
    *asks_to_stop = ok && self->mailbox->numbers[1] != 0;
}

static double longest_step(Model *model)
{
    Proxy *self = model->instance;
    return ask(self, CALL_LONGEST_STEP) == STATUS_OK ? self->mailbox->numbers[0] : INFINITY;
}

static Status serialize(Model *model, Buffer *state)
{
    Proxy *self = model->instance;
    Status status = ask(self, CALL_SERIALIZE);
    size_t size = self->mailbox->size;
    if (status <= STATUS_WARNING)
        buffer_add(state, self->mailbox->bytes, size < MAILBOX_ROOM ? size : MAILBOX_ROOM);
    return status;
}

static Status deserialize(Model *model, const void *state, size_t size)
{
    Proxy *self = model->instance;
    if (size > MAILBOX_ROOM)
        return model_set_last_error(model, "that state is more than 1 GiB");
    memcpy(self->mailbox->bytes, state, self->mailbox->size = size);
    return ask(self, CALL_DESERIALIZE);
}

static const ModelInterface INTERFACE = {
    .open = open_proxy,
    .close = close_proxy,
    .set_up = set_up,
    .begin_initialisation = begin_initialisation,
    .end_initialisation = end_initialisation,
    .terminate = terminate,
    MODEL_EXCHANGE_ENTRIES,
    .step = step,
    .explain_discard = explain_discard,
    .longest_step = longest_step,
    .save_state = save_state,
    .roll_back = roll_back,
    .serialize = serialize,
    .deserialize = deserialize,
};

static void destroy_type(void *block)
{
    arena_free(&((IsolatedType *)block)->arena);
}

ModelType *isolation_wrap(ModelType *fmu, StructuralParameters structural, Error *error)
{
    IsolatedType *self = shared_new(sizeof *self, destroy_type);
    const char *timeout = structural_value(structural, "baton.timeout");
    bool is_asked_for = structural_value(structural, "baton.isolated");
    *self = (IsolatedType){*fmu, .timeout = is_asked_for ? USUAL_TIMEOUT : INFINITY, is_asked_for};
    self->fmu = arena_adopt(&self->arena, fmu);
    self->type.interface = &INTERFACE;
    self->type.description.why_not_copyable =
        is_asked_for ? "it runs in a process of its own"
                     : "it runs in a process of its own, unless it is given baton.isolated = false";
    EACH (item, structural) {
        LIST_APPEND(&self->arena, self->structural, arena_text(&self->arena, item->name));
        LIST_APPEND(&self->arena, self->structural, arena_text(&self->arena, item->value));
    }
    if (!timeout || (text_to_real(timeout, &self->timeout) && self->timeout > 0))
        return &self->type;
    shared_release(self);
    fail(error, "baton.timeout is a number of seconds greater than 0");
    return NULL;
}

ModelType *isolation_as_asked(ModelType *type)
{
    const IsolatedType *self = (const IsolatedType *)type;
    return type->interface == &INTERFACE && !self->is_asked_for ? (ModelType *)&self->fmu->type
                                                                : type;
}
