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

// For a model that overflows its thread's own.
enum {
    SIGNAL_STACK = 64 * 1024
};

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
    console_flush();
}

static void say(const char *text)
{
    file_write_all(STDERR_FILENO, text, strlen(text));
}

static _Thread_local struct {
    OnDisaster handler;
    void *context;
    void *stack;
    stack_t earlier;
} containment;

void ending_contain(OnDisaster handler, void *context)
{
    stack_t stack = {handler ? memory_zeroed(1, SIGNAL_STACK) : NULL, handler ? 0 : SS_DISABLE,
                     SIGNAL_STACK};
    sigaltstack(&stack, handler ? &containment.earlier : NULL);
    if (!handler)
        sigaltstack(&containment.earlier, NULL);
    free(containment.stack);
    containment.handler = handler;
    containment.context = context;
    containment.stack = stack.ss_sp;
}

// Returns only if no model is to blame.
static void end_for_model(const char *what, const char *detail)
{
    if (!model_in_call)
        return;
    if (containment.handler) {
        containment.handler(containment.context, model_in_call->name, what);
        for (;;)
            pause();
    }
    const char *parts[] = {"baton: model '",
                           model_in_call->name,
                           "' ",
                           what,
                           *detail ? ": " : "",
                           detail,
                           "; the finished rows are kept\n"};
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        say(parts[i]);
    rescue();
    _exit(ERROR_RUN);
}

static void on_crash(int number)
{
    if (getpid() == guarded_process) {
        end_for_model("crashed", sigdescr_np(number));
        rescue();
    }
    for (size_t i = 0; i < COUNT_OF(CRASHES); i++)
        sigaction(CRASHES[i], &earlier[i], NULL);
    raise(number);
}

// Baton itself never calls exit, and the libraries that it loads find this one before the C
// library's. An atexit handler would come only after they had run their destructors.
__attribute__((visibility("default"))) void exit(int status)
{
    if (getpid() == guarded_process) {
        end_for_model("called exit", "");
        rescue();
    }
    _exit(status || !guarded_process ? status : ERROR_RUN);
}

void ending_guard(void)
{
    static char stack[SIGNAL_STACK];
    struct sigaction action = {.sa_handler = on_crash, .sa_flags = SA_ONSTACK};
    guarded_process = getpid();
    sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = sizeof stack}, NULL);
    for (size_t i = 0; i < COUNT_OF(CRASHES); i++)
        sigaction(CRASHES[i], &action, &earlier[i]);
    // A closed pipe or a full quota is then an error from write, with the usual report.
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

void ending_exit(int status)
{
    scratch_remove_all();
    console_flush();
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
    if (ftrylockfile(stdout) == 0)
        fflush(stdout);
    _exit(status);
}
