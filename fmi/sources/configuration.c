#include "fmi/sources/configuration.h"

#include "base/console.h"
#include "base/text.h"
#include "fmi/fmu/archive.h"
#include "fmi/sources/compiler.h"
#include "fmi/sources/layout.h"

#include <string.h>

static char *in_sources(Build *build, const char *name)
{
    return arena_format(&build->arena, "%s/%s", build->sources,
                        archive_tidy_name(&build->arena, name));
}

static bool add_files(Build *build, const Survey *survey, const Xml *first, SourceSet *set)
{
    for (const Xml *file = first; file; file = xml_next(file)) {
        const char *name = xml_attribute(file, "name");
        if (!name || compiler_is_header(name))
            continue;
        char *path = in_sources(build, name);
        if (!path_exists(path) && !(path = survey_find(build, survey, name)))
            return fail_at(build->error, file->location, "there is no sources/%s in %s", name,
                           build->path);
        bool is_known = false;
        EACH (known, set->files)
            is_known = is_known || text_equal(*known, path);
        if (!is_known)
            LIST_APPEND(&build->arena, set->files, path);
    }
    return true;
}

// Those that only choose what code is made. Others could run programs, or write outside the build.
static bool is_safe_option(const char *option)
{
    static const char *const refused[] = {"-fplugin", "-fpass-plugin", "-fdump", "-fprofile",
                                          "-mllvm",   "-Wl,",          "-Wa,",   "-Wp,"};
    static const char *const taken[] = {"-D", "-U", "-O",    "-std=",    "-f",       "-m",
                                        "-W", "-g", "-ansi", "-pthread", "-pedantic"};
    for (size_t i = 0; i < COUNT_OF(refused); i++)
        if (text_starts_with(option, refused[i]))
            return false;
    for (size_t i = 0; i < COUNT_OF(taken); i++)
        if (text_starts_with(option, taken[i]))
            return option[1] == 'D' || !strchr(option, '/');
    return text_equal(option, "-w");
}

static bool is_for_visual_c(const Xml *set)
{
    const char *compiler = xml_attribute(set, "compiler");
    return compiler && (strcasestr(compiler, "visual") || strcasestr(compiler, "msvc"));
}

static void add_options(Build *build, const Xml *element, SourceSet *set)
{
    Arena *arena = &build->arena;
    NameList words = {0};
    compiler_add_words(arena, &words, xml_attribute(element, "compilerOptions"));
    for (size_t i = 0; i < words.count; i++) {
        char *word = words.items[i];
        bool has_next = i + 1 < words.count;
        bool is_portable = strchr("-/", word[0]) && word[0] && word[1] && strchr("DUI", word[1]);
        if (is_portable) // Visual C has these three too, with a slash
            word = arena_format(arena, "-%s%s", word + 1,
                                !word[2] && has_next ? words.items[++i] : "");
        if (text_starts_with(word, "-I")) {
            LIST_APPEND(arena, set->include_folders,
                        word[2] == '/' ? word + 2 : in_sources(build, word + 2));
        } else if (text_equal(word, "-include") && has_next) {
            LIST_APPEND(arena, set->options, word);
            LIST_APPEND(arena, set->options, words.items[++i]);
        } else if (is_portable || (!is_for_visual_c(element) && is_safe_option(word))) {
            LIST_APPEND(arena, set->options, word);
        } else {
            console_warn(element->location,
                         "the compiler option '%s' is left out; if it is needed, put it in CFLAGS",
                         word);
        }
    }
}

static bool read_set(Build *build, const Survey *survey, const Xml *element, SourceSet *set)
{
    Arena *arena = &build->arena;
    set->language = xml_attribute(element, "language");
    add_options(build, element, set);
    for (const Xml *item = xml_child(element, "PreprocessorDefinition"); item;
         item = xml_next(item)) {
        const char *name = xml_attribute(item, "name"), *value = xml_attribute(item, "value");
        if (name && *name)
            LIST_APPEND(arena, set->options,
                        arena_format(arena, "-D%s=%s", name, value ? value : "1"));
    }
    for (const Xml *item = xml_child(element, "IncludeDirectory"); item; item = xml_next(item))
        if (xml_attribute(item, "name"))
            LIST_APPEND(arena, set->include_folders,
                        in_sources(build, xml_attribute(item, "name")));
    return add_files(build, survey, xml_child(element, "SourceFile"), set) &&
           layout_mend(build, survey, set);
}

// Its path, if the FMU carries it.
static char *find_library(Build *build, const char *name)
{
    static const char *const folders[] = {"binaries/x86_64-linux", "binaries/linux64"};
    static const char *const affixes[][2] = {
        {"", ""}, {"lib", ".a"}, {"", ".a"}, {"lib", ".so"}, {"", ".so"}};
    for (size_t i = 0; i < COUNT_OF(folders); i++)
        for (size_t j = 0; j < COUNT_OF(affixes); j++) {
            char *path = arena_format(&build->arena, "%s/%s/%s%s%s", build->folder, folders[i],
                                      affixes[j][0], name, affixes[j][1]);
            if (path_exists(path) && !path_is_folder(path))
                return path;
        }
    return NULL;
}

// By name and not by path, as a shared one will be unpacked somewhere else when it is loaded.
static void add_library(Build *build, const Xml *library, NameList *options)
{
    Arena *arena = &build->arena;
    const char *name = xml_attribute(library, "name");
    if (!name || !*name)
        return;
    const char *path = xml_flag(library, "external") ? NULL : find_library(build, name);
    if (path) {
        name = path_name(path);
        LIST_APPEND(arena, *options, arena_format(arena, "-L%.*s", (int)(name - path), path));
        LIST_APPEND(arena, *options, "-Wl,-rpath,$ORIGIN:$ORIGIN/../x86_64-linux");
    }
    bool is_file = path || text_has_extension(name, ".a") || strstr(name, ".so");
    LIST_APPEND(arena, *options, arena_format(arena, "-l%s%s", is_file ? ":" : "", name));
}

static bool read_configuration(Build *build, const Survey *survey, const Xml *element,
                               Configuration *configuration)
{
    for (const Xml *item = xml_child(element, "SourceFileSet"); item; item = xml_next(item)) {
        SourceSet set = {0};
        if (!read_set(build, survey, item, &set))
            return false;
        LIST_APPEND(&build->arena, configuration->sets, set);
    }
    for (const Xml *item = xml_child(element, "Library"); item; item = xml_next(item))
        add_library(build, item, &configuration->link_options);
    return true;
}

// How well it suits this machine, or 0 for not at all.
static int rank(const Xml *configuration)
{
    const char *platform = xml_attribute(configuration, "platform");
    if (platform && !text_starts_with(platform, "x86_64-linux") && !text_equal(platform, "linux64"))
        return 0;
    for (const Xml *set = xml_child(configuration, "SourceFileSet"); set; set = xml_next(set))
        if (is_for_visual_c(set))
            return 1;
    return platform ? 3 : 2;
}

// Some exporters name every configuration after another model, which does no harm if it is one.
static const Xml *choose_configuration(const Xml *first, const char *identifier)
{
    const char *named = xml_attribute(first, "modelIdentifier");
    bool is_one_model = true;
    for (const Xml *item = xml_next(first); item; item = xml_next(item))
        is_one_model = is_one_model && text_equal(xml_attribute(item, "modelIdentifier"), named);
    const Xml *best = NULL;
    for (const Xml *item = first; item; item = xml_next(item))
        if ((is_one_model || text_equal(xml_attribute(item, "modelIdentifier"), identifier)) &&
            rank(item) > (best ? rank(best) : 0))
            best = item;
    return best;
}

// The interface's own list, or else that of the other one.
static const Xml *first_listed_file(const Xml *description, const char *identifier)
{
    const Xml *found = NULL;
    for (const Xml *interface = description->first_child; interface; interface = interface->next) {
        const Xml *file = xml_child(xml_child(interface, "SourceFiles"), "File");
        bool is_own = text_equal(xml_attribute(interface, "modelIdentifier"), identifier);
        if (file && (is_own || !found))
            found = file;
    }
    return found;
}

bool configuration_read(Build *build, const char *identifier, Configuration *configuration)
{
    const Xml *first = xml_child(build->build_description, "BuildConfiguration");
    const Xml *chosen = choose_configuration(first, identifier);
    const Xml *listed = first_listed_file(build->description, identifier);
    if (first && !chosen && !xml_next(first)) {
        console_warn(first->location, "the only build configuration is for %s; trying it here",
                     xml_attribute(first, "platform"));
        chosen = first;
    }
    Survey survey = survey_sources(build);
    if (chosen)
        return read_configuration(build, &survey, chosen, configuration);
    if (first && !listed)
        return fail_at(build->error, first->location,
                       "no build configuration of %s is for x86_64-linux, or for every platform",
                       identifier);
    SourceSet set = {0};
    if (!add_files(build, &survey, listed, &set) ||
        !layout_complete(build, &survey, identifier, &set) || !layout_mend(build, &survey, &set))
        return false;
    LIST_APPEND(&build->arena, configuration->sets, set);
    return true;
}
