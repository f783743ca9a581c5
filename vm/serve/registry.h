// A server's sessions, by their ids. Any thread.
#pragma once

#include "vm/serve/simulation.h"

#include <stdatomic.h>

enum {
    REGISTRY_LIMIT = 1024
};

// Give the lock PTHREAD_MUTEX_INITIALIZER, and zero the rest.
typedef struct Registry {
    pthread_mutex_t lock;
    Simulation *simulations[REGISTRY_LIMIT]; // oldest first
    size_t count;
    bool is_closed;
    atomic_int waiting; // requests that wait for a job
} Registry;

// The caller of each of these gets a reference, or NULL.
Simulation *registry_create(Registry *registry, Error *error);
Simulation *registry_find(Registry *registry, const char *id);

json_t *registry_describe(Registry *registry);
void registry_destroy(Registry *registry, Simulation *simulation);

// Destroys every session, and takes no more.
void registry_close(Registry *registry);
