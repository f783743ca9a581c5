// The crash handlers and `exit`. They are apart so that only a program that calls ending_guard
// links them, and the Lua module leaves its host's alone.
#include "vm/host/ending.h"

#include <signal.h>
#include <string.h>
#include <unistd.h>

static const int CRASHES[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT};

static struct sigaction earlier[COUNT_OF(CRASHES)];
static pid_t guarded_process;

static void on_crash(int number)
{
    if (getpid() == guarded_process) {
        ending_blame_model("crashed", sigdescr_np(number));
        ending_rescue();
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
        ending_blame_model("called exit", "");
        ending_rescue();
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
