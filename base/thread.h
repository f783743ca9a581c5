// Starts Baton's own threads. Each has its starter's context and the plain locale, and a closed
// pipe is an error there and not a signal. Any thread.
#pragma once

#include <pthread.h>
#include <stdbool.h>

typedef void (*Job)(void *context);

// The caller joins or detaches it. False if the system has no more threads to give.
bool thread_start(pthread_t *thread, Job job, void *context);
