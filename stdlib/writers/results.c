#include "stdlib/writers/results.h"

#include "base/real.h"
#include "base/text.h"
#include "stdlib/writers/table_file.h"

#include <stdatomic.h>
#include <string.h>

enum {
    FLUSH_SIZE = 64 * 1024
};

struct Results {
    Recorder recorder; // first, so that the recorder is the Results
    Arena arena;
    TableFile *table;
    RealStyle style;
    Map column_of; // by name
    LIST(Slot) slots;
    Buffer header, rows;
    bool is_header_stale;
    atomic_size_t finished; // how much of `rows` is whole rows
};

void csv_add_text(Buffer *out, const char *text)
{
    buffer_add_text(out, *text && strchr("=+-@\t\r", *text) ? "\"'" : "\"");
    for (const char *quote; (quote = strchr(text, '"')); text = quote + 1) {
        text_add_as_utf8(out, text, (size_t)(quote - text));
        buffer_add_text(out, "\"\"");
    }
    text_add_as_utf8(out, text, strlen(text));
    buffer_add_char(out, '"');
}

static size_t add_column(Results *results, const char *name)
{
    buffer_add_char(&results->header, ',');
    if (strpbrk(name, ",;\"\r\n") || strchr("=+-@\t", name[0]))
        csv_add_text(&results->header, name);
    else
        buffer_add_text(&results->header, name);
    map_put_text(&results->arena, &results->column_of, name, results->slots.count);
    LIST_APPEND(&results->arena, results->slots, (Slot){0});
    results->is_header_stale = true;
    return results->slots.count - 1;
}

static void bind_columns(Recorder *recorder, const Plan *plan)
{
    Results *results = (Results *)recorder;
    results->style = plan_scenario(plan)->adds_doubles ? REAL_JAVA : REAL_PLAIN;
    EACH (slot, results->slots)
        slot->at = NULL;
    ColumnList columns = plan_columns(plan);
    EACH (column, columns) {
        size_t index = map_get_text(&results->column_of, column->name);
        if (index == MAP_MISSING)
            index = add_column(results, column->name);
        results->slots.items[index] = column->slot;
    }
}

static bool flush_rows(Recorder *recorder, Error *error)
{
    Results *results = (Results *)recorder;
    size_t size = atomic_exchange(&results->finished, 0);
    results->rows.length = 0;
    return !size || table_append(results->table, results->rows.bytes, size, error);
}

static bool renew_header(Results *results, Error *error)
{
    buffer_add_char(&results->header, '\n');
    bool ok = flush_rows(&results->recorder, error) &&
              table_set_header(results->table, buffer_text(&results->header),
                               results->slots.count + 1, error);
    results->header.length--;
    results->is_header_stale = !ok;
    return ok;
}

static bool add_row(Recorder *recorder, double time, Error *error)
{
    Results *results = (Results *)recorder;
    if (results->is_header_stale && !renew_header(results, error))
        return false;
    Buffer *rows = &results->rows;
    const size_t room = (results->slots.count + 1) * REAL_TEXT_SIZE;
    char *at = real_write(buffer_reserve(rows, room), time, results->style);
    EACH (slot, results->slots) {
        *at++ = ',';
        if (!slot->at)
            continue;
        if (slot->type == TYPE_REAL) {
            at = real_write(at, *(double *)slot->at, results->style);
        } else if (slot->type == TYPE_BOOLEAN) {
            at = *(int *)slot->at ? mempcpy(at, "true", 4) : mempcpy(at, "false", 5);
        } else if (slot->type == TYPE_INTEGER) {
            at = real_write(at, *(int *)slot->at, REAL_PLAIN);
        } else {
            rows->length = (size_t)(at - rows->bytes);
            csv_add_text(rows, *(char **)slot->at);
            at = buffer_reserve(rows, room);
        }
    }
    *at++ = '\n';
    rows->length = (size_t)(at - rows->bytes);
    atomic_store_explicit(&results->finished, rows->length, memory_order_release);
    return rows->length < FLUSH_SIZE || flush_rows(recorder, error);
}

Results *results_new(const char *path)
{
    Results *results = memory_zeroed(1, sizeof *results);
    results->recorder = (Recorder){bind_columns, add_row, flush_rows, NULL};
    results->table = table_new(path);
    results->is_header_stale = true;
    buffer_add_text(&results->header, "time");
    return results;
}

Recorder *results_recorder(Results *results)
{
    return &results->recorder;
}

void results_rescue(Results *results)
{
    table_rescue(results->table, results->rows.bytes, atomic_exchange(&results->finished, 0));
}

bool results_close(Results *results, Error *error)
{
    if (!results)
        return true;
    bool ok = flush_rows(&results->recorder, error);
    ok = table_close(results->table, error) && ok;
    buffer_free(&results->header);
    buffer_free(&results->rows);
    arena_free(&results->arena);
    free(results);
    return ok;
}
