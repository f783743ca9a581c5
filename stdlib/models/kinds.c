#include "stdlib/models/kinds.h"

#include "base/shared.h"
#include "base/text.h"
#include "fmi/fmu/fmu.h"
#include "fmi/fmu/package.h"
#include "fmi/isolation/isolation.h"
#include "stdlib/models/lua_model.h"
#include "stdlib/models/table.h"

#include <stdio.h>
#include <string.h>

// Its hash is of the file as it is, not as it is decoded, so that sha256sum agrees.
static ModelType *load_lua(const char *path, Limits limits, Error *error)
{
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

// Every option but those named is refused, so that none is silently without effect.
static bool check_options(StructuralParameters structural, const char *const *known,
                          const char *kind, Error *error)
{
    EACH (item, structural)
        if (text_starts_with(item->name, "baton.") &&
            text_index(item->name + strlen("baton."), known) < 0)
            return fail(error, "%s does not apply to %s", item->name, kind);
    return true;
}

static ModelType *load_fmu(const char *path, StructuralParameters structural, Error *error)
{
    const char *isolated = structural_value(structural, "baton.isolated");
    bool is_isolated = text_equal(isolated, "true");
    if (isolated && !is_isolated && !text_equal(isolated, "false")) {
        fail(error, "baton.isolated is true or false");
        return NULL;
    }
    const char *const known[] = {
        "solver",      "solver_step", "directional_derivatives",   "event_mode",
        "saves_state", "isolated",    isolated ? "timeout" : NULL, NULL};
    ModelType *type =
        check_options(structural, known, isolated ? "an FMU" : "an FMU that is not isolated", error)
            ? fmu_load(path, structural, error)
            : NULL;
    is_isolated |= type && !isolated && fmu_needs_process((Fmu *)type);
    return type && is_isolated ? isolation_wrap(type, structural, error) : type;
}

static ModelType *load(const char *path, StructuralParameters structural, Limits limits,
                       Error *error)
{
    if (text_has_extension(path, ".lua"))
        return check_options(structural, (const char *[]){NULL}, "a Lua model", error)
                   ? load_lua(path, limits, error)
                   : NULL;
    if (text_has_extension(path, ".csv"))
        return check_options(structural, (const char *[]){"hold", NULL}, "a table", error)
                   ? table_load(path, structural, error)
                   : NULL;
    if (text_has_extension(path, ".fmu") || path_is_folder(path) || !path_exists(path))
        return load_fmu(path, structural, error);
    fail(error, "%s is not a kind of model that is known; use an .fmu, .lua or .csv file", path);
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
