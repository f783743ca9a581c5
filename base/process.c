#include "base/process.h"

#include <errno.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

sigset_t process_ending_signals(void)
{
    sigset_t signals;
    struct sigaction hangup;
    sigemptyset(&signals);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGTERM);
    if (sigaction(SIGHUP, NULL, &hangup) == 0 && hangup.sa_handler != SIG_IGN)
        sigaddset(&signals, SIGHUP);
    return signals;
}

sigset_t process_write_signals(void)
{
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGPIPE);
    sigaddset(&signals, SIGXFSZ);
    return signals;
}

bool process_has_ended(pid_t child, bool waits)
{
    siginfo_t news = {0};
    int result = waitid(P_PID, (id_t)child, &news, WEXITED | WNOWAIT | (waits ? 0 : WNOHANG));
    return result == 0 ? news.si_pid != 0 : errno != EINTR;
}

bool process_depend_on(pid_t parent, int signal)
{
    return prctl(PR_SET_PDEATHSIG, signal) == 0 && getppid() == parent;
}
