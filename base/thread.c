#include "base/thread.h"

#include "base/context.h"
#include "base/memory.h"
#include "base/process.h"
#include "base/shared.h"
#include "base/text.h"

typedef struct {
    Job job;
    void *argument;
    HostContext *context;
} Start;

static void *begin(void *given)
{
    Start start = *(Start *)given;
    free(given);
    sigset_t signals = process_write_signals();
    pthread_sigmask(SIG_BLOCK, &signals, NULL);
    text_use_plain_locale();
    context_enter(start.context);
    start.job(start.argument);
    context_enter(NULL);
    shared_release(start.context);
    return NULL;
}

bool thread_start(pthread_t *thread, Job job, void *context)
{
    Start *start = memory_zeroed(1, sizeof *start);
    *start = (Start){job, context, shared_retain(context_current())};
    if (pthread_create(thread, NULL, begin, start) == 0)
        return true;
    shared_release(start->context);
    free(start);
    return false;
}
