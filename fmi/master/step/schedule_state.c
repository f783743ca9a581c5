// The state of a scheduled run beyond its models and slots: cadences, levels and queues. It is
// saved for a step that may be taken again, and exported for a checkpoint.
#include "fmi/master/step/schedule.h"

#include "fmi/master/step/part_state.h"
#include "fmi/master/step/rollback.h"
#include "fmi/model/state_json.h"

#define SAVE(saved, field) saved_values_add_bytes(saved, &(field), sizeof(field))

static void add_task(SavedValues *saved, Task *task)
{
    Model *model = task->part->model;
    SAVE(saved, model->cadence);
    SAVE(saved, model->clock);
    SAVE(saved, model->is_mid_step);
    SAVE(saved, model->stops_after_step);
    SAVE(saved, task->has_news);
    EACH (levels, task->part->levels) {
        saved_values_add(saved, (Slot){levels->type, levels->ended}, 1);
        saved_values_add(saved, (Slot){levels->type, levels->shown}, 1);
    }
    EACH (feed, task->reads)
        saved_values_add(saved, (*feed)->given.to, 1);
}

static bool save(Attempt *attempt)
{
    EACH (feed, ((Multirate *)attempt->stepper)->feeds)
        queue_copy((*feed)->saved, (*feed)->link->queue);
    return rollback_save(attempt);
}

// A step is given no value from beyond its own end, nor from another node's beyond the coming
// point.
static void keep_last_round(const Task *task, const Clock *run)
{
    double end = task->part->model->cadence.now + clock_slack(run);
    EACH (wire, task->iterated) {
        double made = wire->writer->cadence.now;
        wire->is_given = wire->crosses_nodes
                             ? made <= run->next + clock_slack(run) && end >= run->next
                             : made <= end;
        conversion_apply(&wire->kept);
    }
}

// A repeat starts from the saved values too, so that injections and queues go as they did.
static bool restore(Stepper *stepper, bool is_for_repeat, Error *error)
{
    const Multirate *self = (Multirate *)stepper;
    if (is_for_repeat)
        EACH (node, self->nodes)
            EACH (task, node->tasks)
                keep_last_round(task, stepper->setup.plan->clock);
    EACH (feed, self->feeds)
        queue_copy((*feed)->link->queue, (*feed)->saved);
    return rollback_restore(stepper, false, error);
}

static json_t *write_event(const Event *event)
{
    return json_pack("{s:o,s:i,s:o}", "ready", state_write_real(event->ready), "type",
                     event->value.type, "value", state_write_value(event->value));
}

// The last event that was offered comes first.
static json_t *write_queue(const Queue *queue)
{
    json_t *events = json_pack("[o]", write_event(&queue->last));
    for (size_t i = 0; i < queue->waiting.count; i++)
        json_array_append_new(events, write_event(events_at(&queue->waiting, i)));
    return events;
}

static void read_queue(const json_t *events, Queue *queue)
{
    Buffer text = {0};
    events_clear(&queue->waiting);
    events_clear(&queue->outgoing);
    for (size_t i = 0; i < json_array_size(events); i++) {
        const json_t *event = json_array_get(events, i);
        Type type = (Type)json_integer_at(event, "type") % TYPE_COUNT;
        Value value = state_read_value(event, "value", type, &text);
        if (i)
            events_add(&queue->waiting, state_read_real(event, "ready"), value);
        else
            queue_note(queue, value);
    }
    buffer_free(&text);
}

static json_t *export(const Stepper *stepper, const Part *part)
{
    (void)stepper;
    if (!part->model->has_cadence)
        return NULL;
    json_t *queues = json_object(), *state = part_export_cadence(part);
    EACH (wire, part->wires)
        if (wire->link->queue && wire->link->queue->has_last)
            json_object_set_new(queues, wire->link->to.variable->name,
                                write_queue(wire->link->queue));
    json_object_set_new(state, "queues", queues);
    return state;
}

static void import(Stepper *stepper, const Part *part, const json_t *state)
{
    (void)stepper;
    const json_t *queues = json_object_get(state, "queues");
    EACH (wire, part->wires)
        if (wire->link->queue)
            read_queue(json_object_get(queues, wire->link->to.variable->name), wire->link->queue);
}

void schedule_arrange_state(Multirate *self)
{
    Stepper *base = &self->base;
    base->save = save;
    base->restore = restore;
    base->export = export;
    base->import = import;
    if (!base->can_restore)
        return;
    EACH (node, self->nodes)
        EACH (task, node->tasks)
            add_task(&base->saved, task);
    EACH (feed, self->feeds)
        (*feed)->saved = arena_adopt(base->arena, queue_new());
}
