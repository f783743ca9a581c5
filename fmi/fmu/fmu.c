#include "fmi/fmu/fmu.h"

#include "base/scratch.h"
#include "base/shared.h"
#include "base/text.h"
#include "fmi/fmu/archive.h"
#include "fmi/fmu/fmi2.h"
#include "fmi/fmu/fmi2_description.h"
#include "fmi/fmu/library.h"

#include <fcntl.h>
#include <pthread.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define PLATFORM "linux64"

// The FMUs in use. It does not own them: each leaves as it is destroyed.
typedef struct Loaded {
    Fmu *fmu;
    struct Loaded *next;
} Loaded;

static pthread_mutex_t loaded_lock = PTHREAD_MUTEX_INITIALIZER;
static Loaded *loaded;

static Fmu *find_loaded(const Digest *digest)
{
    Fmu *fmu = NULL;
    pthread_mutex_lock(&loaded_lock);
    for (Loaded *entry = loaded; entry && !fmu; entry = entry->next)
        if (text_equal(entry->fmu->type.digest.hex, digest->hex))
            fmu = shared_try_retain(entry->fmu);
    pthread_mutex_unlock(&loaded_lock);
    return fmu;
}

static void add_loaded(Fmu *fmu)
{
    Loaded *entry = ARENA_NEW(&fmu->type.description.arena, Loaded);
    pthread_mutex_lock(&loaded_lock);
    *entry = (Loaded){fmu, loaded};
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

static Fmu *describe(Archive *archive, Error *error)
{
    Source *source = archive_read_text(archive, "modelDescription.xml", error);
    if (!source)
        return NULL;
    Arena tree = {0};
    Fmu *fmu = shared_new(sizeof *fmu, destroy_fmu);
    description_init(&fmu->type.description);
    fmu->type.interface = &FMI2_INTERFACE;
    fmu->platforms = archive_list(archive, &fmu->type.description.arena, "binaries/");
    const Xml *root = xml_parse(&tree, source, error);
    if (!root || !fmi2_describe(fmu, root, error)) {
        shared_release(fmu);
        fmu = NULL;
    }
    arena_free(&tree);
    shared_release(source);
    return fmu;
}

static bool fail_no_binary(const Fmu *fmu, Archive *archive, const char *path, Error *error)
{
    Arena arena = {0};
    Buffer has = {0};
    EACH (platform, fmu->platforms)
        buffer_format(&has, "%s%s", has.length ? ", " : "binaries for ", *platform);
    if (archive_list(archive, &arena, "sources/").count)
        buffer_add_text(&has, has.length ? ", and C sources" : "only C sources");
    fail(error,
         "%s has no Linux binary (binaries/" PLATFORM "/%s.so); it has %s. Export it again "
         "for 64-bit Linux",
         path, fmu->identifier, has.length ? buffer_text(&has) : "no binaries at all");
    buffer_free(&has);
    arena_free(&arena);
    return false;
}

// The standard names the library after the model, but some are named after the archive, which
// may itself have been renamed since.
static const char *choose_library(Fmu *fmu, Archive *archive, const char *path)
{
    Arena *arena = &fmu->type.description.arena;
    NameList names = archive_list(archive, arena, "binaries/" PLATFORM "/");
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
        return text_equal(name, "binaries/") || text_starts_with(name, "binaries/" PLATFORM "/");
    return !text_starts_with(name, "sources/") && !text_starts_with(name, "documentation/") &&
           !text_starts_with(name, "__MACOSX/");
}

// What the libraries beside it do, it does too.
static void examine_neighbours(Fmu *fmu, Archive *archive, const char *library)
{
    Arena arena = {0};
    NameList names = archive_list(archive, &arena, "binaries/" PLATFORM "/");
    EACH (name, names) {
        ElfFacts facts = {0};
        Error ignored;
        const char *path = arena_format(&arena, "%s/binaries/" PLATFORM "/%s", fmu->folder, *name);
        if (text_equal(*name, library) || !elf_examine(path, &facts, &ignored))
            continue;
        fmu->facts.starts_threads |= facts.starts_threads;
        fmu->facts.reaches_out |= facts.reaches_out;
    }
    arena_free(&arena);
}

static const char *why_not_copyable(const Fmu *fmu)
{
    if (fmu->needs_tool)
        return "it runs in another tool";
    if (fmu->facts.starts_threads)
        return "its library starts threads";
    return fmu->facts.reaches_out ? "its library opens sockets or starts processes" : NULL;
}

static bool unpack(Fmu *fmu, Archive *archive, const char *path, Error *error)
{
    Arena *arena = &fmu->type.description.arena;
    if (!fmu->has_co_simulation)
        return fail(error, "%s offers only Model Exchange; export it for co-simulation", path);
    const char *library = choose_library(fmu, archive, path);
    if (!library)
        return fail_no_binary(fmu, archive, path, error);
    char *folder = scratch_make(error);
    if (!folder)
        return false;
    fmu->folder = arena_text(arena, folder);
    free(folder);
    fmu->library = arena_format(arena, "%s/binaries/" PLATFORM "/%s", fmu->folder, library);
    if (!archive_unpack(archive, fmu->folder, is_needed_to_run, error))
        return false;
    if (!elf_examine(fmu->library, &fmu->facts, error))
        return error_prefix(error, "%s: binaries/" PLATFORM "/%s ", path, library);
    examine_neighbours(fmu, archive, library);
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

static Fmu *read_fmu(const char *path, bool is_to_run, Error *error)
{
    Digest digest;
    int descriptor = open_and_digest(path, &digest, error);
    if (descriptor < 0)
        return NULL;
    Fmu *fmu = find_loaded(&digest);
    if (fmu) {
        close(descriptor);
        return fmu;
    }
    Archive *archive = archive_open(path, descriptor, error);
    if (!archive)
        return NULL;
    fmu = describe(archive, error);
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

ModelType *fmu_load(const char *path, Error *error)
{
    return (ModelType *)read_fmu(path, true, error);
}

Fmu *fmu_inspect(const char *path, Error *error)
{
    return read_fmu(path, false, error);
}
