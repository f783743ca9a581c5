#include "fmi/isolation/mailbox.h"

#include <math.h>
#include <sched.h>
#include <string.h>
#include <time.h>

enum {
    SPINS = 60
};

bool mailbox_wait(sem_t *semaphore, double seconds)
{
    for (int i = 0; i < SPINS; i++) {
        if (sem_trywait(semaphore) == 0)
            return true;
        sched_yield();
    }
    struct timespec end;
    clock_gettime(CLOCK_MONOTONIC, &end);
    int64_t nanoseconds = end.tv_nsec + llround(seconds * 1e9);
    end = (struct timespec){end.tv_sec + nanoseconds / 1000000000, nanoseconds % 1000000000};
    return sem_clockwait(semaphore, CLOCK_MONOTONIC, &end) == 0;
}

bool mailbox_write_values(Mailbox *mailbox, Type type, size_t count, const void *values)
{
    size_t at = count * sizeof(unsigned);
    for (size_t i = 0; i < (type == TYPE_STRING ? count : 1); i++) {
        const char *from = type == TYPE_STRING ? ((const char *const *)values)[i] : values;
        size_t size =
            type == TYPE_STRING ? strlen(from = from ? from : "") + 1 : count * type_size(type);
        if (at + size > MAILBOX_ROOM)
            return false;
        memcpy(mailbox->bytes + at, from, size);
        at += size;
    }
    return true;
}

void mailbox_read_values(Mailbox *mailbox, Type type, size_t count, void *values)
{
    char *at = mailbox->bytes + count * sizeof(unsigned), *end = mailbox->bytes + MAILBOX_ROOM;
    if (type != TYPE_STRING) {
        memcpy(values, at, count * type_size(type));
        return;
    }
    *end = '\0';
    for (size_t i = 0; i < count; i++) {
        ((const char **)values)[i] = at;
        at += strlen(at);
        at += at < end;
    }
}
