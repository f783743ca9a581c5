#include "vm/host/ending.h"

#include "base/console.h"
#include "base/files.h"
#include "base/scratch.h"

#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/lsan_interface.h>
#endif

static const int CRASHES[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT};

static struct sigaction earlier[COUNT_OF(CRASHES)];
static Results *_Atomic protected;
static pid_t guarded_process;

void ending_protect(Results *results)
{
    protected = results;
}

static void rescue(void)
{
    Results *results = atomic_exchange(&protected, NULL);
    if (results)
        results_rescue(results);
    // Removing files allocates, which may hang after a crash.
    signal(SIGALRM, SIG_DFL);
    alarm(5);
    scratch_remove_all();
}

static void say(const char *text)
{
    file_write_all(STDERR_FILENO, text, strlen(text));
}

static void blame_model(const char *what, const char *detail)
{
    const char *parts[] = {"baton: model '",
                           model_in_call->name,
                           "' ",
                           what,
                           detail,
                           "; the finished rows are kept\n"};
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        say(parts[i]);
}

static void on_crash(int number)
{
    for (size_t i = 0; i < COUNT_OF(CRASHES); i++)
        sigaction(CRASHES[i], &earlier[i], NULL);
    if (getpid() == guarded_process) {
        if (model_in_call)
            blame_model("crashed: ", sigdescr_np(number));
        rescue();
        if (model_in_call)
            _exit(ERROR_RUN);
    }
    raise(number);
}

// Baton itself never calls exit.
static void on_foreign_exit(void)
{
    if (getpid() == guarded_process) {
        if (model_in_call)
            blame_model("called exit", "");
        rescue();
    }
    fflush(NULL);
    _exit(ERROR_RUN);
}

void ending_guard(void)
{
    static char stack[64 * 1024]; // for a model that overflows the thread's own
    struct sigaction action = {.sa_handler = on_crash, .sa_flags = SA_ONSTACK};
    guarded_process = getpid();
    sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = sizeof stack}, NULL);
    for (size_t i = 0; i < COUNT_OF(CRASHES); i++)
        sigaction(CRASHES[i], &action, &earlier[i]);
    atexit(on_foreign_exit);
    // A closed pipe or a full quota is then an error from write, with the usual report.
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

void ending_exit(int status)
{
    scratch_remove_all();
    fflush(NULL);
#ifdef __SANITIZE_ADDRESS__
    __lsan_do_leak_check();
#endif
    _exit(status);
}

void ending_abandon(int status)
{
    console_status("");
    rescue();
    _exit(status);
}
