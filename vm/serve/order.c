#include "vm/serve/order.h"

#include "base/console.h"
#include "base/json.h"
#include "base/text.h"
#include "vm/serve/job.h"

#include <math.h>

typedef struct {
    Source *source;
    json_t *root;
} Body;

static bool parse_body(Order *order, const char *name, const char *text, Body *body, Error *error)
{
    // Messages name it without its folder, which means nothing to the client.
    body->source = arena_adopt(&order->arena, source_new(name, text));
    if (!(body->root = json_read_source(body->source, error)))
        return false;
    return json_is_object(body->root) ||
           fail_at(error, source_locate(body->source, 0), "the body must be a JSON object");
}

static bool read_body(Order *order, const char *folder, const char *name, Body *body, Error *error)
{
    const char *path = arena_format(&order->arena, "%s/%s", folder, name);
    Source *stored = arena_adopt(&order->arena, source_read(path, error));
    return stored && parse_body(order, name, stored->text, body, error);
}

static Source *as_source(Order *order, const char *name, const json_t *root)
{
    char *text = json_dumps(root, JSON_INDENT(2));
    Source *source = arena_adopt(&order->arena, source_new(name, text));
    free(text);
    return source;
}

static void add_input(Order *order, Source *source)
{
    LIST_APPEND(&order->arena, order->options.inputs, (Input){source->path, source});
}

static bool has_name(const json_t *list, const char *name)
{
    for (size_t i = 0; i < json_array_size(list); i++)
        if (text_equal(json_string_value(json_array_get(list, i)), name))
            return true;
    return false;
}

// A variable that is only streamed is no column of the results.
static void choose_columns(Order *order, const json_t *model)
{
    const char *instance;
    json_t *names;
    json_object_foreach (json_object_get(model, "livestream"), instance, names) {
        const json_t *logged = json_object_get(json_object_get(model, "logVariables"), instance);
        for (size_t i = 0; i < json_array_size(names); i++) {
            const char *name = json_string_value(json_array_get(names, i));
            char *column = arena_format(&order->arena, "%s.%s", instance, name ? name : "");
            LIST_APPEND(&order->arena, order->streamed, column);
            if (!has_name(logged, name) &&
                !json_object_get(json_object_get(model, "connections"), column))
                LIST_APPEND(&order->arena, order->options.omitted_columns, column);
        }
    }
}

// Maestro's API ignores these. Returns whether the key was there.
static bool leave_out(json_t *model, const char *key)
{
    if (json_object_size(json_object_get(model, key)))
        console_warn(NOWHERE, "%s is ignored here; send it to /transfer", key);
    return json_object_del(model, key) == 0;
}

static void take_model(Order *order, Body model)
{
    bool had_swaps = leave_out(model.root, "modelSwaps");
    bool is_edited = leave_out(model.root, "modelTransfers") || had_swaps;
    add_input(order, is_edited ? as_source(order, JOB_MODEL, model.root) : model.source);
    choose_columns(order, model.root);
}

// Maestro takes a number in quotes too. One that is missing or null leaves the value as it is.
static bool read_number(Body body, const char *key, double least, double *value, Error *error)
{
    const json_t *member = json_object_get(body.root, key);
    if (!member || json_is_null(member))
        return true;
    *value = json_is_number(member) ? json_number_value(member) : NAN;
    if (json_is_string(member) && !text_to_real(json_string_value(member), value))
        *value = NAN;
    return (isfinite(*value) && *value >= least) ||
           fail(error, "%s: '%s' must be a number%s", body.source->path, key,
                least == 0 ? ", and not negative" : "");
}

static bool take_terms(Order *order, Body model, Body terms, Error *error)
{
    Experiment *experiment = &order->options.overrides.experiment;
    json_t *levels = json_object_get(terms.root, "logLevels");
    if (!read_number(terms, "startTime", -INFINITY, &experiment->start, error) ||
        !read_number(model, "endTime", -INFINITY, &experiment->end, error) ||
        !read_number(terms, "endTime", -INFINITY, &experiment->end, error) ||
        !read_number(terms, "liveLogInterval", 0, &order->interval, error) ||
        !read_number(terms, "realtime", 0, &order->options.speed, error))
        return false;
    const json_t *endless = json_object_get(terms.root, "endless");
    if (endless && !json_is_boolean(endless))
        return fail(error, JOB_TERMS ": 'endless' must be true or false");
    if (json_is_true(endless))
        experiment->end = INFINITY;
    double start =
        isnan(experiment->start) ? json_real_at(model.root, "startTime", 0) : experiment->start;
    if (experiment->end < start)
        return fail(error, JOB_TERMS ": the end, %g, is before the start, %g", experiment->end,
                    start);
    if (levels) {
        json_t *part = json_pack("{s:O}", "logLevels", levels);
        add_input(order, as_source(order, JOB_TERMS, part));
        json_decref(part);
    }
    return !isnan(experiment->end) ||
           fail(error, JOB_TERMS ": it needs an endTime, or \"endless\": true");
}

static void warn_of_unknown_terms(json_t *terms)
{
    static const char *const known[] = {"startTime",       "endTime",     "logLevels",
                                        "liveLogInterval", "realtime",    "endless",
                                        "reportProgress",  "masterModel", NULL};
    for (void *at = json_object_iter(terms); at; at = json_object_iter_next(terms, at)) {
        Nearest nearest = {.word = json_object_iter_key(at)};
        for (const char *const *key = known; *key; key++)
            nearest_offer(&nearest, *key);
        if (text_index(nearest.word, known) < 0)
            console_warn(NOWHERE, JOB_TERMS ": '%s' is ignored%s", nearest.word,
                         nearest_hint(&nearest));
    }
}

bool order_read(Order *order, const char *folder, bool simulates, Error *error)
{
    Body model = {0}, terms = {0};
    *order = (Order){.options = run_options_default()};
    bool ok = read_body(order, folder, JOB_MODEL, &model, error);
    if (ok)
        take_model(order, model);
    if (ok && simulates)
        ok = read_body(order, folder, JOB_TERMS, &terms, error) &&
             take_terms(order, model, terms, error);
    if (ok)
        warn_of_unknown_terms(terms.root);
    json_decref(model.root);
    json_decref(terms.root);
    return ok;
}

bool order_check_terms(const char *folder, const char *text, Error *error)
{
    Body model = {0}, terms = {0};
    Order order = {.options = run_options_default()};
    bool ok = read_body(&order, folder, JOB_MODEL, &model, error) &&
              parse_body(&order, JOB_TERMS, text, &terms, error) &&
              take_terms(&order, model, terms, error);
    json_decref(model.root);
    json_decref(terms.root);
    arena_free(&order.arena);
    return ok;
}
