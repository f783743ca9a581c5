#include "fmi/fmu/library/bundle.h"

#include "base/text.h"

#include <dlfcn.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

// A process can have only one of each, whatever an FMU brings.
static bool is_of_c_runtime(const char *name)
{
    static const char *const stems[] = {"libc.so",  "libm.so",       "libdl.so",    "librt.so",
                                        "ld-linux", "libpthread.so", "libgcc_s.so", "libutil.so"};
    for (size_t i = 0; i < COUNT_OF(stems); i++)
        if (text_starts_with(name, stems[i]))
            return true;
    return false;
}

static bool is_private_library(const char *name)
{
    return (text_has_extension(name, ".so") || strstr(name, ".so.")) && !is_of_c_runtime(name);
}

// Those that are for this machine, the ones beside its own first.
static NameList find_libraries(Arena *arena, const char *folder, const char *library,
                               ElfFacts *facts)
{
    NameList all = {0}, sound = {0}, ignored_needs = {0};
    Error ignored;
    folder_add_files(arena, arena_slice(arena, library, (size_t)(path_name(library) - library - 1)),
                     false, &all);
    folder_add_files(arena, arena_format(arena, "%s/resources", folder), false, &all);
    EACH (path, all)
        if (is_private_library(path_name(*path)) && !text_equal(*path, library) &&
            elf_examine(*path, facts, arena, &ignored_needs, &ignored))
            LIST_APPEND(arena, sound, *path);
    return sound;
}

static char *path_named(NameList paths, const char *name)
{
    EACH (path, paths)
        if (text_equal(path_name(*path), name))
            return *path;
    return NULL;
}

static bool is_listed(NameList paths, const char *path)
{
    struct stat wanted, other;
    EACH (listed, paths)
        if (stat(path, &wanted) == 0 && stat(*listed, &other) == 0 && wanted.st_ino == other.st_ino)
            return true;
    return false;
}

// The needs of each neighbour join the list as it is found.
static void add_neighbours(Bundle *bundle, Arena *arena, NameList present, NameList *needed)
{
    Error ignored;
    for (size_t i = 0; i < needed->count; i++) {
        char *name = (char *)path_name(needed->items[i]), *path = path_named(present, name);
        if (!path || path_named(bundle->names, name))
            continue;
        LIST_APPEND(arena, bundle->paths, path);
        LIST_APPEND(arena, bundle->names, name);
        elf_examine(path, &bundle->facts, arena, needed, &ignored);
    }
}

bool bundle_make(Bundle *bundle, Arena *arena, const char *folder, const char *library,
                 Error *error)
{
    static const char CXX_LIBRARY[] = "libstdc++.so.6";
    NameList needed = {0};
    if (!elf_examine(library, &bundle->facts, arena, &needed, error))
        return false;
    LIST_APPEND(arena, bundle->paths, arena_text(arena, library));
    LIST_APPEND(arena, bundle->names, arena_text(arena, path_name(library)));
    NameList present = find_libraries(arena, folder, library, &bundle->facts);
    add_neighbours(bundle, arena, present, &needed);
    EACH (path, present)
        bundle->has_optional |= !is_listed(bundle->paths, *path);
    bool shares_cxx = path_named(needed, CXX_LIBRARY) && !path_named(bundle->names, CXX_LIBRARY);
    for (size_t i = 0; i < bundle->paths.count; i++)
        bundle->has_clashes |= elf_bind_own_symbols(bundle->paths.items[i], shares_cxx) && i > 0;
    return true;
}

// The sanitizers refuse it.
bool bundle_binds_deeply(const Bundle *bundle)
{
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
    (void)bundle;
    return false;
#else
    return bundle->has_clashes;
#endif
}

// The loader takes libraries with one name to be the same, so each copy has a name that no other
// has had. That of a neighbour must fit where the old one stands.
static char *fresh_name(Arena *arena, const char *name, bool keeps_length)
{
    static const char digits[] = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
    static _Atomic uint64_t names_made;
    uint64_t number = (uint64_t)getpid() * 1000003 + names_made++;
    char *fresh = arena_format(arena, "%s%s", keeps_length ? "" : "000000-", name);
    for (size_t i = 0; i < 6 && fresh[i]; i++, number /= sizeof digits - 1)
        fresh[i] = digits[number % (sizeof digits - 1)];
    return fresh;
}

typedef struct {
    const Bundle *bundle;
    Arena *arena;
    NameList names, files; // as the bundle's
    const char *own;       // the file of the FMU's own library
    Buffer folders;        // of those files, for the loader
} Copy;

static bool copy_files(Copy *copy, Error *error)
{
    const Bundle *bundle = copy->bundle;
    for (size_t i = 0; i < bundle->names.count; i++)
        LIST_APPEND(copy->arena, copy->names,
                    fresh_name(copy->arena, bundle->names.items[i], bundle->names.count > 1));
    for (size_t i = 0; i < bundle->names.count; i++) {
        const char *path = bundle->paths.items[i];
        int folder = (int)(path_name(path) - path);
        char *file = arena_format(copy->arena, "%.*s%s", folder, path, copy->names.items[i]);
        LIST_APPEND(copy->arena, copy->files, file);
        copy->own = i ? copy->own : file;
        buffer_format(&copy->folders, "%s%.*s", i ? ":" : "", folder, path);
        if (!file_copy(path, file, error))
            return false;
        if (bundle->names.count > 1)
            elf_rename_libraries(file, bundle->names, copy->names);
    }
    return true;
}

// RTLD_NOW, so that a missing symbol is an error here and not a crash in the middle of a run.
static void *load(const Copy *copy, const char *path, Error *error)
{
    const Bundle *bundle = copy->bundle;
    void *handle =
        dlopen(path, RTLD_NOW | RTLD_LOCAL | (bundle_binds_deeply(bundle) ? RTLD_DEEPBIND : 0));
    if (handle)
        return handle;
    const char *cause = dlerror(), *culprit = "";
    for (size_t i = 0; i < (copy->names.count ? copy->names.count : 1); i++) {
        const char *name = copy->names.count ? copy->names.items[i] : bundle->names.items[0],
                   *at = strstr(cause, name);
        if (at && text_starts_with(at + strlen(name), ": ")) {
            cause = at + strlen(name) + (i ? 0 : 2);
            culprit = i ? bundle->names.items[i] : "";
        }
    }
    fail(error, "its library %s does not load: %s%s%s", bundle->names.items[0], culprit, cause,
         strstr(cause, "No such file") ? "; install that library, or add it to the FMU"
         : strstr(cause, "static TLS") ? "; make the model `isolated`"
                                       : "");
    return NULL;
}

static void *load_with_neighbours(Copy *copy, Error *error)
{
    char *finder = arena_format(copy->arena, "%s.finder", copy->own);
    LIST_APPEND(copy->arena, copy->files, finder);
    return elf_write_finder(finder, buffer_text(&copy->folders), copy->names, error)
               ? load(copy, finder, error)
               : NULL;
}

void *bundle_load(const Bundle *bundle, bool as_copy, Arena *arena, NameList *files, Error *error)
{
    Copy copy = {bundle, arena, .own = bundle->paths.items[0]};
    void *handle = NULL;
    if (!as_copy && bundle->paths.count == 1)
        handle = load(&copy, copy.own, error);
    else if (copy_files(&copy, error))
        handle = bundle->paths.count > 1 ? load_with_neighbours(&copy, error)
                                         : load(&copy, copy.own, error);
    *files = copy.files;
    buffer_free(&copy.folders);
    return handle;
}
