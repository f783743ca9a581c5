// Reference-counted blocks, for things that outlive the script or scenario that made them.
// Counts are atomic; the destructor runs on the thread that releases last.
#pragma once

#include <stddef.h>

typedef void (*Destructor)(void *block);

// Returns a zeroed block with one reference. destroy may be NULL.
void *shared_new(size_t size, Destructor destroy) __attribute__((returns_nonnull));

// Both accept NULL.
void *shared_retain(void *block);
void shared_release(void *block);

// For registries that do not own their entries: NULL if the block is already being destroyed.
void *shared_try_retain(void *block);
