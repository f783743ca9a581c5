#include "swap/change/change.h"

#include "base/console.h"
#include "base/files.h"
#include "base/real.h"

#include <math.h>

Change change_begin(const char *name, json_t *fields)
{
    return (Change){name, fields, json_array(), .deadline = INFINITY};
}

void change_end(Change *change)
{
    json_decref(change->fields);
    json_decref(change->readings);
}

typedef struct {
    Change *change;
    Clock clock;
    bool was_abandoned;
} Rejection;

// On the loop thread, so that it comes wholly before or after the commit.
static bool abandon(Engine *engine, void *context, Error *error)
{
    (void)error;
    Rejection *rejection = context;
    rejection->clock = *engine_clock(engine);
    rejection->was_abandoned = rejection->change->is_abandoned;
    rejection->change->is_abandoned = true;
    return true;
}

bool change_reject(Engine *engine, Change *change, const json_t *fields, const Error *error)
{
    Rejection rejection = {.change = change};
    engine_call_anyway(engine, abandon, &rejection);
    if (change->is_committed || rejection.was_abandoned)
        return !change->is_committed;
    char *reason = error_describe(error, false);
    json_t *line = json_pack("{s:b,s:o}", "accepted", false, "reason", json_redacted(reason));
    free(reason);
    if (engine_status(engine)->is_over || engine_status(engine)->is_interrupted)
        json_object_set_new(line, "unjudged", json_true());
    json_object_update_missing(line, (json_t *)fields);
    journal_add(engine_journal(engine), "transfer", &rejection.clock, line);
    console_say("t = %s: rejected %s; the run is unchanged", real_text(rejection.clock.now).text,
                change->name);
    console_error(error);
    return true;
}

bool change_call(Engine *engine, Change *change, EngineTask task, void *context, Error *error)
{
    double left = change ? atomic_exchange(&change->deadline, INFINITY) - monotonic_seconds() : 0;
    bool ok = engine_call(engine, task, context, error);
    if (change)
        change->deadline = monotonic_seconds() + left;
    return ok;
}

typedef struct {
    Arena *arena;
    ReadingList readings;
    Clock *clock;
} Request;

static bool read_now(Engine *engine, void *context, Error *error)
{
    Request *request = context;
    *request->clock = *engine_clock(engine);
    EACH (reading, request->readings) {
        if (reading->script_variable)
            reading->value =
                operand_load(&reading->script_variable->value, reading->script_variable->type);
        else if (!engine_plan(engine))
            reading->value = variable_default(reading->port.variable);
        else if (!plan_get(engine_plan(engine), reading->port, &reading->value, error))
            return false;
        if (reading->value.type == TYPE_STRING)
            reading->value.text = arena_text(request->arena, reading->value.text);
    }
    return true;
}

// As text, because JSON's numbers have no infinity and no NaN.
static void note_readings(Change *change, ReadingList readings, const Clock *clock)
{
    json_t *row =
        json_pack("[s,s]", real_text(clock->now).text, real_text((double)clock->steps).text);
    EACH (reading, readings) {
        Value value = reading->value;
        json_array_append_new(
            row,
            json_redacted(value.type == TYPE_STRING ? value.text : real_text(value.number).text));
    }
    json_array_append_new(change->readings, row);
}

static bool recall(const Change *change, const Request *request, Error *error)
{
    const json_t *row = json_array_get(json_object_get(change->recorded, "readings"),
                                       json_array_size(change->readings));
    bool ok = json_array_size(row) == request->readings.count + 2;
    for (size_t i = 0; ok && i < json_array_size(row); i++) {
        const char *text = json_string_value(json_array_get(row, i));
        Reading *reading = i < 2 ? NULL : &request->readings.items[i - 2];
        Value value = {0};
        ok = text && value_parse(text,
                                 !reading                   ? TYPE_REAL
                                 : reading->script_variable ? reading->script_variable->type
                                                            : reading->port.variable->type,
                                 &value);
        if (reading)
            reading->value = value;
        else if (i == 0)
            request->clock->now = value.number;
        else
            request->clock->steps = (int64_t)value.number;
    }
    return ok ||
           fail_run(error, NOWHERE, "it reads other live values than it did in the recorded run");
}

bool change_read(Engine *engine, Change *change, Arena *arena, ReadingList readings, Clock *clock,
                 Error *error)
{
    Request request = {arena, readings, clock};
    if (change && change->recorded ? !recall(change, &request, error)
                                   : !change_call(engine, change, read_now, &request, error))
        return false;
    if (change)
        note_readings(change, readings, clock);
    return true;
}
