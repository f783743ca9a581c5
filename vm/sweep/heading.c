#include "vm/sweep/heading.h"

#include "base/map.h"
#include "base/text.h"
#include "vm/sweep/trial.h"

#include <string.h>

static json_t *digest_of(const char *text, size_t length)
{
    Digest digest = digest_bytes(text, length);
    return json_string(digest.hex);
}

// By content alone, so that shards may run in different folders.
static bool add_files(json_t *files, InputList inputs, Error *error)
{
    EACH (input, inputs) {
        Digest digest;
        if (input->source)
            digest = digest_bytes(input->source->text, input->source->length);
        else if (!digest_path(input->path, &digest, error))
            return false;
        json_array_append_new(files, json_string(digest.hex));
    }
    return true;
}

static json_t *describe_values(const Space *space, Arena *arena)
{
    Buffer text = {0};
    EACH (axis, space->axes) {
        buffer_format(&text, "\n%lld", (long long)axis->stride);
        for (int64_t i = 0; i < axis->count; i++)
            buffer_format(&text, ",%s", axis_value(axis, 1 + i * axis->stride, arena));
    }
    json_t *digest = digest_of(text.bytes, text.length);
    buffer_free(&text);
    return digest;
}

static json_t *describe_formulas(const Sweep *sweep)
{
    json_t *formulas = json_array();
    const Source *file = sweep->figure_file;
    if (file)
        json_array_append_new(formulas, digest_of(file->text, file->length));
    EACH (expression, sweep->expressions)
        json_array_append_new(formulas, json_redacted(*expression));
    return formulas;
}

static json_t *describe_options(const Sweep *sweep)
{
    json_t *start = run_options_write(&sweep->run);
    json_t *options = json_incref(json_object_get(start, "options"));
    json_object_set_new(options, "transfer_after", json_integer(sweep->run.transfer_after));
    json_object_set_new(options, "timeout", json_real(sweep->timeout));
    json_decref(start);
    return options;
}

static bool check_columns(const json_t *heading, Arena *arena, Error *error)
{
    static const char *const own[] = {"run", "status", "message", NULL};
    static const char *const lists[] = {"names", "figures"};
    Map taken = {0};
    for (size_t k = 0; k < COUNT_OF(lists); k++) {
        const json_t *names = json_object_get(heading, lists[k]);
        for (size_t i = 0; i < json_array_size(names); i++) {
            const char *name = json_string_value(json_array_get(names, i));
            if (text_index(name, own) >= 0 || map_get_text(&taken, name) != MAP_MISSING)
                return fail(error, "the summary would have two columns called '%s'", name);
            map_put_text(arena, &taken, name, i);
        }
    }
    return true;
}

json_t *heading_make(const Sweep *sweep, const json_t *check, Error *error)
{
    Arena arena = {0};
    InputList transfers = {0};
    json_t *names = json_array(), *files = json_array();
    EACH (axis, sweep->space.axes)
        json_array_append_new(names, json_text(axis->name));
    json_t *heading = json_pack(
        "{s:s,s:I,s:[I,I],s:o,s:o,s:O,s:o,s:o,s:O,s:o}", "baton", BATON_VERSION, "runs",
        (json_int_t)sweep->space.runs, "shard", (json_int_t)sweep->shard, (json_int_t)sweep->shards,
        "names", names, "values", describe_values(&sweep->space, &arena), "figures",
        json_object_get(check, "figures"), "formulas", describe_formulas(sweep), "files", files,
        "models", json_object_get(check, "models"), "options", describe_options(sweep));
    bool ok = check_columns(heading, &arena, error) && add_files(files, sweep->run.inputs, error) &&
              trial_read_transfers(sweep, &arena, &transfers, error) &&
              add_files(files, transfers, error);
    arena_free(&arena);
    if (!ok)
        json_decref(heading);
    return ok ? heading : NULL;
}

const char *heading_difference(const json_t *one, const json_t *other)
{
    static const struct {
        const char *key, *words;
    } parts[] = {
        {"names", "other swept names"},
        {"runs", "other values"},
        {"values", "other values"},
        {"files", "other scripts"},
        {"models", "other models"},
        {"figures", "other figures"},
        {"formulas", "other figures"},
        {"options", "other options"},
        {"baton", "another version of Baton"},
    };
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        if (!json_equal(json_object_get(one, parts[i].key), json_object_get(other, parts[i].key)))
            return parts[i].words;
    return NULL;
}
