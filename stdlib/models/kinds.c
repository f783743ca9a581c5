#include "stdlib/models/kinds.h"

#include "base/shared.h"
#include "base/text.h"
#include "fmi/fmu/fmu.h"
#include "stdlib/models/lua_model.h"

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
        error_locate(error, (Place){source, 0, 0});
    shared_release(source);
    buffer_free(&raw);
    return type;
}

ModelType *kinds_load(const char *path, Limits limits, Error *error)
{
    if (text_has_extension(path, ".lua"))
        return load_lua(path, limits, error);
    if (text_has_extension(path, ".fmu") || path_is_folder(path) || !path_exists(path))
        return fmu_load(path, error);
    fail(error, "%s is not a kind of model that is known; use an .fmu or .lua file", path);
    return NULL;
}
