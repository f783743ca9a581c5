// The `amqp` model's instance, shared by link.c (its life) and link_data.c (its waits for data).
#pragma once

#include "stdlib/amqp/io_thread.h"
#include "stdlib/models/builtin.h"

// Its variables. The script's ports follow.
enum {
    LINK_URL,
    LINK_ENVIRONMENT,
    LINK_CA_FILE,
    LINK_CERTIFICATE_FILE,
    LINK_KEY_FILE,
    LINK_EXCHANGE,
    LINK_EXCHANGE_TYPE,
    LINK_KEY,
    LINK_OUT_KEY,
    LINK_QUEUE,
    LINK_BOUND,
    LINK_SIZE_LIMIT,
    LINK_HEARTBEAT,
    LINK_MAXAGE,
    LINK_LOOKAHEAD,
    LINK_TIMEOUT,
    LINK_GAPS,
    LINK_SENDS_ALL,
    LINK_MUTE,
    LINK_ZERO,
    LINK_STAMP,
    LINK_STALE,
    LINK_CONNECTED,
    LINK_CONSUMED,
    LINK_LATE,
    LINK_SKIPPED,
    LINK_SENT,
    LINK_WITHHELD,
    LINK_FIRST_PORT,
};

typedef struct Output {
    const Variable *variable;
    int64_t stamp;     // of its value; INT64_MIN until it has one
    bool may_have_gap; // messages may have been lost since
    bool is_in_gap;
} Output;

typedef struct BrokerLink {
    Builtin builtin;
    Arena arena;
    IoThread *io_thread; // NULL while it plays its tape, and in a rehearsal
    LIST(Output) outputs;
    Output **output_of; // by variable index
    Operand *last_sent;
    int64_t zero; // the stamp that its start time stands for
    double start;
    int connections;    // of the I/O thread's, that it has taken note of
    int64_t counted[3]; // of the I/O thread's skipped, sent and withheld
    bool has_inputs, has_started, has_sent;
} BrokerLink;

// Until every output has a value. That sets time zero.
bool link_await_first_values(BrokerLink *link, Error *error);

// Until every output has a value that is valid at that simulated time.
bool link_await(BrokerLink *link, double time, Error *error);

// How far ahead of a simulated time every output has data.
double link_data_ahead(BrokerLink *link, double time);
