// For a model whose state costs many steps to save: it is saved seldom, and its inputs are kept. To
// go back, it takes the steps since then again.
#include "fmi/master/plan_internal.h"

#include "base/console.h"

#include <string.h>

enum {
    STEPS_PER_SAVE = 1000
};

typedef struct {
    double time, step;
} Span;

void part_keep_step(Part *part, double time, double step)
{
    Buffer *kept = &part->backtrack.steps;
    buffer_add(kept, &(Span){time, step}, sizeof(Span));
    for (const Batch *batch = part->sets; batch < part->gets; batch++) {
        Type type = part->set_types[batch - part->sets];
        char *const *texts = batch->values;
        if (type != TYPE_STRING)
            buffer_add(kept, batch->values, batch->count * type_size(type));
        for (size_t i = 0; type == TYPE_STRING && i < batch->count; i++)
            buffer_add(kept, texts[i], strlen(texts[i]) + 1);
    }
}

// What was done to it from outside is not among its steps.
Status part_save_state(Part *part, bool is_disturbed)
{
    Backtrack *backtrack = &part->backtrack;
    if (backtrack->is_used && !is_disturbed && ++backtrack->marks < STEPS_PER_SAVE) {
        backtrack->marked = backtrack->steps.length;
        return STATUS_OK;
    }
    backtrack->steps.length = backtrack->marked = backtrack->marks = 0;
    return part->model->calls.save_state(part->model);
}

static Status give_again(const Batch *batch, Type type, const char **at, Buffer *room)
{
    size_t size = batch->count * type_size(type);
    void *values = buffer_reserve(room, size);
    for (size_t i = 0; type == TYPE_STRING && i < batch->count; i++, *at += strlen(*at) + 1)
        ((const char **)values)[i] = *at;
    if (type != TYPE_STRING) {
        memcpy(values, *at, size);
        *at += size;
    }
    return batch->call(batch->self, batch->references, batch->count, values);
}

static Status step_again(const Part *part, const char **at, Buffer *room)
{
    Span span;
    Status status = STATUS_OK;
    memcpy(&span, *at, sizeof span);
    *at += sizeof span;
    for (const Batch *batch = part->sets; batch < part->gets && status <= STATUS_WARNING; batch++)
        status = give_again(batch, part->set_types[batch - part->sets], at, room);
    return status > STATUS_WARNING
               ? status
               : part->model->calls.step(part->model->self, span.time, span.step, false);
}

// It is saved where it arrives, as the step is likely to be tried more than once.
bool part_roll_back(Part *part, Error *error)
{
    Backtrack *backtrack = &part->backtrack;
    Buffer room = {0};
    Status status = STATUS_OK;
    if (!model_roll_back(part->model, error))
        return false;
    model_in_call = part->model;
    console_mute_thread(true);
    for (const char *at = backtrack->steps.bytes; status <= STATUS_WARNING && backtrack->marked &&
                                                  at < backtrack->steps.bytes + backtrack->marked;)
        status = step_again(part, &at, &room);
    console_mute_thread(false);
    buffer_free(&room);
    if (status <= STATUS_WARNING && backtrack->marked)
        status = part_save_state(part, true);
    backtrack->steps.length = 0;
    return model_check(part->model, status, "repeat its earlier steps after a rollback", error);
}
