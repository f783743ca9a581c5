#include "vm/serve/simulation.h"

#include "base/scratch.h"
#include "base/shared.h"
#include "vm/serve/job.h"

#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/random.h>

// The first is spelt as Maestro spells it.
static const char *const STANDING_NAMES[] = {"Unitialized", "Initialized", "Simulating", "Finished",
                                             "Error"};

static void destroy(void *block)
{
    Simulation *simulation = block;
    simulation_close_sockets(simulation);
    if (simulation->folder)
        scratch_remove(simulation->folder);
    free(simulation->folder);
    json_decref(simulation->errors);
    json_decref(simulation->warnings);
    pthread_cond_destroy(&simulation->changed);
    pthread_mutex_destroy(&simulation->lock);
}

static bool choose_id(Simulation *simulation, Error *error)
{
    uint16_t parts[8];
    if (getrandom(parts, sizeof parts, 0) != sizeof parts)
        return fail_run(error, NOWHERE, "the system gave no random numbers");
    snprintf(simulation->id, sizeof simulation->id, "%04x%04x-%04x-4%03x-%04x-%04x%04x%04x",
             parts[0], parts[1], parts[2], parts[3] & 0xfff, (parts[4] & 0x3fff) | 0x8000, parts[5],
             parts[6], parts[7]);
    return true;
}

Simulation *simulation_new(Error *error)
{
    Arena arena = {0};
    Simulation *simulation = shared_new(sizeof *simulation, destroy);
    pthread_mutex_init(&simulation->lock, NULL);
    pthread_cond_init(&simulation->changed, NULL);
    simulation->errors = json_array();
    simulation->warnings = json_array();
    simulation->folder = scratch_make(error);
    bool ok = simulation->folder && choose_id(simulation, error) &&
              folder_make(simulation_path(simulation, &arena, JOB_UPLOADS), error);
    arena_free(&arena);
    if (!ok)
        shared_release(simulation);
    return ok ? simulation : NULL;
}

char *simulation_path(const Simulation *simulation, Arena *arena, const char *name)
{
    return arena_format(arena, "%s/%s", simulation->folder, name);
}

json_t *simulation_describe(Simulation *simulation, const char *word)
{
    pthread_mutex_lock(&simulation->lock);
    json_t *status = json_pack(
        "{s:s,s:s,s:I,s:o,s:o}", "status", word ? word : STANDING_NAMES[simulation->status],
        "sessionId", simulation->id, "lastExecTime", simulation->milliseconds, "errors",
        json_deep_copy(simulation->errors), "warnings", json_deep_copy(simulation->warnings));
    pthread_mutex_unlock(&simulation->lock);
    return status;
}

static void forget_departed(Simulation *simulation)
{
    for (size_t i = simulation->socket_count; i-- > 0;) {
        if (!outbox_is_closed(simulation->sockets[i]))
            continue;
        shared_release(simulation->sockets[i]);
        simulation->sockets[i] = simulation->sockets[--simulation->socket_count];
    }
}

// There is room, as the process has no more sockets open than one list holds.
void simulation_attach(Simulation *simulation, Outbox *socket)
{
    pthread_mutex_lock(&simulation->lock);
    forget_departed(simulation);
    simulation->sockets[simulation->socket_count++] = socket;
    if (simulation->is_destroyed)
        simulation_close_sockets(simulation);
    pthread_mutex_unlock(&simulation->lock);
}

void simulation_broadcast(Simulation *simulation, const char *frame, size_t size)
{
    pthread_mutex_lock(&simulation->lock);
    for (size_t i = 0; i < simulation->socket_count; i++)
        outbox_post(simulation->sockets[i], frame, size);
    pthread_mutex_unlock(&simulation->lock);
}

void simulation_close_sockets(Simulation *simulation)
{
    for (size_t i = 0; i < simulation->socket_count; i++)
        outbox_close(simulation->sockets[i]);
    forget_departed(simulation);
}

void simulation_stop(Simulation *simulation)
{
    pthread_mutex_lock(&simulation->lock);
    if (simulation->process) {
        // Another signal the second time, so that it is not taken for an echo of the first.
        kill(simulation->process, simulation->is_stopped ? SIGINT : SIGTERM);
        simulation->is_stopped = true;
    }
    pthread_mutex_unlock(&simulation->lock);
}

void simulation_destroy(Simulation *simulation)
{
    pthread_mutex_lock(&simulation->lock);
    simulation->is_destroyed = true;
    if (simulation->process)
        kill(simulation->process, SIGKILL);
    while (simulation->is_busy)
        pthread_cond_wait(&simulation->changed, &simulation->lock);
    simulation_close_sockets(simulation);
    pthread_mutex_unlock(&simulation->lock);
}
