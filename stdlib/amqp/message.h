// The RabbitMQ FMU's messages: flat JSON objects with a `time`. Any thread.
#pragma once

#include "fmi/scenario/expression.h"

typedef struct Field {
    const Variable *variable;
    Operand value;
} Field;

// It owns its strings.
typedef struct Message {
    int64_t stamp; // microseconds since 1970
    uint64_t tag;  // that it is acknowledged by; 0 once its connection has gone
    size_t count;
    Field fields[];
} Message;

typedef enum {
    FLAW_NONE, // but it may be of no concern, as another link's greeting is
    FLAW_TOO_LARGE,
    FLAW_NOT_JSON,
    FLAW_NO_TIME,
    FLAW_WRONG_TYPE,
} Flaw;

// Takes the members that are outputs of the description. NULL, with the flaw, if there is nothing
// to take.
Message *message_read(const Description *description, const char *body, size_t size, Flaw *flaw,
                      Error *why);
void message_free(Message *message);

// The inputs from `first` on, by index in `values`. With `sent`, only those that differ from it.
// `time` is the simulated one, in seconds. The caller frees the text.
char *message_write(const Description *description, size_t first, const Operand *values,
                    const Operand *sent, double time);

extern const char READY_MESSAGE[];
