#include "fmi/fmu/fmu.h"

#include "base/context.h"
#include "base/scratch.h"
#include "base/shared.h"
#include "base/text.h"
#include "fmi/fmu/archive.h"
#include "fmi/fmu/fmi1/fmi1.h"
#include "fmi/fmu/fmi2/fmi2.h"
#include "fmi/fmu/fmi3/fmi3.h"
#include "fmi/fmu/fmi3/signals.h"
#include "fmi/fmu/library/library.h"
#include "fmi/fmu/reader.h"

#include <ctype.h>
#include <fcntl.h>
#include <pthread.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const char *const PLATFORMS[] = {"linux64", "x86_64-linux"};

// The FMUs in use. It does not own them: each leaves as it is destroyed.
typedef struct Loaded {
    Fmu *fmu;
    const HostContext *root; // that has its files, and alone may use it
    struct Loaded *next;
} Loaded;

static pthread_mutex_t loaded_lock = PTHREAD_MUTEX_INITIALIZER;
static Loaded *loaded;

static Fmu *find_loaded(const ModelType *wanted)
{
    Fmu *fmu = NULL;
    pthread_mutex_lock(&loaded_lock);
    for (Loaded *entry = loaded; entry && !fmu; entry = entry->next)
        if (entry->root == context_root() && model_types_are_alike(&entry->fmu->type, wanted))
            fmu = shared_try_retain(entry->fmu);
    pthread_mutex_unlock(&loaded_lock);
    return fmu;
}

static void add_loaded(Fmu *fmu)
{
    Arena *arena = &fmu->type.description.arena;
    Loaded *entry = ARENA_NEW(arena, Loaded);
    pthread_mutex_lock(&loaded_lock);
    *entry = (Loaded){fmu, arena_hold(arena, context_root()), loaded};
    loaded = entry;
    pthread_mutex_unlock(&loaded_lock);
}

static void destroy_fmu(void *block)
{
    Fmu *fmu = block;
    pthread_mutex_lock(&loaded_lock);
    Loaded **link = &loaded;
    while (*link && (*link)->fmu != fmu)
        link = &(*link)->next;
    if (*link)
        *link = (*link)->next;
    pthread_mutex_unlock(&loaded_lock);
    library_close_shared(fmu);
    if (fmu->folder)
        scratch_remove(fmu->folder);
    arena_free(&fmu->type.description.arena);
}

static const ModelInterface *choose_interface(const Fmu *fmu)
{
    if (fmu->version != 2)
        return fmu->version == 1 ? &FMI1_INTERFACE : &FMI3_INTERFACE;
    return fmu->solver.method == METHOD_OWN ? &FMI2_INTERFACE : &FMI2_EXCHANGE_INTERFACE;
}

static Fmu *describe(Archive *archive, StructuralParameters structural, Error *error)
{
    Source *source = archive_read_text(archive, "modelDescription.xml", error);
    if (!source)
        return NULL;
    Arena tree = {0};
    Fmu *fmu = shared_new(sizeof *fmu, destroy_fmu);
    description_init(&fmu->type.description);
    fmu->type.structural = structural_key(&fmu->type.description.arena, structural);
    fmu->platforms = archive_list(archive, &fmu->type.description.arena, "binaries/");
    const Xml *root = xml_parse(&tree, source, error);
    if (!root || !reader_describe(fmu, root, structural, error)) {
        shared_release(fmu);
        fmu = NULL;
    } else {
        fmu->type.interface = choose_interface(fmu);
    }
    arena_free(&tree);
    shared_release(source);
    return fmu;
}

const char *fmu_platform(const Fmu *fmu)
{
    return PLATFORMS[fmu->version == 3];
}

static bool fail_no_binary(const Fmu *fmu, Archive *archive, const char *path, Error *error)
{
    Arena arena = {0};
    Buffer has = {0};
    EACH (platform, fmu->platforms)
        buffer_format(&has, "%s%s", has.length ? ", " : "binaries for ", *platform);
    bool has_sources = archive_list(archive, &arena, "sources/").count;
    if (has_sources)
        buffer_add_text(&has, has.length ? ", and C sources" : "only C sources");
    fail(
        error,
        "%s has no Linux binary (binaries/%s/%s.so); it has %s. Export it again for 64-bit Linux%s",
        path, fmu_platform(fmu), fmu->identifier,
        has.length ? buffer_text(&has) : "no binaries at all",
        has_sources ? ", or try `baton compile` on it" : "");
    buffer_free(&has);
    arena_free(&arena);
    return false;
}

// The standard names the library after the model, but some are named after the archive, which
// may itself have been renamed since.
static const char *choose_library(Fmu *fmu, Archive *archive, const char *binaries,
                                  const char *path)
{
    Arena *arena = &fmu->type.description.arena;
    NameList names = archive_list(archive, arena, binaries);
    const char *standard = arena_format(arena, "%s.so", fmu->identifier);
    char *after_archive = path_with_extension(path_name(path), ".so");
    const char *chosen = NULL, *any = NULL;
    size_t libraries = 0;
    EACH (name, names) {
        if (text_equal(*name, standard) || (!chosen && text_equal(*name, after_archive)))
            chosen = *name;
        if (text_has_extension(*name, ".so") && libraries++ == 0)
            any = *name;
    }
    free(after_archive);
    return chosen || libraries != 1 ? chosen : any;
}

static bool is_needed_to_run(const char *name)
{
    if (text_starts_with(name, "binaries/"))
        return text_equal(name, "binaries/") || text_starts_with(name, "binaries/linux64/") ||
               text_starts_with(name, "binaries/x86_64-linux/");
    return !text_starts_with(name, "sources/") && !text_starts_with(name, "documentation/") &&
           !text_starts_with(name, "__MACOSX/");
}

static const char *why_not_copyable(const Fmu *fmu)
{
    if (fmu->needs_tool)
        return "it runs in another tool";
    if (fmu->bundle.facts.starts_threads)
        return "its library starts threads";
    return fmu->bundle.facts.reaches_out ? "its library opens sockets or starts processes" : NULL;
}

static bool unpack(Fmu *fmu, Archive *archive, const char *path, Error *error)
{
    Arena *arena = &fmu->type.description.arena;
    if (!fmu->can_run)
        return fail(
            error,
            "%s offers only Scheduled Execution; export it for co-simulation or Model Exchange",
            path);
    const char *library = NULL, *binaries = NULL;
    for (int i = 0; i < 2 && !library; i++) { // some use the other version's folder
        binaries = arena_format(arena, "binaries/%s/", PLATFORMS[((fmu->version == 3) + i) % 2]);
        library = choose_library(fmu, archive, binaries, path);
    }
    if (!library)
        return fail_no_binary(fmu, archive, path, error);
    char *folder = scratch_make(error);
    if (!folder)
        return false;
    fmu->folder = arena_text(arena, folder);
    free(folder);
    // Some find their own files through the resources, though they have none.
    if (!archive_unpack(archive, fmu->folder, is_needed_to_run, error) ||
        !folder_make(arena_format(arena, "%s/resources", fmu->folder), error))
        return false;
    if (!bundle_make(&fmu->bundle, arena, fmu->folder,
                     arena_format(arena, "%s/%s%s", fmu->folder, binaries, library), error))
        return error_prefix(error, "%s: %s%s ", path, binaries, library);
    fmu->type.description.why_not_copyable = why_not_copyable(fmu);
    return true;
}

// Hashing and unpacking use one descriptor, so both see the same file if it is replaced meanwhile.
static int open_and_digest(const char *path, Digest *digest, Error *error)
{
    int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (descriptor < 0) {
        file_fail(error, "read", path);
        return -1;
    }
    if (path_is_folder(path)
            ? digest_path(path, digest, error)
            : digest_descriptor(descriptor, digest) || file_fail(error, "read", path))
        return descriptor;
    close(descriptor);
    return -1;
}

static Fmu *read_fmu(const char *path, StructuralParameters structural, bool is_to_run,
                     Error *error)
{
    Digest digest;
    int descriptor = open_and_digest(path, &digest, error);
    if (descriptor < 0)
        return NULL;
    Arena arena = {0};
    Fmu *fmu = find_loaded(
        &(ModelType){.digest = digest, .structural = structural_key(&arena, structural)});
    arena_free(&arena);
    if (fmu) {
        close(descriptor);
        return fmu;
    }
    Archive *archive = archive_open(path, descriptor, error);
    if (!archive)
        return NULL;
    fmu = describe(archive, structural, error);
    if (fmu && is_to_run && !unpack(fmu, archive, path, error)) {
        shared_release(fmu);
        fmu = NULL;
    }
    archive_close(archive);
    if (fmu)
        fmu->type.digest = digest;
    if (fmu && is_to_run)
        add_loaded(fmu);
    return fmu;
}

ModelType *fmu_load(const char *path, StructuralParameters structural, Error *error)
{
    return (ModelType *)read_fmu(path, structural, true, error);
}

Fmu *fmu_inspect(const char *path, Error *error)
{
    return read_fmu(path, (StructuralParameters){0}, false, error);
}

// There is one Python in a process, and one library of a name that an FMU loads by itself.
bool fmu_needs_process(const Fmu *fmu)
{
    const Bundle *bundle = &fmu->bundle;
    return bundle->facts.needs_python || (bundle->facts.loads_libraries && bundle->has_optional);
}

static bool add_signal_name(const Fmu *fmu, unsigned reference, Buffer *out)
{
    EACH (signal, fmu->signals->all) {
        if (signal->reference == reference) {
            buffer_add_text(out, signal->name);
            return true;
        }
    }
    return false;
}

bool fmu_add_variable_name(const Fmu *fmu, Type type, unsigned reference, Buffer *out)
{
    if (fmu->signals)
        return add_signal_name(fmu, reference, out);
    EACH (variable, fmu->type.description.variables) {
        if (variable->reference == reference && variable->type == type) {
            buffer_add_text(out, variable->name);
            return true;
        }
    }
    return false;
}

char *fmu_uri(const Fmu *fmu, const char *rest)
{
    Buffer uri = {0};
    buffer_add_text(&uri, "file://");
    for (const unsigned char *c = (const unsigned char *)fmu->folder; *c; c++)
        buffer_format(&uri, isalnum(*c) || strchr("/-._~", *c) ? "%c" : "%%%02X", *c);
    buffer_add_text(&uri, rest);
    return buffer_take(&uri);
}
