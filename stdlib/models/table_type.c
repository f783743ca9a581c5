#include "stdlib/models/table.h"

#include "base/console.h"
#include "base/files.h"
#include "base/scratch.h"
#include "base/shared.h"
#include "base/text.h"

#include <ctype.h>
#include <math.h>
#include <string.h>
#include <strings.h>

static bool is_truth(const char *text)
{
    return strcasecmp(text, "true") == 0 || strcasecmp(text, "false") == 0;
}

// Gives how many words there are, or 0 unless all are numbers or truths. It stores up to `room`.
static size_t read_array(const char *text, Value *values, size_t room)
{
    char *words = memory_text(text), *rest;
    size_t count = 0;
    for (char *word = strtok_r(words, " ", &rest); word; word = strtok_r(NULL, " ", &rest)) {
        double number = tolower((unsigned char)*word) == 't';
        if (!is_truth(word) && !text_to_real(word, &number)) {
            count = 0;
            break;
        }
        if (count++ < room)
            values[count - 1].number = number;
    }
    free(words);
    return count;
}

// "1 000" is one number or two, and nothing in the file says which.
static bool may_be_grouped(const char *text)
{
    for (const char *space = strchr(text, ' '); space; space = strchr(space + 1, ' '))
        if (space[1] == '0' && strspn(space + 1, "0123456789") == 3)
            return true;
    return false;
}

bool table_read_cell(const Csv *csv, const TableColumn *column, Value *values, Error *error)
{
    const char *text = csv_text(csv, column->place);
    if (column->type == TYPE_STRING && (*text || csv_is_quoted(csv, column->place)))
        values->text = text;
    if (column->type == TYPE_STRING || !*text)
        return true;
    if (column->count == 1)
        return csv_number(csv, column->place, &values->number, error);
    if (may_be_grouped(text))
        return csv_fail(csv, column->place, "may have thousands marks; leave them out", error);
    return read_array(text, values, column->count) == column->count ||
           csv_fail(csv, column->place,
                    "is not an array as long as the first one; if it is one number, leave its "
                    "spaces out",
                    error);
}

// By its first cell that is filled.
static void choose_type(const Csv *csv, TableColumn *column)
{
    const char *text = csv_text(csv, column->place);
    size_t words = read_array(text, NULL, 0);
    double number;
    Error ignored;
    column->count = words ? words : 1;
    if (words && (strncasecmp(text, "true", 4) == 0 || strncasecmp(text, "false", 5) == 0))
        column->type = TYPE_BOOLEAN;
    else if (words || csv_number(csv, column->place, &number, &ignored) ||
             (csv_looks_numeric(csv, column->place) && !strchr(text + 1, '-')))
        column->type = TYPE_REAL;
    else
        column->type = TYPE_STRING;
}

typedef struct {
    TableType *table;
    Csv *csv;
    Arena arena;
    Value **firsts, **latest; // by column
} Survey;

// A first cell of "n/a" makes text of a column of numbers.
static void warn_of_mixture(Survey *survey, TableColumn *column)
{
    double number;
    Error notice;
    if (column->type != TYPE_STRING || column->has_numbers ||
        csv_is_quoted(survey->csv, column->place) ||
        !csv_number(survey->csv, column->place, &number, &notice))
        return;
    column->has_numbers = true;
    csv_fail(survey->csv, column->place,
             "is taken as text, as the column's first cell is no number", &notice);
    console_warn(NOWHERE, "%s", notice.message);
}

static bool survey_cell(Survey *survey, TableColumn *column, Error *error)
{
    size_t index = (size_t)(column - survey->table->columns.items);
    bool is_first = !column->count;
    if (!*csv_text(survey->csv, column->place))
        return true;
    if (is_first) {
        choose_type(survey->csv, column);
        survey->latest[index] = ARENA_ARRAY(&survey->arena, Value, column->count);
    }
    warn_of_mixture(survey, column);
    Value *values = survey->latest[index];
    if (!table_read_cell(survey->csv, column, values, error))
        return false;
    for (size_t i = 0; i < column->count; i++) {
        column->has_fractions |= values[i].number != floor(values[i].number);
        if (column->type == TYPE_BOOLEAN && values[i].number != 0 && values[i].number != 1)
            return csv_fail(survey->csv, column->place, "is neither true nor false", error);
    }
    if (is_first) {
        values->text = arena_text(&survey->table->type.description.arena, values->text);
        survey->firsts[index] = arena_copy(&survey->arena, values, column->count * sizeof *values);
    }
    return true;
}

static bool survey_rows(Survey *survey, const char *path, Error *error)
{
    Description *description = &survey->table->type.description;
    double time;
    CsvResult result;
    while ((result = csv_next_row(survey->csv, &time, error)) == CSV_ROW) {
        if (time < description->stop_time)
            return csv_fail(survey->csv, csv_time_column(survey->csv),
                            "is earlier than the time before it; sort the rows", error);
        if (isnan(description->step) && time > description->stop_time)
            text_to_real(arena_format(&survey->arena, "%.9g", time - description->stop_time),
                         &description->step);
        description->start_time = fmin(description->start_time, time);
        description->stop_time = time;
        EACH (column, survey->table->columns)
            if (!survey_cell(survey, column, error))
                return false;
    }
    return result == CSV_END && (!isnan(description->start_time) ||
                                 fail(error, "%s has no rows under its header", path));
}

static bool add_variables(Survey *survey, TableColumn *column, const char *path, Error *error)
{
    Description *description = &survey->table->type.description;
    const char *name = csv_name(survey->csv, column->place);
    column->first = description->variables.count;
    for (size_t i = 0; i < column->count; i++) {
        const char *suffix = column->count > 1 ? arena_format(&survey->arena, "[%zu]", i + 1) : "";
        Variable variable = {arena_format(&description->arena, "%s%s", name, suffix),
                             .reference = (unsigned)(column->first + i),
                             .type = column->type,
                             .causality = CAUSALITY_OUTPUT,
                             .variability = column->type == TYPE_REAL ? VARIABILITY_CONTINUOUS
                                                                      : VARIABILITY_DISCRETE,
                             .has_start = true,
                             .start = survey->firsts[column - survey->table->columns.items][i],
                             .feed_through = {true, {0}},
                             .initial_feed_through = {true, {0}}};
        variable.start.type = column->type;
        if (!*name || !description_add(description, variable))
            return fail(error,
                        *name ? "%s has two columns named '%s'"
                              : "%s has a column with values and no name%s",
                        path, name);
    }
    return true;
}

// After all the names themselves, so that none is hidden by another's alias.
static void add_aliases(Description *description, Arena *scratch)
{
    EACH (variable, description->variables) {
        const char *name = variable->name,
                   *unit = strstr(name, " (") ? strstr(name, " (") : strstr(name, " [");
        const char *subscript = strrchr(name, '[') ? strrchr(name, '[') : name;
        description_alias(description, name, variable->index);
        if (unit)
            description_alias(description,
                              arena_format(scratch, "%.*s%s", (int)(unit - name), name,
                                           subscript > unit + 1 ? subscript : ""),
                              variable->index);
    }
}

static bool hold_column(TableType *table, const char *name)
{
    Description *description = &table->type.description;
    char *element = memory_format("%s[1]", name ? name : "");
    const Variable *named = name ? description_find(description, name) : NULL;
    named = name && !named ? description_find(description, element) : named;
    free(element);
    EACH (column, table->columns)
        for (size_t i = 0; i < column->count && (!name || (named && named->index == column->first));
             i++) {
            description->variables.items[column->first + i].variability = VARIABILITY_DISCRETE;
            description->variables.items[column->first + i].is_whole = !column->has_fractions;
        }
    return !name || named;
}

static bool apply_hold(Survey *survey, const char *hold, const char *path, Error *error)
{
    if (!hold || text_equal(hold, "false"))
        return true;
    if (text_equal(hold, "true"))
        return hold_column(survey->table, NULL);
    char *names = arena_text(&survey->arena, hold), *rest;
    for (char *name = strtok_r(names, ",", &rest); name; name = strtok_r(NULL, ",", &rest))
        if (!hold_column(survey->table, name += strspn(name, " ")))
            return fail(error, "baton.hold names '%s', which is no column of %s", name, path);
    return true;
}

static bool describe(TableType *table, const char *path, StructuralParameters structural,
                     Error *error)
{
    Description *description = &table->type.description;
    Survey survey = {table, .csv = csv_open(path, error)};
    if (!survey.csv)
        return false;
    for (size_t i = 0; i < csv_width(survey.csv); i++)
        if (i != csv_time_column(survey.csv))
            LIST_APPEND(&description->arena, table->columns, (TableColumn){.place = i});
    survey.firsts = ARENA_ARRAY(&survey.arena, Value *, table->columns.count + 1);
    survey.latest = ARENA_ARRAY(&survey.arena, Value *, table->columns.count + 1);
    bool ok = survey_rows(&survey, path, error);
    EACH (column, table->columns)
        ok = ok && add_variables(&survey, column, path, error);
    add_aliases(description, &survey.arena);
    ok = ok && apply_hold(&survey, structural_value(structural, "baton.hold"), path, error);
    csv_close(survey.csv);
    arena_free(&survey.arena);
    return ok;
}

static bool keep_copy(TableType *table, const char *path, Error *error)
{
    Arena *arena = &table->type.description.arena;
    char *folder = scratch_make(error);
    table->folder = arena_text(arena, folder);
    free(folder);
    return table->folder &&
           file_copy(path,
                     table->copy = arena_format(arena, "%s/%s", table->folder, path_name(path)),
                     error) &&
           digest_path(table->copy, &table->type.digest, error);
}

static void destroy_table(void *block)
{
    TableType *table = block;
    if (table->folder)
        scratch_remove(table->folder);
    arena_free(&table->type.description.arena);
}

ModelType *table_load(const char *path, StructuralParameters structural, Error *error)
{
    TableType *table = shared_new(sizeof *table, destroy_table);
    Description *description = &table->type.description;
    description_init(description);
    table->type.interface = &TABLE_INTERFACE;
    table->type.structural = structural_key(&description->arena, structural);
    description->kind = description->state_format = "CSV";
    description->name = arena_text(&description->arena, path_name(path));
    description->ignores_case = description->can_vary_step = description->can_roll_back =
        description->can_serialize = true;
    if (describe(table, path, structural, error) && keep_copy(table, path, error))
        return &table->type;
    shared_release(table);
    return NULL;
}
