#include "stdlib/models/kinds.h"

#include "base/text.h"
#include "fmi/fmu/fmu.h"

ModelType *kinds_load(const char *path, Error *error)
{
    if (text_has_extension(path, ".fmu") || path_is_folder(path) || !path_exists(path))
        return fmu_load(path, error);
    fail(error, "%s is not a kind of model that is known; use an .fmu file or an unpacked FMU",
         path);
    return NULL;
}
