#include "fmi/model/absent.h"

static bool open_nothing(Model *model, Error *error)
{
    (void)model, (void)error;
    return true;
}

static void close_nothing(Model *model)
{
    (void)model;
}

static Status set_up(Model *model, double start, double stop, double tolerance)
{
    (void)model, (void)start, (void)stop, (void)tolerance;
    return STATUS_OK;
}

static Status exchange(void *self, const unsigned *references, size_t count, void *values)
{
    (void)self, (void)references, (void)count, (void)values;
    return STATUS_OK;
}

static Status serialize(Model *model, Buffer *state)
{
    (void)model, (void)state;
    return STATUS_OK;
}

static Status deserialize(Model *model, const void *state, size_t size)
{
    (void)model, (void)state, (void)size;
    return STATUS_OK;
}

// It has no step, as only the node's own models are stepped.
const ModelInterface ABSENT_INTERFACE = {
    .open = open_nothing,
    .close = close_nothing,
    .set_up = set_up,
    .begin_initialisation = model_do_nothing,
    .end_initialisation = model_do_nothing,
    .terminate = model_do_nothing,
    .get = {exchange, exchange, exchange, exchange},
    .set = {exchange, exchange, exchange, exchange},
    .save_state = model_do_nothing,
    .roll_back = model_do_nothing,
    .serialize = serialize,
    .deserialize = deserialize,
};
