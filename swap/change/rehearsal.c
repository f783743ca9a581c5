#include "swap/change/rehearsal.h"

#include "base/console.h"
#include "base/files.h"
#include "base/real.h"
#include "fmi/fmu/library/library.h"
#include "swap/change/transaction.h"
#include "swap/run/live.h"
#include "swap/run/peers.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdnoreturn.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

// In memory that both processes share.
typedef struct {
    bool has_passed, has_failed;
    Error error;
    char model[128]; // that was being called when a signal came
    double time;
} Verdict;

typedef struct {
    const Draft *draft;
    Verdict *verdict;
    pid_t child;
    int life_line[2]; // reads as closed once the child is gone
} Rehearsal;

// In the child only.
static Verdict *own_verdict;
static const Clock *own_clock;

bool rehearsal_is_this_process(void)
{
    return own_verdict != NULL;
}

static void note_where(int number)
{
    const char *name = model_in_call ? model_in_call->name : "";
    memcpy(own_verdict->model, name, strnlen(name, sizeof own_verdict->model - 1));
    own_verdict->time = own_clock->now;
    raise(number);
}

static void reset_signals(void)
{
    static const int fatal[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTERM};
    struct sigaction action = {.sa_handler = note_where, .sa_flags = SA_ONSTACK | SA_RESETHAND};
    signal(SIGINT, SIG_DFL);
    signal(SIGHUP, SIG_DFL);
    for (size_t i = 0; i < COUNT_OF(fatal); i++)
        sigaction(fatal[i], &action, NULL);
    prctl(PR_SET_DUMPABLE, 0);
    prctl(PR_SET_PDEATHSIG, SIGKILL);
}

// A file that is being read is opened afresh, as the two processes would share its position.
static void detach_descriptor(int descriptor, int nowhere)
{
    struct stat status;
    if (fstat(descriptor, &status) != 0)
        return;
    char path[64];
    snprintf(path, sizeof path, "/proc/self/fd/%d", descriptor);
    bool is_read = S_ISREG(status.st_mode) && (fcntl(descriptor, F_GETFL) & O_ACCMODE) == O_RDONLY;
    int again = is_read ? open(path, O_RDONLY) : -1;
    if (again >= 0)
        lseek(again, lseek(descriptor, 0, SEEK_CUR), SEEK_SET);
    dup2(again >= 0 ? again : nowhere, descriptor);
    if (again >= 0)
        close(again);
}

static void detach_descriptors(int kept)
{
    Arena arena = {0};
    int nowhere = open("/dev/null", O_RDWR);
    NameList names = folder_names(&arena, "/proc/self/fd");
    EACH (name, names) {
        int descriptor = (int)strtol(*name, NULL, 10);
        if (descriptor != kept && descriptor != nowhere)
            detach_descriptor(descriptor, nowhere);
    }
    arena_free(&arena);
}

static noreturn void play(Engine *engine, const Rehearsal *rehearsal)
{
    Verdict *verdict = own_verdict = rehearsal->verdict;
    own_clock = engine_clock(engine);
    console_mute(true);
    detach_descriptors(rehearsal->life_line[1]);
    reset_signals();
    engine_become_copy(engine);
    Draft draft = *rehearsal->draft;
    draft.rehearsal = 0;
    bool ok = engine_transact(engine, &draft, INTENT_COMMIT, NULL, &verdict->error);
    Goal goal = {INT64_MAX, engine_clock(engine)->now + rehearsal->draft->rehearsal};
    ok = ok && engine_advance(engine, goal, &verdict->error) != OUTCOME_FAILED;
    if (ok && engine_status(engine)->has_failed)
        verdict->error = engine_status(engine)->ending;
    verdict->has_passed = ok && !engine_status(engine)->has_failed;
    verdict->has_failed = !verdict->has_passed;
    _exit(0);
}

static bool start_copy(Engine *engine, void *context, Error *error)
{
    Rehearsal *rehearsal = context;
    rehearsal->child = library_fork();
    if (rehearsal->child == 0)
        play(engine, rehearsal);
    return rehearsal->child > 0 ||
           fail_run(error, NOWHERE, "cannot copy the run: %s", strerror(errno));
}

static bool has_ended_within(const Rehearsal *rehearsal, double seconds)
{
    struct pollfd line = {rehearsal->life_line[0], POLLIN, 0};
    double end = monotonic_seconds() + seconds;
    while ((seconds = end - monotonic_seconds()) > 0)
        if (poll(&line, 1, seconds < 1000 ? (int)(seconds * 1000) + 1 : 1000000) > 0)
            return true;
    return false;
}

static bool await_verdict(const Rehearsal *rehearsal, double limit, Error *error)
{
    const Verdict *verdict = rehearsal->verdict;
    bool is_in_time = has_ended_within(rehearsal, limit);
    if (!is_in_time && kill(rehearsal->child, SIGTERM) == 0 && !has_ended_within(rehearsal, 1))
        kill(rehearsal->child, SIGKILL);
    int status = 0;
    waitpid(rehearsal->child, &status, 0);
    if (verdict->has_failed)
        *error = verdict->error;
    if (verdict->has_passed || verdict->has_failed)
        return verdict->has_passed;
    char where[200];
    snprintf(where, sizeof where, "%s%s%sat t = %s", *verdict->model ? "in model '" : "",
             verdict->model, *verdict->model ? "' " : "", real_text(verdict->time).text);
    if (!is_in_time)
        return fail_run(error, NOWHERE, "it was still %s after the limit of %s s", where,
                        real_text(limit).text);
    return WIFSIGNALED(status)
               ? fail_run(error, NOWHERE, "it crashed %s: %s", where, sigdescr_np(WTERMSIG(status)))
               : fail_run(error, NOWHERE, "a model called exit");
}

static bool check_copyable(const Scenario *scenario, SourceLocation location, Error *error)
{
    EACH (member, scenario->members) {
        const char *why = member->model->type->description.why_not_copyable;
        if (why)
            return fail_at(
                error, location,
                "this cannot be rehearsed, because of model '%s': %s; take `rehearse` out "
                "to commit it untried",
                member->model->name, why);
    }
    return true;
}

static bool run_copy(Engine *engine, Rehearsal *rehearsal, Error *error)
{
    // A fork in the middle of unloading a library would leave the copy's loader unsound.
    engine_await_retired(engine, 1);
    if (pipe2(rehearsal->life_line, O_CLOEXEC) != 0)
        return fail_run(error, NOWHERE, "cannot copy the run: %s", strerror(errno));
    bool ok = engine_call(engine, start_copy, rehearsal, error);
    close(rehearsal->life_line[1]);
    ok = ok && await_verdict(rehearsal, engine_options(engine)->rehearsal_limit, error);
    close(rehearsal->life_line[0]);
    return ok;
}

bool rehearse(Engine *engine, const Draft *draft, const Scenario *next, Error *error)
{
    if (rehearsal_is_this_process())
        return true;
    if (engine_peers(engine))
        return fail_at(
            error, draft->rehearsal_location,
            "a run that is spread over processes cannot be copied, so this cannot be rehearsed");
    if (!check_copyable(next, draft->rehearsal_location, error))
        return draft->is_rehearsal_optional;
    Rehearsal rehearsal = {draft, .verdict = mmap(NULL, sizeof(Verdict), PROT_READ | PROT_WRITE,
                                                  MAP_SHARED | MAP_ANONYMOUS, -1, 0)};
    if (rehearsal.verdict == MAP_FAILED)
        return fail_run(error, NOWHERE, "cannot copy the run: %s", strerror(errno));
    bool ok = run_copy(engine, &rehearsal, error);
    munmap(rehearsal.verdict, sizeof(Verdict));
    if (!ok)
        error_prefix(error, "the rehearsal failed: ");
    return ok || error_locate(error, draft->rehearsal_location);
}
