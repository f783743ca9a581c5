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

static Results *_Atomic protected;

void ending_protect(Results *results)
{
    protected = results;
}

void ending_rescue(void)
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

void ending_blame_model(const char *what, const char *detail)
{
    if (!model_in_call)
        return;
    if (containment.handler) {
        containment.handler(containment.context, model_in_call->name, what);
        for (;;)
            pause();
    }
    const char *parts[] = {"baton: model '", model_in_call->name, "' ", what, *detail ? ": " : "",
                           detail,           ENDING_LAST_WORDS};
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        say(parts[i]);
    ending_rescue();
    _exit(ERROR_RUN);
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
    ending_rescue();
    if (ftrylockfile(stdout) == 0)
        fflush(stdout);
    _exit(status);
}
