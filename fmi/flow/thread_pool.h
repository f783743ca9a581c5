// Threads that take shares of a step. The thread that made the pool is its first worker, and the
// only one that may call it. It feeds each other worker by one flow, and observes it by another.
#pragma once

#include <stddef.h>

typedef struct ThreadPool ThreadPool;
typedef void (*Share)(void *context, size_t worker);

// Each thread starts when it is first needed.
ThreadPool *thread_pool_new(size_t workers);
size_t thread_pool_size(const ThreadPool *pool);

// Has the first so many workers each do its share, and waits for them.
void thread_pool_run(ThreadPool *pool, size_t workers, Share share, void *context);

// Accepts NULL.
void thread_pool_free(ThreadPool *pool);
