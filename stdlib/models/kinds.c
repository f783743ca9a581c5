#include "stdlib/models/kinds.h"

#include "base/shared.h"
#include "base/text.h"
#include "fmi/fmu/fmu.h"
#include "fmi/fmu/package.h"
#include "fmi/isolation/isolation.h"
#include "stdlib/models/builtin.h"
#include "stdlib/models/lua_model.h"
#include "stdlib/models/table.h"

#include <stdio.h>
#include <string.h>

// Its hash is of the file as it is, not as it is decoded, so that sha256sum agrees.
static ModelType *load_lua(const char *path, StructuralParameters structural, Limits limits,
                           Error *error)
{
    (void)structural;
    Buffer raw = {0};
    ModelType *type = NULL;
    Source *source =
        file_read(path, SOURCE_SIZE_LIMIT, &raw, error) ? source_decode(path, &raw, error) : NULL;
    if (source && (type = lua_model_define(source, source->text, source->length, limits, error)))
        type->digest = digest_bytes(raw.bytes, raw.length);
    else
        error_locate(error, (SourceLocation){source, 0, 0});
    shared_release(source);
    buffer_free(&raw);
    return type;
}

static ModelType *load_fmu(const char *path, StructuralParameters structural, Limits limits,
                           Error *error)
{
    (void)limits;
    const char *isolated = structural_value(structural, "baton.isolated");
    bool is_isolated = text_equal(isolated, "true");
    ModelType *type = NULL;
    if (isolated && !is_isolated && !text_equal(isolated, "false"))
        fail(error, "baton.isolated is true or false");
    else if (!isolated && structural_value(structural, "baton.timeout"))
        fail(error, "baton.timeout does not apply to an FMU that is not isolated");
    else
        type = fmu_load(path, structural, error);
    is_isolated |= type && !isolated && fmu_needs_process((Fmu *)type);
    return type && is_isolated ? isolation_wrap(type, structural, error) : type;
}

static ModelType *load_table(const char *path, StructuralParameters structural, Limits limits,
                             Error *error)
{
    (void)limits;
    return table_load(path, structural, error);
}

extern const BuiltinKind AMQP_KIND, OSA_KIND;

typedef struct ModelKind {
    const char *extension, *what;
    ModelType *(*load)(const char *path, StructuralParameters structural, Limits limits,
                       Error *error);
    const char *const *options; // the names that it takes after "baton.", and then NULL
    const BuiltinKind *builtin; // in place of all those
} ModelKind;

static const ModelKind MODEL_KINDS[] = {
    {".fmu", "an FMU", load_fmu,
     .options = (const char *const[]){"solver", "solver_step", "directional_derivatives",
                                      "event_mode", "saves_state", "isolated", "timeout", NULL}},
    {".lua", "a Lua model", load_lua, .options = (const char *const[]){NULL}},
    {".csv", "a table", load_table, .options = (const char *const[]){"hold", NULL}},
    {.builtin = &AMQP_KIND},
    {.builtin = &OSA_KIND},
};

static const ModelKind *const FMU_KIND = MODEL_KINDS;
static const ModelKind *const END = MODEL_KINDS + COUNT_OF(MODEL_KINDS);

const BuiltinKind *kinds_builtin(const char *name)
{
    for (const ModelKind *kind = MODEL_KINDS; kind < END; kind++)
        if (kind->builtin && text_equal(kind->builtin->name, name))
            return kind->builtin;
    return NULL;
}

NameList kinds_options(Arena *arena)
{
    NameList names = {0};
    for (const ModelKind *kind = MODEL_KINDS; kind < END; kind++)
        for (const char *const *option = kind->options; option && *option; option++)
            LIST_APPEND(arena, names, arena_format(arena, "baton.%s", *option));
    return names;
}

// As in "a, b or c".
static const char *either(Arena *arena, NameList names)
{
    const char *text = "";
    for (size_t i = 0; i < names.count; i++) {
        const char *joint = i + 1 < names.count ? ", " : " or ";
        text = arena_format(arena, "%s%s%s", text, i ? joint : "", names.items[i]);
    }
    return text;
}

const char *kinds_with_ports(Arena *arena)
{
    NameList names = {0};
    for (const ModelKind *kind = MODEL_KINDS; kind < END; kind++)
        if (kind->builtin && kind->builtin->has_ports)
            LIST_APPEND(arena, names, arena_text(arena, kind->builtin->name));
    return either(arena, names);
}

// NULL if it is unknown. A file that is missing is left to the FMU's loader, to say so.
static const ModelKind *kind_of_file(const char *path)
{
    for (const ModelKind *kind = MODEL_KINDS; kind < END; kind++)
        if (kind->extension && text_has_extension(path, kind->extension))
            return kind;
    return path_is_folder(path) || !path_exists(path) ? FMU_KIND : NULL;
}

bool kinds_is_fmu(const char *path)
{
    const ModelKind *kind = kind_of_file(path);
    return !kind || kind == FMU_KIND;
}

static void refuse_file(const char *path, Error *error)
{
    Arena arena = {0};
    NameList names = {0};
    for (const ModelKind *kind = MODEL_KINDS; kind < END; kind++)
        if (kind->extension)
            LIST_APPEND(&arena, names, arena_text(&arena, kind->extension));
    fail(error, "%s is not a kind of model that is known; use an %s file", path,
         either(&arena, names));
    arena_free(&arena);
}

// Every option but the kind's own is refused, so that none is silently without effect.
static bool check_options(const ModelKind *kind, StructuralParameters structural, Error *error)
{
    EACH (item, structural)
        if (text_starts_with(item->name, "baton.") &&
            text_index(item->name + strlen("baton."), kind->options) < 0)
            return fail(error, "%s does not apply to %s", item->name, kind->what);
    return true;
}

static ModelType *load(const char *path, StructuralParameters structural, Limits limits,
                       Error *error)
{
    const ModelKind *kind = kind_of_file(path);
    if (!kind)
        refuse_file(path, error);
    else if (check_options(kind, structural, error))
        return kind->load(path, structural, limits, error);
    return NULL;
}

// Where a package was unpacked means nothing to its user.
static void name_as_written(char *text, size_t size, const char *real, const char *path)
{
    char *at = strstr(text, real);
    if (!at)
        return;
    char *rest = memory_format("%s%s", path, at + strlen(real));
    snprintf(at, size - (size_t)(at - text), "%s", rest);
    free(rest);
}

ModelType *kinds_load(const char *path, StructuralParameters structural, Limits limits,
                      Error *error)
{
    char *real = package_resolve(path, error);
    ModelType *type = real ? load(real, structural, limits, error) : NULL;
    if (real && !type && strcmp(real, path) != 0) {
        name_as_written(error->where, sizeof error->where, real, path);
        name_as_written(error->message, sizeof error->message, real, path);
    }
    free(real);
    return type;
}
