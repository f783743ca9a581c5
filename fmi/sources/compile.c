#include "fmi/sources/compile.h"

#include "base/scratch.h"
#include "base/shared.h"
#include "base/text.h"
#include "fmi/fmu/archive.h"
#include "fmi/fmu/fmu.h"
#include "fmi/sources/compiler.h"
#include "fmi/sources/configuration.h"

#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>
#include <zip.h>

static const Xml *read_xml(Build *build, Archive *archive, const char *name)
{
    Source *source = arena_adopt(&build->arena, archive_read_text(archive, name, build->error));
    return source ? xml_parse(&build->arena, source, build->error) : NULL;
}

static bool unpack(Build *build)
{
    int descriptor = open(build->path, O_RDONLY | O_CLOEXEC);
    Archive *archive = descriptor >= 0 || file_fail(build->error, "read", build->path)
                           ? archive_open(build->path, descriptor, build->error)
                           : NULL;
    if (!archive)
        return false;
    bool ok = archive_unpack(archive, build->folder, NULL, build->error) &&
              (build->description = read_xml(build, archive, "modelDescription.xml"));
    if (ok && path_exists(arena_format(&build->arena, "%s/buildDescription.xml", build->sources)))
        ok = (build->build_description =
                  read_xml(build, archive, "sources/buildDescription.xml")) != NULL;
    archive_close(archive);
    return ok;
}

static bool compile(Build *build, const Xml *interface, NameList *libraries)
{
    const char *identifier = xml_attribute(interface, "modelIdentifier");
    if (!identifier)
        return true;
    if (strchr(identifier, '/'))
        return fail_at(build->error, interface->location,
                       "this modelIdentifier is no name for a library");
    char *library = arena_format(&build->arena, "%s/%s.so", build->scratch, identifier);
    EACH (built, *libraries)
        if (text_equal(*built, library))
            return true;
    LIST_APPEND(&build->arena, *libraries, library);
    Configuration configuration = {0};
    return configuration_read(build, identifier, &configuration) &&
           compiler_make_library(build, &configuration, library);
}

// Every entry of that name goes, however it is spelt, or an old library could count as the last.
static bool replace_entry(Arena *arena, zip_t *zip, const char *name, const char *file)
{
    for (zip_uint64_t i = 0; i < (zip_uint64_t)zip_get_num_entries(zip, 0); i++) {
        const char *old = zip_get_name(zip, i, 0);
        if (old && text_equal(archive_tidy_name(arena, old), name) && zip_delete(zip, i) != 0)
            return false;
    }
    zip_source_t *source = zip_source_file(zip, file, 0, 0);
    if (source && zip_file_add(zip, name, source, 0) >= 0)
        return true;
    zip_source_free(source);
    return false;
}

static bool pack(Build *build, NameList libraries, const char *platform, const char *output)
{
    const char *copy = arena_format(&build->arena, "%s.partial-%d", output, getpid());
    if (!file_copy(build->path, copy, build->error))
        return false;
    zip_t *zip = zip_open(copy, 0, NULL);
    bool ok = zip != NULL;
    EACH (library, libraries) {
        const char *name =
            arena_format(&build->arena, "binaries/%s/%s", platform, path_name(*library));
        ok = ok && replace_entry(&build->arena, zip, name, *library);
    }
    if (!(ok = ok && zip_close(zip) == 0)) {
        fail(build->error, "cannot write %s: %s", output,
             zip ? zip_strerror(zip) : "it is no zip archive");
        zip_discard(zip);
    }
    ok = ok && (rename(copy, output) == 0 || file_fail(build->error, "write", output));
    unlink(copy);
    return ok;
}

bool sources_compile(const char *path, const char *output, Error *error)
{
    if (path_is_folder(path))
        return fail(error, "%s is a folder; zip it into an .fmu first", path);
    Fmu *fmu = fmu_inspect(path, error);
    char *folder = fmu ? scratch_make(error) : NULL;
    Build build = {.path = path, .scratch = folder, .error = error};
    if (folder) {
        build.folder = arena_format(&build.arena, "%s/fmu", folder);
        build.sources = arena_format(&build.arena, "%s/sources", build.folder);
    }
    NameList libraries = {0};
    bool ok = folder && unpack(&build) &&
              compile(&build, xml_child(build.description, "CoSimulation"), &libraries) &&
              compile(&build, xml_child(build.description, "ModelExchange"), &libraries) &&
              (fmu->version > 1 || compile(&build, build.description, &libraries)) &&
              (libraries.count ||
               fail(error, "%s offers neither co-simulation nor Model Exchange", path)) &&
              pack(&build, libraries, fmu_platform(fmu), output);
    arena_free(&build.arena);
    shared_release(fmu);
    free(folder);
    return ok;
}
