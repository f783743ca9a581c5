#include "vm/sweep/supervisor.h"

#include "base/console.h"
#include "base/process.h"
#include "base/real.h"
#include "base/scratch.h"
#include "base/text.h"
#include "base/worker.h"
#include "vm/host/ending.h"

#include <fcntl.h>
#include <math.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    LOG_TAIL = 4096,
    LEAST_CHECK_SECONDS = 60, // a tight --timeout is meant for the runs
};

typedef struct {
    const Sweep *sweep;
    Trial trial;
    int64_t run;
    const char *folder, *results;
    int report, log;
} Charge;

sigset_t supervisor_signals(void)
{
    sigset_t signals = process_ending_signals();
    sigaddset(&signals, SIGCHLD);
    return signals;
}

// The child leads a process group, and gets that signal when this process ends.
static pid_t fork_dependant(int parting_signal)
{
    pid_t parent = getpid(), child = fork();
    if (child >= 0)
        setpgid(child, child);
    if (child == 0 && !process_depend_on(parent, parting_signal))
        _exit(ERROR_RUN);
    return child;
}

static json_t *read_report(int report)
{
    Buffer text = {0};
    ssize_t size = lseek(report, 0, SEEK_END);
    if (size > 0)
        size = pread(report, buffer_reserve(&text, (size_t)size), (size_t)size, 0);
    json_t *outcome = size > 0 ? json_loadb(text.bytes, (size_t)size, 0, NULL) : NULL;
    buffer_free(&text);
    return outcome;
}

static void write_report(int report, json_t *outcome)
{
    char *text = outcome ? json_dumps(outcome, JSON_COMPACT) : NULL;
    if (ftruncate(report, 0) == 0 && text && lseek(report, 0, SEEK_SET) == 0)
        file_write_all(report, text, strlen(text));
    free(text);
    json_decref(outcome);
}

static noreturn void be_trial(const Charge *charge)
{
    sigset_t signals = supervisor_signals();
    sigprocmask(SIG_UNBLOCK, &signals, NULL);
    dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO);
    dup2(charge->log, STDOUT_FILENO);
    dup2(charge->log, STDERR_FILENO);
    setenv("TMPDIR", charge->folder, 1);
    ending_guard();
    write_report(charge->report, charge->trial(charge->sweep, charge->run, charge->results));
    console_flush();
    fflush(NULL);
    _exit(0);
}

// Returns the signal, or 0 at the deadline.
static int await_signal(double deadline)
{
    sigset_t signals = supervisor_signals();
    for (double left; (left = fmin(deadline - monotonic_seconds(), 3600)) > 0;) {
        struct timespec wait = {(time_t)left, (long)(fmod(left, 1) * 1e9)};
        int number = sigtimedwait(&signals, NULL, &wait);
        if (number > 0)
            return number;
    }
    return 0;
}

// A model's crash is caught by vm/host/ending.c, whose last words name it.
static json_t *describe_crash(int log, int status)
{
    static const char opening[] = "baton: ", closing[] = ENDING_LAST_WORDS;
    char tail[LOG_TAIL + 1] = "";
    off_t size = lseek(log, 0, SEEK_END);
    ssize_t got = pread(log, tail, LOG_TAIL, size > LOG_TAIL ? size - LOG_TAIL : 0);
    char *end = got > 0 ? strstr(tail, closing) : NULL, *words = NULL;
    for (char *at = tail; end && (at = strstr(at, opening)) && at < end;)
        words = at += strlen(opening);
    if (words)
        *end = '\0';
    else if (WIFSIGNALED(status))
        snprintf(tail, sizeof tail, "ended by signal %d: %s", WTERMSIG(status),
                 strsignal(WTERMSIG(status)));
    else
        snprintf(tail, sizeof tail, "ended early, with status %d", WEXITSTATUS(status));
    return outcome_new("crashed", words ? words : tail);
}

// A scheduler signals each process of a job in turn, and may come to the trial first.
static bool is_job_ending(int status)
{
    sigset_t signals = supervisor_signals();
    int number = WIFSIGNALED(status) && sigismember(&signals, WTERMSIG(status)) ? SIGCHLD : 0;
    for (double deadline = monotonic_seconds() + 1; number == SIGCHLD;)
        number = await_signal(deadline);
    return number != 0;
}

static json_t *watch_trial(const Charge *charge, pid_t child)
{
    double timeout = charge->sweep->timeout;
    if (timeout && charge->trial == trial_check)
        timeout = fmax(timeout, LEAST_CHECK_SECONDS);
    double deadline = timeout ? monotonic_seconds() + timeout : INFINITY;
    int number = SIGCHLD, status = 0;
    while (number == SIGCHLD && !process_has_ended(child, false))
        number = await_signal(deadline);
    kill(-child, SIGKILL);
    waitpid(child, &status, 0);
    json_t *outcome = read_report(charge->report);
    if (outcome || (number && number != SIGCHLD) || is_job_ending(status))
        return outcome;
    if (number)
        return describe_crash(charge->log, status);
    char message[64];
    snprintf(message, sizeof message, "stopped after %s s", real_text(timeout).text);
    return outcome_new("timeout", message);
}

static bool prepare_files(Charge *charge, Arena *arena, Error *error)
{
    const char *keep = charge->trial == trial_run ? charge->sweep->keep : NULL;
    char *folder = scratch_make(error);
    charge->folder = arena_text(arena, folder);
    free(folder);
    if (!charge->folder)
        return false;
    char *stem =
        arena_format(arena, "%s/run-%lld", keep ? keep : charge->folder, (long long)charge->run);
    char *log = arena_format(arena, "%s.log", stem);
    charge->results = arena_format(arena, "%s.csv", stem);
    unlink(charge->results); // an earlier sweep's
    unlink(arena_format(arena, "%s.journal", stem));
    charge->log = open(log, O_RDWR | O_CREAT | O_TRUNC | O_APPEND | O_CLOEXEC, 0666);
    return charge->log >= 0 || file_fail(error, "write", log);
}

static noreturn void supervise(Charge charge)
{
    Arena arena = {0};
    Error error;
    signal(SIGTTOU, SIG_IGN); // its group does not have the terminal
    pid_t child = prepare_files(&charge, &arena, &error) ? fork_dependant(SIGKILL) : -2;
    if (child == 0)
        be_trial(&charge);
    if (child == -1)
        file_fail(&error, "start", "a process");
    if (child < 0)
        console_error(&error);
    else
        write_report(charge.report, watch_trial(&charge, child));
    scratch_remove_all();
    _exit(0);
}

bool supervisor_start(Supervisor *supervisor, const Sweep *sweep, Trial trial, int64_t run,
                      Error *error)
{
    fflush(NULL);
    *supervisor = (Supervisor){-1, memfd_create("outcome", MFD_CLOEXEC), run};
    if (supervisor->report >= 0)
        supervisor->process = fork_dependant(SIGTERM);
    if (supervisor->process == 0)
        supervise((Charge){sweep, trial, run, .report = supervisor->report});
    if (supervisor->process > 0)
        return true;
    file_fail(error, "start", "a process");
    error->kind = ERROR_RUN;
    if (supervisor->report >= 0)
        close(supervisor->report);
    return false;
}

json_t *supervisor_finish(Supervisor *supervisor)
{
    json_t *outcome = read_report(supervisor->report);
    close(supervisor->report);
    return outcome;
}
