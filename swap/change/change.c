#include "swap/change/change.h"

#include "base/console.h"
#include "base/files.h"
#include "base/real.h"

static json_t *json_path(const char *path)
{
    char *absolute = path_absolute(path);
    json_t *text = json_text(absolute);
    free(absolute);
    return text;
}

Change change_begin(const char *path)
{
    return (Change){path, json_pack("{s:b,s:o}", "accepted", false, "file", json_path(path)),
                    json_array(), false};
}

void change_note_script(Change *change, const Source *source)
{
    json_object_set_new(change->fields, "script", json_text(source->text));
}

static bool read_clock(Engine *engine, void *clock, Error *error)
{
    (void)error;
    *(Clock *)clock = engine->clock;
    return true;
}

void change_end(Engine *engine, Change *change, const Error *error)
{
    if (error && !change->is_committed) {
        Clock clock;
        Error ended;
        if (!engine_call(engine, read_clock, &clock, &ended))
            clock = engine->clock; // the run is over, so it stands still
        char *reason = error_describe(error, false);
        json_object_set_new(change->fields, "reason", json_text(reason));
        free(reason);
        console_say("t = %s: rejected %s; the run is unchanged", real_text(clock.now).text,
                    change->path);
        console_error(error);
        journal_add(engine->journal, "transfer", &clock, json_incref(change->fields));
    }
    json_decref(change->fields);
    json_decref(change->readings);
}

typedef struct {
    Arena *arena;
    ReadingList readings;
    Clock *clock;
} Request;

static bool read_now(Engine *engine, void *context, Error *error)
{
    Request *request = context;
    *request->clock = engine->clock;
    EACH (reading, request->readings) {
        if (reading->cell)
            reading->value = operand_load(&reading->cell->value, reading->cell->type);
        else if (!engine->live.plan)
            reading->value = variable_default(reading->port.variable);
        else if (!plan_get(engine->live.plan, reading->port, &reading->value, error))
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
            row, json_text(value.type == TYPE_STRING ? value.text : real_text(value.number).text));
    }
    json_array_append_new(change->readings, row);
}

bool change_read(Engine *engine, Change *change, Arena *arena, ReadingList readings, Clock *clock,
                 Error *error)
{
    Request request = {arena, readings, clock};
    if (!engine_call(engine, read_now, &request, error))
        return false;
    if (change)
        note_readings(change, readings, clock);
    return true;
}

json_t *describe_new_models(const Scenario *scenario)
{
    json_t *models = json_object();
    EACH (member, scenario->members) {
        const Model *model = member->model;
        if (!model->has_joined)
            json_object_set_new(models, model->name,
                                json_pack("{s:o,s:s}", "file", json_path(model->path), "sha256",
                                          model->type->digest.hex));
    }
    return models;
}
