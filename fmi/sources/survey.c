#include "fmi/sources/survey.h"

#include "base/map.h"
#include "base/text.h"
#include "fmi/fmu/archive.h"
#include "fmi/sources/compiler.h"

#include <string.h>
#include <strings.h>

static const char *skip_blanks(const char *text)
{
    return text + strspn(text, " \t");
}

// The name in the line's #include, or NULL.
static char *read_include(Arena *arena, const char *line)
{
    const char *at = skip_blanks(line);
    if (*at != '#' || !text_starts_with(at = skip_blanks(at + 1), "include"))
        return NULL;
    at = skip_blanks(at + strlen("include"));
    return *at == '"' || *at == '<' ? arena_slice(arena, at + 1, strcspn(at + 1, "\">\n")) : NULL;
}

static void read_source(Arena *arena, const char *path, Survey *survey, Map *known)
{
    Buffer text = {0};
    Error ignored; // the compiler reports a file that it needs and cannot read
    const char *line =
        file_read(path, ARCHIVE_TEXT_LIMIT, &text, &ignored) ? buffer_text(&text) : "";
    survey->is_from_fmu_sdk |= strstr(line, "#ifdef FMI_COSIMULATION") != NULL;
    for (; *line; line += strcspn(line, "\n"), line += *line == '\n') {
        char *name = read_include(arena, line);
        if (name && map_get_text(known, name) == MAP_MISSING) {
            map_put_text(arena, known, name, 0);
            LIST_APPEND(arena, survey->includes, name);
        }
    }
    buffer_free(&text);
}

Survey survey_sources(Build *build)
{
    Survey survey = {0};
    Map known = {0};
    folder_add_files(&build->arena, build->sources, true, &survey.files);
    EACH (file, survey.files)
        if (compiler_is_source(*file) || compiler_is_header(*file))
            read_source(&build->arena, *file, &survey, &known);
    return survey;
}

char *survey_find(Build *build, const Survey *survey, const char *name)
{
    const char *ending = arena_format(&build->arena, "/%s", archive_tidy_name(&build->arena, name));
    char *found = NULL;
    EACH (file, survey->files) {
        const char *inside = *file + strlen(build->sources);
        if (strlen(inside) < strlen(ending) ||
            strcasecmp(inside + strlen(inside) - strlen(ending), ending) != 0)
            continue;
        if (found)
            return NULL;
        found = *file;
    }
    return found;
}
