#include "swap/record/checkpoint.h"

#include "base/real.h"
#include "base/text.h"
#include "swap/run/live.h"

#include <math.h>
#include <nettle/base64.h>
#include <string.h>

// Reals are text, because JSON's numbers have no infinity and no NaN.
static json_t *write_real(double value)
{
    return json_string(real_text(value).text);
}

static double read_real(const json_t *object, const char *key)
{
    const char *text = json_text_at(object, key);
    double value;
    return text && text_to_real(text, &value) ? value : NAN;
}

static json_t *write_bytes(const void *bytes, size_t size)
{
    size_t length = BASE64_ENCODE_RAW_LENGTH(size);
    char *text = memory_zeroed(length + 1, 1);
    base64_encode_raw(text, size, bytes);
    json_t *string = json_stringn_nocheck(text, length);
    free(text);
    return string;
}

static bool read_bytes(const json_t *string, Buffer *bytes)
{
    struct base64_decode_ctx decoder;
    size_t length = json_string_length(string);
    uint8_t *room = (uint8_t *)buffer_reserve(bytes, BASE64_DECODE_LENGTH(length));
    base64_decode_init(&decoder);
    return json_is_string(string) &&
           base64_decode_update(&decoder, &bytes->length, room, length, json_string_value(string));
}

static json_t *write_clock(const Clock *clock)
{
    return json_pack("{s:o,s:o,s:o,s:I,s:b,s:I,s:I,s:I,s:I,s:I,s:I}", "now", write_real(clock->now),
                     "step", write_real(clock->step), "end", write_real(clock->end), "steps",
                     (json_int_t)clock->steps, "adds_doubles", clock->adds_doubles, "ticks",
                     (json_int_t)clock->ticks, "step_ticks", (json_int_t)clock->step_ticks,
                     "ticks_per_second", (json_int_t)clock->ticks_per_second, "last_start",
                     (json_int_t)clock->last_start, "origin", (json_int_t)clock->origin.numerator,
                     "origin_per_second", (json_int_t)clock->origin.denominator);
}

static bool read_clock(const json_t *object, Clock *clock)
{
    *clock = (Clock){read_real(object, "now"),
                     read_real(object, "step"),
                     NAN,
                     read_real(object, "end"),
                     json_integer_at(object, "steps"),
                     json_is_true(json_object_get(object, "adds_doubles")),
                     json_integer_at(object, "ticks"),
                     json_integer_at(object, "step_ticks"),
                     json_integer_at(object, "ticks_per_second"),
                     json_integer_at(object, "last_start"),
                     ratio_reduce(json_integer_at(object, "origin"),
                                  json_integer_at(object, "origin_per_second"))};
    clock->origin = clock->origin.denominator > 0 ? clock->origin : (Ratio){0, 1};
    clock_look_ahead(clock);
    return clock->step > 0 && clock->ticks_per_second > 0;
}

static json_t *write_value(Value value)
{
    return value.type == TYPE_STRING ? write_bytes(value.text, strlen(value.text))
                                     : write_real(value.number);
}

// A string is put in the buffer.
static Value read_value(const json_t *object, const char *key, Type type, Buffer *text)
{
    text->length = 0;
    if (type == TYPE_STRING)
        read_bytes(json_object_get(object, key), text);
    return (Value){type, read_real(object, key), buffer_text(text)};
}

typedef Slot (*FindSlot)(const Plan *plan, Port port);

static json_t *write_values(const Plan *plan, Model *model, FindSlot find)
{
    json_t *values = json_object();
    EACH (variable, model->type->description.variables) {
        Slot slot = find(plan, (Port){model, variable});
        if (slot.at)
            json_object_set_new(values, variable->name, write_value(slot_load(slot)));
    }
    return values;
}

static void read_values(const json_t *values, const Plan *plan, Model *model, FindSlot find)
{
    EACH (variable, model->type->description.variables) {
        Slot slot = find(plan, (Port){model, variable});
        Buffer text = {0};
        if (slot.at)
            slot_store(slot, read_value(values, variable->name, slot.type, &text));
        buffer_free(&text);
    }
}

static json_t *write_event(const Event *event)
{
    return json_pack("{s:o,s:i,s:o}", "ready", write_real(event->ready), "type", event->value.type,
                     "value", write_value(event->value));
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
        Value value =
            read_value(event, "value", (Type)json_integer_at(event, "type") % TYPE_COUNT, &text);
        if (i)
            events_add(&queue->waiting, read_real(event, "ready"), value);
        else
            queue_note(queue, value);
    }
    buffer_free(&text);
}

static const Queue *queue_into(const Plan *plan, Model *model, const Variable *variable)
{
    const Link *link = scenario_link(plan_scenario(plan), (Port){model, variable});
    return link && link->queue && link->queue->has_last ? link->queue : NULL;
}

// NULL for a model that has no place in a schedule.
static json_t *write_schedule(const Plan *plan, Model *model)
{
    if (!model->has_cadence)
        return NULL;
    json_t *queues = json_object();
    EACH (variable, model->type->description.variables)
        if (queue_into(plan, model, variable))
            json_object_set_new(queues, variable->name,
                                write_queue(queue_into(plan, model, variable)));
    return json_pack("{s:b,s:o,s:b,s:o,s:o}", "stops", model->stops_after_step, "cadence",
                     write_clock(&model->cadence), "is_mid_step", model->is_mid_step, "newest",
                     write_values(plan, model, plan_newest_slot), "queues", queues);
}

static void read_schedule(const json_t *object, const json_t *values, const Plan *plan,
                          Model *model)
{
    model->has_cadence = object && read_clock(json_object_get(object, "cadence"), &model->cadence);
    model->stops_after_step = json_is_true(json_object_get(object, "stops"));
    model->is_mid_step = json_is_true(json_object_get(object, "is_mid_step"));
    read_values(object ? json_object_get(object, "newest") : values, plan, model, plan_newest_slot);
    EACH (variable, model->type->description.variables) {
        const Link *link = scenario_link(plan_scenario(plan), (Port){model, variable});
        if (link && link->queue)
            read_queue(json_object_get(json_object_get(object, "queues"), variable->name),
                       link->queue);
    }
}

static json_t *write_model(const Plan *plan, Model *model, Error *error)
{
    Buffer state = {0};
    bool ok = model->type->description.can_serialize
                  ? model_serialize(model, &state, error)
                  : fail(error, "model '%s' cannot serialise its state", model->name);
    json_t *object = !ok ? NULL
                         : json_pack("{s:o,s:o*,s:o,s:o,s:o,s:o*}", "state",
                                     write_bytes(buffer_text(&state), state.length), "clock",
                                     model->has_own_clock ? write_clock(&model->clock) : NULL,
                                     "stop_time", write_real(model->stop_time), "values",
                                     write_values(plan, model, plan_slot), "untampered",
                                     write_values(plan, model, plan_untampered_slot), "schedule",
                                     write_schedule(plan, model));
    buffer_free(&state);
    return object;
}

static bool read_model(const json_t *object, const Plan *plan, Model *model, Error *error)
{
    Buffer state = {0};
    const json_t *clock = json_object_get(object, "clock");
    bool ok = read_bytes(json_object_get(object, "state"), &state) &&
                      (!clock || read_clock(clock, &model->clock))
                  ? model_deserialize(model, state.bytes, state.length, error)
                  : fail(error, "it has no sound state for model '%s'", model->name);
    buffer_free(&state);
    model->has_own_clock = clock != NULL;
    model->stop_time = read_real(object, "stop_time");
    read_values(json_object_get(object, "values"), plan, model, plan_slot);
    read_values(json_object_get(object, "untampered"), plan, model, plan_untampered_slot);
    read_schedule(json_object_get(object, "schedule"), json_object_get(object, "values"), plan,
                  model);
    return ok;
}

static json_t *write_swap(const SwapState *state)
{
    return json_pack("{s:s,s:b,s:I,s:o}", "phase", SWAP_PHASE_NAMES[state->phase], "is_latched",
                     state->is_latched, "switch_step", (json_int_t)state->switch_step, "trial_end",
                     write_real(state->trial_end));
}

static bool read_swap(const json_t *object, SwapState *state)
{
    int phase = text_index(json_text_at(object, "phase"), SWAP_PHASE_NAMES);
    state->phase = phase < 0 || phase >= SWAP_DONE ? SWAP_WAITING : (SwapPhase)phase;
    state->is_latched = json_is_true(json_object_get(object, "is_latched"));
    state->switch_step = json_integer_at(object, "switch_step");
    state->trial_end = read_real(object, "trial_end");
    return phase >= 0;
}

json_t *checkpoint_take(Engine *engine, Error *error)
{
    const Scenario *scenario = engine_scenario(engine);
    json_t *models = json_object(), *swaps = json_object();
    json_t *state = json_pack("{s:o,s:o,s:o}", "clock", write_clock(engine_clock(engine)), "models",
                              models, "swaps", swaps);
    if (plan_has_discarded(engine_plan(engine)))
        json_object_set_new(state, "has_discarded", json_true());
    EACH (swap, scenario->swaps)
        if (swap->state->phase < SWAP_DONE)
            json_object_set_new(swaps, swap->new_model->name, write_swap(swap->state));
    EACH (member, scenario->members) {
        Model *model = member->model;
        if (scenario_has(scenario, model) &&
            json_object_set_new(models, model->name,
                                write_model(engine_plan(engine), model, error)) != 0) {
            plan_note_disturbance(engine_plan(engine)); // the failure may have been fatal
            json_decref(state);
            return NULL;
        }
    }
    return state;
}

bool checkpoint_restore(Engine *engine, const json_t *state, Error *error)
{
    const Scenario *scenario = engine_scenario(engine);
    if (!read_clock(json_object_get(state, "clock"), engine_clock_to_restore(engine)))
        return fail(error, "its clock is not sound");
    EACH (swap, scenario->swaps)
        if (swap->state->phase < SWAP_DONE &&
            !read_swap(json_object_get(json_object_get(state, "swaps"), swap->new_model->name),
                       swap->state))
            return fail(error, "it does not know of the swap for '%s'", swap->new_model->name);
    engine_rearrange(engine);
    EACH (member, scenario->members)
        if (scenario_has(scenario, member->model) &&
            !read_model(json_object_get(json_object_get(state, "models"), member->model->name),
                        engine_plan(engine), member->model, error))
            return false;
    if (json_is_true(json_object_get(state, "has_discarded")))
        plan_note_discard(engine_plan(engine));
    plan_accept_slots(engine_plan(engine));
    engine_note_restored(engine);
    return true;
}
