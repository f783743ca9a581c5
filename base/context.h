// What would otherwise be the whole process's: the console, the temporary files, and what is kept
// in them. Each thread has a current context, which the threads that it starts inherit.
// A HostContext is shared (base/shared.h). Any thread.
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct HostContext HostContext;

// Within a parent, it has only its local parts to itself. With NULL, it is a root.
HostContext *context_new(HostContext *parent);

// Borrowed. NULL stands for the process's own, which a thread has until it enters another.
HostContext *context_current(void);
HostContext *context_root(void);

// The caller keeps it alive meanwhile. Returns the one before.
HostContext *context_enter(HostContext *context);

// One module's state in a context. It starts zeroed, which on Linux is also an unlocked mutex.
typedef struct ContextPart {
    size_t size;
    void (*destroy)(void *part); // may be NULL
    bool is_local;               // otherwise it is the root's
} ContextPart;

// Of the current context, and as long-lived. It takes no lock, so a forked child may call it.
void *context_part(const ContextPart *kind) __attribute__((returns_nonnull));
