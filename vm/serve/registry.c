#include "vm/serve/registry.h"

#include "base/shared.h"
#include "base/text.h"

Simulation *registry_create(Registry *registry, Error *error)
{
    Simulation *simulation = NULL;
    pthread_mutex_lock(&registry->lock);
    if (registry->is_closed)
        fail(error, "the server is closing");
    else if (registry->count == REGISTRY_LIMIT)
        fail(error, "there are %d sessions, which is the limit; destroy some", REGISTRY_LIMIT);
    else
        simulation = simulation_new(error);
    if (simulation)
        registry->simulations[registry->count++] = shared_retain(simulation);
    pthread_mutex_unlock(&registry->lock);
    return simulation;
}

Simulation *registry_find(Registry *registry, const char *id)
{
    Simulation *found = NULL;
    pthread_mutex_lock(&registry->lock);
    for (size_t i = 0; !found && i < registry->count; i++)
        if (text_equal(registry->simulations[i]->id, id))
            found = shared_retain(registry->simulations[i]);
    pthread_mutex_unlock(&registry->lock);
    return found;
}

json_t *registry_describe(Registry *registry)
{
    json_t *list = json_array();
    pthread_mutex_lock(&registry->lock);
    for (size_t i = 0; i < registry->count; i++)
        json_array_append_new(list, simulation_describe(registry->simulations[i], NULL));
    pthread_mutex_unlock(&registry->lock);
    return list;
}

// It stays listed until its job is over, so that a server which closes meanwhile waits for that
// too.
void registry_destroy(Registry *registry, Simulation *simulation)
{
    simulation_destroy(simulation);
    pthread_mutex_lock(&registry->lock);
    size_t kept = 0;
    for (size_t i = 0; i < registry->count; i++)
        if (registry->simulations[i] != simulation)
            registry->simulations[kept++] = registry->simulations[i];
    bool was_listed = kept < registry->count;
    registry->count = kept;
    pthread_mutex_unlock(&registry->lock);
    if (was_listed)
        shared_release(simulation);
}

void registry_close(Registry *registry)
{
    pthread_mutex_lock(&registry->lock);
    registry->is_closed = true;
    while (registry->count) {
        Simulation *simulation = registry->simulations[--registry->count];
        simulation_destroy(simulation);
        shared_release(simulation);
    }
    pthread_mutex_unlock(&registry->lock);
}
