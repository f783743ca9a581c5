// The crash handlers, `exit` and `chdir`. They are apart so that only the program links them, and
// the Lua module leaves its host's alone.
#include "vm/host/ending.h"

#include "fmi/fmu/library/working_folder.h"

#include <signal.h>
#include <string.h>
#include <sys/syscall.h>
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

// For a library that is bound to the C library's own.
static void on_exit_by_library(int status, void *unused)
{
    (void)unused;
    exit(status);
}

__attribute__((visibility("default"))) int chdir(const char *path)
{
    working_folder_will_change();
    return (int)syscall(SYS_chdir, path);
}

__attribute__((visibility("default"))) int fchdir(int descriptor)
{
    working_folder_will_change();
    return (int)syscall(SYS_fchdir, descriptor);
}

void ending_guard(void)
{
    static char stack[SIGNAL_STACK];
    struct sigaction action = {.sa_handler = on_crash, .sa_flags = SA_ONSTACK};
    guarded_process = getpid();
    on_exit(on_exit_by_library, NULL);
    working_folder_expect_notice();
    sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = sizeof stack}, NULL);
    for (size_t i = 0; i < COUNT_OF(CRASHES); i++)
        sigaction(CRASHES[i], &action, &earlier[i]);
    // A closed pipe or a full quota is then an error from write, with the usual report.
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}
