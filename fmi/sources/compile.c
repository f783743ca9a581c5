#include "fmi/sources/compile.h"

#include "base/scratch.h"
#include "base/shared.h"
#include "base/text.h"
#include "base/xml.h"
#include "fmi/fmu/archive.h"
#include "fmi/fmu/fmu.h"
#include "fmi/sources/headers.h"

#include <fcntl.h>
#include <spawn.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>
#include <zip.h>

typedef struct {
    Arena arena;
    const char *path, *folder, *platform;
    const Xml *description, *recipes; // the second is buildDescription.xml, or NULL
    NameList command, libraries;
    size_t files;
    Error *error;
} Build;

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
    if (ok &&
        path_exists(arena_format(&build->arena, "%s/sources/buildDescription.xml", build->folder)))
        ok = (build->recipes = read_xml(build, archive, "sources/buildDescription.xml")) != NULL;
    archive_close(archive);
    for (const StandardHeader *header = STANDARD_HEADERS; ok && header->name; header++)
        ok = file_replace(arena_format(&build->arena, "%s/%s", build->folder, header->name),
                          header->text, strlen(header->text), build->error);
    return ok;
}

static void add_words(Build *build, const char *text)
{
    char *words = arena_text(&build->arena, text ? text : ""), *rest;
    for (char *word = strtok_r(words, " ", &rest); word; word = strtok_r(NULL, " ", &rest))
        LIST_APPEND(&build->arena, build->command, word);
}

// Each name gets a prefix, so that none can pass for an option.
static size_t add_named(Build *build, const Xml *parent, const char *element, const char *prefix)
{
    size_t count = 0;
    for (const Xml *item = xml_child(parent, element); item; item = xml_next(item), count++) {
        const char *name = xml_attribute(item, "name"), *value = xml_attribute(item, "value");
        if (name && !text_has_extension(name, ".h"))
            LIST_APPEND(&build->arena, build->command,
                        arena_format(&build->arena, "%s%s%s%s", prefix, name, value ? "=" : "",
                                     value ? value : ""));
    }
    return count;
}

static void add_sources(Build *build, const Xml *interface, const char *identifier)
{
    const char *sources = arena_format(&build->arena, "%s/sources/", build->folder);
    const Xml *recipe = xml_child(build->recipes, "BuildConfiguration");
    bool is_alone = !xml_next(recipe); // some name it after another model
    while (recipe && !is_alone &&
           (!text_equal(xml_attribute(recipe, "modelIdentifier"), identifier) ||
            (xml_attribute(recipe, "platform") &&
             !text_equal(xml_attribute(recipe, "platform"), "x86_64-linux"))))
        recipe = xml_next(recipe);
    build->files =
        recipe ? 0 : add_named(build, xml_child(interface, "SourceFiles"), "File", sources);
    for (const Xml *set = xml_child(recipe, "SourceFileSet"); set; set = xml_next(set)) {
        build->files += add_named(build, set, "SourceFile", sources);
        add_named(build, set, "PreprocessorDefinition", "-D");
        add_named(build, set, "IncludeDirectory", arena_format(&build->arena, "-I%s", sources));
    }
    add_named(build, recipe, "Library", "-l");
    LIST_APPEND(&build->arena, build->command, arena_format(&build->arena, "-I%s", sources));
    LIST_APPEND(&build->arena, build->command, arena_format(&build->arena, "-I%s", build->folder));
}

static bool run_compiler(Build *build)
{
    pid_t process;
    int status = 1;
    char **words = build->command.items;
    int failure = posix_spawnp(&process, words[0], NULL, NULL, words, environ);
    if (failure)
        return fail(build->error, "cannot run the compiler '%s': %s; install one, or name it in CC",
                    words[0], strerror(failure));
    return (waitpid(process, &status, 0) == process && status == 0) ||
           fail(build->error, "the sources of %s do not compile; the compiler's messages are above",
                build->path);
}

static bool compile(Build *build, const Xml *interface)
{
    const char *identifier = xml_attribute(interface, "modelIdentifier"), *compiler = getenv("CC");
    if (!identifier)
        return true;
    if (strchr(identifier, '/'))
        return fail_at(build->error, interface->place,
                       "this modelIdentifier is no name for a library");
    char *library = arena_format(&build->arena, "%s/%s.so", build->folder, identifier);
    EACH (built, build->libraries)
        if (text_equal(*built, library))
            return true;
    LIST_APPEND(&build->arena, build->libraries, library);
    build->command = (NameList){0};
    add_words(build, compiler && compiler[strspn(compiler, " ")] ? compiler : "cc");
    add_words(build, "-shared -fPIC -O2 -w -Wl,-Bsymbolic");
    add_words(build, getenv("CFLAGS"));
    add_sources(build, interface, identifier);
    add_words(build, "-lm -o");
    LIST_APPEND(&build->arena, build->command, library);
    LIST_APPEND(&build->arena, build->command, NULL);
    return build->files
               ? run_compiler(build)
               : fail(build->error,
                      "%s lists no source files; export it with its sources, or for 64-bit Linux",
                      build->path);
}

static bool pack(Build *build, const char *output)
{
    const char *copy = arena_format(&build->arena, "%s.partial-%d", output, getpid());
    if (!file_copy(build->path, copy, build->error))
        return false;
    zip_t *zip = zip_open(copy, 0, NULL);
    bool ok = zip != NULL;
    EACH (library, build->libraries) {
        zip_source_t *source = ok ? zip_source_file(zip, *library, 0, 0) : NULL;
        ok = source && zip_file_add(zip,
                                    arena_format(&build->arena, "binaries/%s/%s", build->platform,
                                                 path_name(*library)),
                                    source, ZIP_FL_OVERWRITE) >= 0;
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
    Build build = {
        .path = path, .folder = folder, .platform = fmu ? fmu_platform(fmu) : NULL, .error = error};
    bool ok = folder && unpack(&build) &&
              compile(&build, xml_child(build.description, "CoSimulation")) &&
              compile(&build, xml_child(build.description, "ModelExchange")) &&
              (fmu->version > 1 || compile(&build, build.description)) &&
              (build.libraries.count ||
               fail(error, "%s offers neither co-simulation nor Model Exchange", path)) &&
              pack(&build, output);
    arena_free(&build.arena);
    shared_release(fmu);
    free(folder);
    return ok;
}
