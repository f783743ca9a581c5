#include "base/context.h"

#include "base/memory.h"
#include "base/shared.h"

#include <stdalign.h>
#include <stdatomic.h>

typedef struct Held {
    const ContextPart *kind;
    struct Held *next;
    alignas(max_align_t) char part[];
} Held;

struct HostContext {
    HostContext *root; // NULL if it is one
    Held *_Atomic parts;
};

static HostContext of_process;
static _Thread_local HostContext *current;

static void destroy_context(void *block)
{
    HostContext *context = block;
    for (Held *held = context->parts, *next; held; held = next) {
        next = held->next;
        if (held->kind->destroy)
            held->kind->destroy(held->part);
        free(held);
    }
    shared_release(context->root);
}

static HostContext *root_of(HostContext *context)
{
    return context && context->root ? context->root : context;
}

HostContext *context_new(HostContext *parent)
{
    HostContext *context = shared_new(sizeof *context, destroy_context);
    context->root = shared_retain(root_of(parent));
    return context;
}

HostContext *context_current(void)
{
    return current;
}

HostContext *context_root(void)
{
    return root_of(current);
}

HostContext *context_enter(HostContext *context)
{
    HostContext *before = current;
    current = context;
    return before;
}

void *context_part(const ContextPart *kind)
{
    HostContext *context = !current ? &of_process : kind->is_local ? current : root_of(current);
    for (;;) {
        Held *first = context->parts;
        for (Held *held = first; held; held = held->next)
            if (held->kind == kind)
                return held->part;
        Held *added = memory_zeroed(1, sizeof *added + kind->size);
        added->kind = kind;
        added->next = first;
        if (atomic_compare_exchange_strong(&context->parts, &first, added))
            return added->part;
        free(added);
    }
}
