#include "fmi/fmu/library/python.h"

#include "base/buffer.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    NEWEST_MINOR = 30,
    OLDEST_MINOR = 6
};

static const char QUESTION[] = "import sysconfig as s; v = s.get_config_var; "
                               "print(v('LIBDIR'), v('INSTSONAME'), sep='/', end='')";

static void ask_for_library(const char *program, Buffer *path)
{
    int ends[2];
    pid_t child;
    posix_spawn_file_actions_t actions;
    if (pipe2(ends, O_CLOEXEC) != 0)
        return;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO);
    char *arguments[] = {(char *)program, "-c", (char *)QUESTION, NULL};
    bool has_started = posix_spawnp(&child, program, &actions, NULL, arguments, environ) == 0;
    posix_spawn_file_actions_destroy(&actions);
    close(ends[1]);
    for (ssize_t got; (got = read(ends[0], buffer_reserve(path, 256), 256)) > 0;)
        path->length += (size_t)got;
    close(ends[0]);
    if (has_started)
        waitpid(child, NULL, 0);
}

// Python's own extension modules look for its symbols among the process's, as the FMU does.
static bool load(const char *name)
{
    return *name && dlopen(name, RTLD_NOW | RTLD_GLOBAL);
}

bool python_load(Error *error)
{
    const char *chosen = getenv("BATON_PYTHON");
    if (dlsym(RTLD_DEFAULT, "Py_IsInitialized"))
        return true;
    Buffer path = {0};
    ask_for_library(chosen ? chosen : "python3", &path);
    bool ok = load(buffer_text(&path));
    buffer_free(&path);
    for (int minor = NEWEST_MINOR; !ok && !chosen && minor >= OLDEST_MINOR; minor--) {
        char name[32];
        snprintf(name, sizeof name, "libpython3.%d.so.1.0", minor);
        ok = load(name);
    }
    return ok || fail(error,
                      "it is written in Python, and no shared library was found for %s; install "
                      "one (Debian's libpython3-dev), or set BATON_PYTHON to a Python that has one",
                      chosen ? chosen : "python3");
}
