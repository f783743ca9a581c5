#include "vm/host/runtime_file.h"

#include "base/console.h"
#include "base/text.h"

static bool read_filter(Arena *arena, const json_t *writer, NameList *names)
{
    const json_t *filter = json_object_get(writer, "filter");
    for (size_t i = 0; i < json_array_size(filter); i++) {
        const char *name = json_string_value(json_array_get(filter, i));
        if (!name)
            return false;
        LIST_APPEND(arena, *names, arena_text(arena, name));
    }
    return !filter || json_is_null(filter) || json_is_array(filter);
}

static const char *beside_output(Arena *arena, const RunOptions *options, const char *name)
{
    char *path = path_beside(options->output, name);
    const char *kept = arena_text(arena, path);
    free(path);
    return kept;
}

static bool read_writer(Arena *arena, RunOptions *options, const json_t *writer,
                        SourceLocation location, Error *error)
{
    const char *type = json_text_at(writer, "type"), *name = json_text_at(writer, "filename");
    bool is_live = text_equal(type, "CSV_LiveStream");
    if (!is_live && !text_equal(type, "CSV")) {
        console_warn(location, "a DataWriter of the type '%s' is not supported, and is left out",
                     type ? type : "");
        return true;
    }
    if (is_live) {
        options->livestream = beside_output(arena, options, name ? name : "livestream.csv");
        options->livestream_period = json_real_at(writer, "interval", 0.1);
    } else if (name) {
        options->output = beside_output(arena, options, name);
    }
    return read_filter(arena, writer,
                       is_live ? &options->livestream_columns : &options->overrides.columns) ||
           fail_at(error, location, "a DataWriter's filter must be a list of names");
}

bool runtime_file_read(Arena *arena, RunOptions *options, Error *error)
{
    Source *source = arena_adopt(arena, source_read(options->overrides.runtime_file, error));
    if (!source)
        return false;
    json_error_t cause;
    json_t *root = json_loads(source->text, 0, &cause);
    if (!root)
        return fail_at(error, ((SourceLocation){source, cause.line, cause.column}),
                       "this is not JSON: %s", cause.text);
    const json_t *writers = json_object_get(root, "DataWriter");
    SourceLocation location = {source, 0, 0};
    bool ok = (json_is_object(root) && (!writers || json_is_array(writers))) ||
              fail_at(error, location, "this must be an object, in which DataWriter is a list");
    for (size_t i = 0; ok && i < json_array_size(writers); i++)
        ok = read_writer(arena, options, json_array_get(writers, i), location, error);
    json_decref(root);
    return ok;
}
