// Counts its steps, adds up its input and tells its own time; and misbehaves when asked to.
#include "examples/kit/kit.h"

#include <signal.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

typedef struct {
    double u, sum, clock, wall, first_sum, weight, trouble_at, initialising_time;
    int count, trouble;
    bool has_waited;
} State;

enum {
    NONE = 1,
    WARN,
    FAIL,
    FATAL,
    DISCARD,
    STOP,
    STOP_EARLY,
    CRASH,
    HANG,
    EXIT,
};

static KitStatus make_trouble(KitInstance *instance, const State *self, double time, double length)
{
    switch (self->trouble) {
    case WARN:
        return kit_log(instance, KIT_WARNING, "#r1# is %g, which is ## 1", self->sum);
    case FAIL:
    case FATAL:
        return kit_log(instance, self->trouble == FAIL ? KIT_ERROR : KIT_FATAL, "gave up at %g",
                       time);
    case DISCARD:
        return kit_discard(instance, time + length / 2);
    case STOP:
    case STOP_EARLY:
        return kit_stop(instance, time + (self->trouble == STOP ? length : length / 2));
    case CRASH:
        return raise(SIGSEGV);
    case HANG:
        for (kit_log(instance, KIT_WARNING, "hanging at %g", time);;)
            pause();
    case EXIT:
        exit(0);
    default:
        return KIT_OK;
    }
}

// A trouble_at below 0 means during initialisation.
static KitStatus initialise(KitInstance *instance, void *state)
{
    State *self = state;
    self->sum = self->first_sum;
    if (!self->has_waited && self->initialising_time > 0)
        usleep((useconds_t)(self->initialising_time * 1e6));
    self->has_waited = true;
    kit_log(instance, KIT_OK, "starts from %g", self->sum);
    return self->trouble_at < 0 ? make_trouble(instance, self, 0, 0) : KIT_OK;
}

static KitStatus step(KitInstance *instance, void *state, double time, double length)
{
    State *self = state;
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    self->wall = (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
    self->count++;
    self->sum += self->weight * self->u;
    self->clock = time + length;
    bool is_due = time + length / 2 > self->trouble_at && time - length / 2 <= self->trouble_at;
    return is_due ? make_trouble(instance, self, time, length) : KIT_OK;
}

static const KitVariable VARIABLES[] = {
    {KIT_FIELD(u, KIT_REAL), KIT_INPUT, 1},
    {KIT_FIELD(sum, KIT_REAL), KIT_OUTPUT},
    {KIT_FIELD(count, KIT_INTEGER), KIT_OUTPUT},
    {KIT_FIELD(clock, KIT_REAL), KIT_OUTPUT},
    {KIT_FIELD(first_sum, KIT_REAL), KIT_PARAMETER},
    {KIT_FIELD(weight, KIT_REAL), KIT_TUNABLE, 1},
    {KIT_FIELD(trouble, KIT_ENUMERATION), KIT_PARAMETER, NONE,
     .text = "none warn fail fatal discard stop stop_early crash hang exit"},
    {KIT_FIELD(trouble_at, KIT_REAL), KIT_PARAMETER},
    {KIT_FIELD(initialising_time, KIT_REAL), KIT_PARAMETER},
    {KIT_FIELD(wall, KIT_REAL), KIT_LOCAL, 0, "when it last stepped, by the monotonic clock"},
    {0},
};

const KitModel MODEL = {"A counter", VARIABLES, sizeof(State), 0, initialise, step};
