#include "fmi/sources/layout.h"

#include "base/text.h"
#include "fmi/sources/compiler.h"

#include <string.h>

// The path of a file in sources/, if it is there.
static char *find(Build *build, const char *name)
{
    char *path = arena_format(&build->arena, "%s/%s", build->sources, name);
    return path_exists(path) ? path : NULL;
}

static const char *read_text(Build *build, const char *path)
{
    Source *source = arena_adopt(&build->arena, source_read(path, build->error));
    return source ? source->text : NULL;
}

static bool has_option(const SourceSet *set, const char *option)
{
    EACH (known, set->options)
        if (text_equal(*known, option))
            return true;
    return false;
}

// OpenModelica 1.13 ships more of its run-time library than compiles with a given model.
static bool is_unused_runtime(const SourceSet *set, const char *file)
{
    static const struct {
        const char *path, *option;
    } unused[] = {
        {"/include/fmi1/", "-DOMC_FMI_RUNTIME=1"},
        {"/solver/perform_", "-DOMC_FMI_RUNTIME=1"},
        {"/solver/linear", "-DOMC_NUM_LINEAR_SYSTEMS=0"},
        {"/solver/nonlinear", "-DOMC_NUM_NONLINEAR_SYSTEMS=0"},
        {"/solver/mixed", "-DOMC_NUM_MIXED_SYSTEMS=0"},
    };
    for (size_t i = 0; i < COUNT_OF(unused); i++)
        if (strstr(file, unused[i].path) && has_option(set, unused[i].option))
            return true;
    return false;
}

static bool is_included(const Survey *survey, const char *file)
{
    EACH (name, survey->includes)
        if (text_equal(path_name(*name), path_name(file)))
            return true;
    return false;
}

static void add_unlisted(Build *build, const Survey *survey, const char *identifier, SourceSet *set)
{
    // Dymola and the Reference FMUs have one file that includes the others.
    char *all = find(build, arena_format(&build->arena, "all_%s.c", identifier));
    all = all ? all : find(build, "all.c");
    if (all) {
        LIST_APPEND(&build->arena, set->files, all);
        return;
    }
    EACH (file, survey->files)
        if (compiler_is_source(*file) && !is_included(survey, *file) &&
            !is_unused_runtime(set, *file + strlen(build->sources)))
            LIST_APPEND(&build->arena, set->files, *file);
}

// 20-sim and Overture write a definition, or a folder, on each line of a file.
static bool add_lines(Build *build, const char *name, const char *prefix, NameList *list)
{
    const char *path = find(build, name), *text = path ? read_text(build, path) : "";
    char *rest, *lines = arena_text(&build->arena, text ? text : "");
    for (char *line = strtok_r(lines, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest)) {
        size_t length = strlen(line += strspn(line, " \t"));
        while (length && strchr(" \t", line[length - 1]))
            length--;
        if (length)
            LIST_APPEND(&build->arena, *list,
                        arena_format(&build->arena, "%s%.*s", prefix, (int)length, line));
    }
    return text != NULL;
}

// OpenModelica has its definitions only in its own build files. Those that depend on the model
// were in Makefile.in until it moved its run-time library out of include/.
static bool add_open_modelica(Build *build, SourceSet *set)
{
    Arena *arena = &build->arena;
    compiler_add_words(arena, &set->options,
                       "-DOMC_MINIMAL_RUNTIME=1 -DOMC_FMI_RUNTIME=1 -DCMINPACK_NO_DLL "
                       "-DOM_HAVE_PTHREADS");
    static const char *const folders[] = {"include", "include/fmi2", "sundials"};
    for (size_t i = 0; i < COUNT_OF(folders); i++)
        if (find(build, folders[i]))
            LIST_APPEND(arena, set->include_folders, find(build, folders[i]));
    const char *makefile = find(build, "CMakeLists.txt") ? NULL : find(build, "Makefile.in");
    const char *text = makefile ? read_text(build, makefile) : "";
    for (const char *at = text; at && (at = strstr(at, " -DOMC_")); at++)
        LIST_APPEND(arena, set->options, arena_slice(arena, at + 1, strcspn(at + 1, " \t\n")));
    return text != NULL;
}

static bool is_only_for_co_simulation(const Build *build, const char *identifier)
{
    const Xml *exchange = xml_child(build->description, "ModelExchange");
    return !text_equal(xml_attribute(exchange, "modelIdentifier"), identifier);
}

bool layout_complete(Build *build, const Survey *survey, const char *identifier, SourceSet *set)
{
    const char *folder = arena_format(&build->arena, "%s/", build->sources);
    bool is_open_modelica = find(build, "openmodelica.h") || find(build, "include/openmodelica.h");
    if (!add_lines(build, "defines.def", "-D", &set->options) ||
        !add_lines(build, "includes.txt", folder, &set->include_folders) ||
        (is_open_modelica && !add_open_modelica(build, set)))
        return false;
    if (survey->is_from_fmu_sdk && is_only_for_co_simulation(build, identifier))
        LIST_APPEND(&build->arena, set->options, "-DFMI_COSIMULATION");
    if (!set->files.count)
        add_unlisted(build, survey, identifier, set);
    return true;
}

// Sources from Windows name a header in any letter case, and few say which folder it is in. Each
// such name gets a header that leads to the file, in the folder that is searched last of all.
static bool forward_includes(Build *build, const Survey *survey, const char *folder)
{
    Arena *arena = &build->arena;
    EACH (name, survey->includes) {
        const char *file = strstr(*name, "..") ? NULL : survey_find(build, survey, *name);
        if (!file)
            continue;
        const char *path = arena_format(arena, "%s/%s", folder, *name);
        const char *text = arena_format(arena, "#include \"%s\"\n", file);
        if (!folder_make(arena_slice(arena, path, (size_t)(path_name(path) - path)),
                         build->error) ||
            !file_replace(path, text, strlen(text), build->error))
            return false;
    }
    return true;
}

// In the unpacked copy only. The right text is no longer than the wrong, and blanks fill the rest.
static bool patch(Build *build, const char *name, const char *wrong, const char *right)
{
    const char *path = find(build, name);
    if (!path)
        return true;
    Buffer text = {0};
    bool ok = file_read(path, SOURCE_SIZE_LIMIT, &text, build->error);
    for (char *at = buffer_text(&text); (at = strstr(at, wrong)); at++)
        for (size_t i = 0; wrong[i]; i++)
            at[i] = (char)(i < strlen(right) ? right[i] : ' ');
    ok = ok && file_replace(path, text.bytes, text.length, build->error);
    buffer_free(&text);
    return ok;
}

// Dymola's sources for FMI 3 do not compile as they are exported.
static bool mend_dymola(Build *build)
{
    static const struct {
        const char *file, *wrong, *right;
    } patches[] = {
        // all.c makes the macro `static`, and these are also declared `extern`
        {"fmiCommonFunctions_int.c", "extern DYMOLA_STATIC ", "DYMOLA_STATIC"},
        {"dsmodel.c", "DYMOLA_STATIC const size_t arraySizes[", "const size_t arraySizes["},
        {"dsmodel.c", "DYMOLA_STATIC const unsigned int arrayInternalValueReference[",
         "const unsigned int arrayInternalValueReference["},
        // 2023x has no such variable, and includes the functions of the other version
        {"fmiCommonFunctions_int.c", "assert(z_ix < ni)", "assert(z_ix >= 0)"},
        {"all.c", "\"fmi2Functions.c\"", "\"fmi3Functions.c\""},
    };
    const char *version = xml_attribute(build->description, "fmiVersion");
    bool is_affected = version && *version == '3' && find(build, "dsmodel.c");
    for (size_t i = 0; is_affected && i < COUNT_OF(patches); i++)
        if (!patch(build, patches[i].file, patches[i].wrong, patches[i].right))
            return false;
    return true;
}

bool layout_mend(Build *build, const Survey *survey, SourceSet *set)
{
    char *folder = arena_format(&build->arena, "%s/include-forwarded", build->scratch);
    LIST_APPEND(&build->arena, set->options, "-idirafter");
    LIST_APPEND(&build->arena, set->options, folder);
    return path_exists(folder) || (mend_dymola(build) && forward_includes(build, survey, folder));
}
