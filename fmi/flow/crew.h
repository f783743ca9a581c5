// Threads that take shares of a step. The thread that made the crew is its first hand, and the
// only one that may call it. It feeds each other hand by one flow, and observes it by another.
#pragma once

#include <stddef.h>

typedef struct Crew Crew;
typedef void (*Share)(void *context, size_t hand);

// Each thread starts when it is first needed.
Crew *crew_new(size_t hands);
size_t crew_size(const Crew *crew);

// Has the first so many hands each do its share, and waits for them.
void crew_run(Crew *crew, size_t hands, Share share, void *context);

// Accepts NULL.
void crew_free(Crew *crew);
