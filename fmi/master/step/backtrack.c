#include "fmi/master/step/backtrack.h"

#include "base/console.h"

#include <string.h>

enum {
    STEPS_PER_SAVE = 1000
};

typedef struct {
    double time, step;
} Span;

static void keep_inputs(Buffer *steps, const Batch *batch)
{
    char *const *texts = batch->values;
    if (batch->type != TYPE_STRING)
        buffer_add(steps, batch->values, batch->count * type_size(batch->type));
    for (size_t i = 0; batch->type == TYPE_STRING && i < batch->count; i++)
        buffer_add(steps, texts[i], strlen(texts[i]) + 1);
}

void backtrack_note_step(Backtrack *self, double time, double step)
{
    buffer_add(&self->steps, &(Span){time, step}, sizeof(Span));
    for (const Batch *batch = self->part->sets; batch < self->part->gets; batch++)
        keep_inputs(&self->steps, batch);
}

Status backtrack_save(Backtrack *self)
{
    self->steps.length = self->kept = self->points = 0;
    self->is_outdated = false;
    return self->part->model->calls.save_state(self->part->model);
}

Status backtrack_note_point(Backtrack *self)
{
    bool can_wait =
        backtrack_keeps_steps(self) && !self->is_outdated && ++self->points < STEPS_PER_SAVE;
    self->kept = self->steps.length;
    return can_wait ? STATUS_OK : backtrack_save(self);
}

static Status give_again(const Batch *batch, const char **at, Buffer *room)
{
    Type type = batch->type;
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
        status = give_again(batch, at, room);
    return status > STATUS_WARNING
               ? status
               : part->model->calls.step(part->model->self, span.time, span.step, false);
}

static Status take_kept_steps(const Backtrack *self)
{
    Buffer room = {0};
    Status status = STATUS_OK;
    model_in_call = self->part->model;
    console_mute_thread(true);
    for (const char *at = self->steps.bytes;
         status <= STATUS_WARNING && at < self->steps.bytes + self->kept;)
        status = step_again(self->part, &at, &room);
    console_mute_thread(false);
    buffer_free(&room);
    return status;
}

// It is saved where it arrives, as the step may well be tried more than once.
bool backtrack_go_back(Backtrack *self, Error *error)
{
    Model *model = self->part->model;
    if (!model_roll_back(model, error))
        return false;
    Status status = self->kept ? take_kept_steps(self) : STATUS_OK;
    if (status <= STATUS_WARNING && self->kept)
        status = backtrack_save(self);
    self->steps.length = 0;
    return model_check(model, status, "repeat its earlier steps after a rollback", error);
}

void backtrack_free(Backtrack *self)
{
    buffer_free(&self->steps);
}
