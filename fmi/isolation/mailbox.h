// The memory that an isolated model's two processes share. They take turns at it.
#pragma once

#include "base/console.h"
#include "fmi/model/model.h"

#include <semaphore.h>
#include <stdatomic.h>

enum {
    MAILBOX_DESCRIPTOR = 3,
    LIFELINE_DESCRIPTOR = 4, // a pipe that closes when the host has gone
    MAILBOX_SIZE = 1 << 30,  // only what is used of it takes memory
};

typedef enum {
    CALL_OPEN,
    CALL_CLOSE,
    CALL_SET_UP,
    CALL_BEGIN_INITIALISATION,
    CALL_END_INITIALISATION,
    CALL_TERMINATE,
    CALL_GET,
    CALL_SET,
    CALL_STEP,
    CALL_EXPLAIN_DISCARD,
    CALL_LONGEST_STEP,
    CALL_SAVE_STATE,
    CALL_ROLL_BACK,
    CALL_SERIALIZE,
    CALL_DESERIALIZE,
} MailCall;

// A message from the model's process, for a host whose console is not standard error.
typedef struct MailMessage {
    Level level;
    char text[4096];
} MailMessage;

enum {
    MAILBOX_MESSAGES = 64
};

// In `bytes`, a get or set has its references, then its values; strings follow each other.
typedef struct Mailbox {
    sem_t asked, answered;
    MailCall call;
    Type type;
    Status status;
    double numbers[3];
    size_t count, size;
    char last_error[400], remark[400];
    bool relays_messages;
    atomic_uint messages_sent, messages_read;
    MailMessage messages[MAILBOX_MESSAGES]; // a ring
    _Alignas(double) char bytes[];
} Mailbox;

#define MAILBOX_ROOM (MAILBOX_SIZE - sizeof(Mailbox) - 1)

// False after so long. An answer is often microseconds away, so it spins before it sleeps.
bool mailbox_wait(sem_t *semaphore, double seconds);

// The values of a get or set, after so many references. False if they do not fit.
bool mailbox_write_values(Mailbox *mailbox, Type type, size_t count, const void *values);

// Strings point into the mailbox. Whatever the other side has written, they end inside it.
void mailbox_read_values(Mailbox *mailbox, Type type, size_t count, void *values);
