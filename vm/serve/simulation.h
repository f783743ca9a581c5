// What Maestro's API calls a session: a private folder, a status, and at most one job at a time.
// Shared (base/shared.h); the folder goes with the last reference. Any thread.
#pragma once

#include "base/files.h"
#include "stdlib/web/socket.h"

#include <pthread.h>

typedef enum {
    STANDING_UNINITIALIZED,
    STANDING_INITIALIZED,
    STANDING_SIMULATING,
    STANDING_FINISHED,
    STANDING_ERROR,
} Standing;

typedef struct Simulation {
    char id[37]; // a UUID
    char *folder;

    pthread_mutex_t lock; // of all that follows
    pthread_cond_t changed;
    Standing status;
    bool has_model, is_busy, is_stopped, is_destroyed;
    pid_t process; // of its job, or 0
    json_int_t milliseconds;
    json_t *errors, *warnings; // of the last job
    int64_t jobs;              // that have ended
    int64_t transfers_sent, transfers_taken;
    Outbox *sockets[WEB_SOCKET_LIMIT];
    size_t socket_count;
} Simulation;

Simulation *simulation_new(Error *error); // NULL on failure

// Of something in its folder; see job.h.
char *simulation_path(const Simulation *simulation, Arena *arena, const char *name);

// Maestro's status object. A word that is not NULL takes the place of the status.
json_t *simulation_describe(Simulation *simulation, const char *word);

// Takes over the reference. The socket gets the frames of this run, or else of the next.
void simulation_attach(Simulation *simulation, Outbox *socket);
void simulation_broadcast(Simulation *simulation, const char *frame, size_t size);
void simulation_close_sockets(Simulation *simulation); // under the lock

// Ends its run after the current step; or at once, if it was asked before.
void simulation_stop(Simulation *simulation);

// Kills its job and waits for that to be noted. No other starts afterwards.
void simulation_destroy(Simulation *simulation);
