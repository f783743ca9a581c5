#include "stdlib/writers/results.h"

#include "base/console.h"
#include "base/real.h"
#include "base/text.h"
#include "stdlib/writers/csv_cell.h"
#include "stdlib/writers/table_file.h"
#include "stdlib/writers/table_recovery.h"

#include <math.h>
#include <pthread.h>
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
    ResultsChoice choice;
    const Plan *plan; // that the slots are in
    double next_time; // from which a row is wanted
    Buffer header, rows;
    bool is_header_stale, lacks_rows;
    atomic_size_t finished; // how much of `rows` is whole rows
    int64_t repeated;       // rows still to come that the file has already
    Buffer last_kept;       // the last of those, as it has it

    pthread_mutex_t lock; // of what follows, and of where `rows` is in memory
    size_t written;
    bool is_stream;
};

static size_t add_column(Results *results, const char *name)
{
    buffer_add_char(&results->header, ',');
    csv_add_cell(&results->header, name);
    map_put_text(&results->arena, &results->column_of, name, results->slots.count);
    LIST_APPEND(&results->arena, results->slots, (Slot){0});
    results->is_header_stale = true;
    return results->slots.count - 1;
}

static bool is_wanted(const Results *results, const char *name)
{
    EACH (column, results->choice.omitted)
        if (text_equal(*column, name))
            return false;
    EACH (column, results->choice.columns)
        if (text_equal(*column, name))
            return true;
    return !results->choice.columns.count;
}

static void bind_columns(Recorder *recorder, const Plan *plan)
{
    Results *results = (Results *)recorder;
    bool keeps_slots = results->choice.shows_departed && plan == results->plan;
    results->plan = plan;
    results->style =
        plan_scenario(plan)->conventions->writes_reals_as_java ? REAL_JAVA : REAL_PLAIN;
    EACH (slot, results->slots)
        slot->at = keeps_slots ? slot->at : NULL;
    ColumnList columns = plan_columns(plan);
    EACH (column, columns) {
        size_t index = map_get_text(&results->column_of, column->name);
        if (index == MAP_MISSING && is_wanted(results, column->name))
            index = add_column(results, column->name);
        if (index != MAP_MISSING && column->slot.at)
            results->slots.items[index] = column->slot;
    }
}

// Under the lock. Rows that cannot be written are tried again by the loop, which reports why.
static bool write_finished(Results *results, Error *error)
{
    size_t from = results->written, finished = results->finished;
    if (finished > from &&
        !table_append(results->table, results->rows.bytes + from, finished - from, error))
        return false;
    results->written = finished;
    return true;
}

static bool flush_rows(Recorder *recorder, Error *error)
{
    Results *results = (Results *)recorder;
    pthread_mutex_lock(&results->lock);
    bool ok = write_finished(results, error);
    results->lacks_rows |= !ok;
    results->finished = results->written = results->rows.length = 0;
    pthread_mutex_unlock(&results->lock);
    return ok;
}

// Not into a pipe, where it could block.
void results_flush_finished(Results *results)
{
    Error ignored;
    if (results->is_stream || pthread_mutex_trylock(&results->lock) != 0)
        return;
    write_finished(results, &ignored);
    pthread_mutex_unlock(&results->lock);
}

static size_t row_room(const Results *results)
{
    return (results->slots.count + 1) * REAL_TEXT_SIZE;
}

static bool renew_header(Results *results, Error *error)
{
    buffer_add_char(&results->header, '\n');
    bool ok = flush_rows(&results->recorder, error) &&
              table_set_header(results->table, buffer_text(&results->header),
                               results->slots.count + 1, error);
    results->header.length--;
    results->is_header_stale = !ok;
    results->lacks_rows |= !ok;
    buffer_reserve(&results->rows, FLUSH_SIZE + row_room(results));
    return ok;
}

// Returns where the row goes on.
static char *add_text_cell(Results *results, const char *at, const char *text)
{
    pthread_mutex_lock(&results->lock);
    results->rows.length = (size_t)(at - results->rows.bytes);
    csv_add_text(&results->rows, text);
    char *end = buffer_reserve(&results->rows, row_room(results));
    pthread_mutex_unlock(&results->lock);
    return end;
}

static inline void format_row(Results *results, double time)
{
    char *at = real_write(results->rows.bytes + results->rows.length, time, results->style);
    EACH (slot, results->slots) {
        *at++ = ',';
        if (!slot->at)
            continue;
        if (slot->type == TYPE_REAL)
            at = real_write(at, *(double *)slot->at, results->style);
        else if (slot->type == TYPE_BOOLEAN)
            at = *(int *)slot->at ? mempcpy(at, "true", 4) : mempcpy(at, "false", 5);
        else if (slot->type == TYPE_INTEGER)
            at = real_write(at, *(int *)slot->at, REAL_PLAIN);
        else
            at = add_text_cell(results, at, *(char **)slot->at);
    }
    *at++ = '\n';
    results->rows.length = (size_t)(at - results->rows.bytes);
}

// A run that is repeated must come to the row at which it was left.
static void check_repeated_row(Results *results, double time)
{
    if (--results->repeated > 0 || !results->last_kept.length)
        return;
    format_row(results, time);
    if (!text_equal(buffer_text(&results->rows), buffer_text(&results->last_kept)))
        console_warn(NOWHERE,
                     "at t = %s the repeated run differs from the results so far: a model or "
                     "script does not do the same each time",
                     real_text(time).text);
    results->rows.length = 0;
}

static bool add_row(Recorder *recorder, double time, Error *error)
{
    Results *results = (Results *)recorder;
    if (results->choice.period > 0) {
        if (time < results->next_time)
            return true;
        results->next_time = time + results->choice.period * (1 - 1e-9);
    }
    if (results->is_header_stale && !renew_header(results, error))
        return false;
    if (results->repeated) {
        check_repeated_row(results, time);
        return true;
    }
    format_row(results, time);
    atomic_store_explicit(&results->finished, results->rows.length, memory_order_release);
    return results->rows.length < FLUSH_SIZE || flush_rows(recorder, error);
}

static void start_file(Results *results, const char *path)
{
    results->table = table_new(path);
    results->is_stream = table_is_stream(path);
    results->is_header_stale = true;
    results->next_time = -INFINITY;
    results->plan = NULL;
    results->column_of = (Map){0};
    results->slots.count = results->header.length = 0;
    buffer_add_text(&results->header, "time");
}

static bool redirect(Recorder *recorder, const char *path, Error *error)
{
    Results *results = (Results *)recorder;
    bool ok = flush_rows(recorder, error);
    pthread_mutex_lock(&results->lock);
    ok = table_close(results->table, error) && ok;
    start_file(results, path);
    pthread_mutex_unlock(&results->lock);
    return ok;
}

Results *results_new(const char *path, ResultsChoice choice)
{
    Results *results = memory_zeroed(1, sizeof *results);
    results->recorder =
        (Recorder){bind_columns, add_row, flush_rows, choice.period > 0 ? NULL : redirect, NULL};
    results->choice = choice;
    pthread_mutex_init(&results->lock, NULL);
    start_file(results, path);
    return results;
}

bool results_resume(Results *results, const char *from, int64_t kept, int64_t repeated,
                    Error *error)
{
    NameList names = {0};
    results->repeated = repeated;
    if (results->is_stream)
        return true;
    if (!table_recover(from, table_path(results->table), kept, &results->arena, &names,
                       &results->last_kept, error))
        return false;
    for (size_t i = 1; i < names.count; i++)
        add_column(results, names.items[i]);
    results->is_header_stale = false;
    results->last_kept.length = repeated == kept ? results->last_kept.length : 0;
    buffer_reserve(&results->rows, FLUSH_SIZE + row_room(results));
    return table_reopen(results->table, results->header.length + 1, names.count, error);
}

Recorder *results_recorder(Results *results)
{
    return &results->recorder;
}

bool results_lack_rows(const Results *results)
{
    return results && results->lacks_rows;
}

void results_rescue(Results *results)
{
    size_t finished = atomic_exchange(&results->finished, 0);
    if (finished > results->written)
        table_rescue(results->table, results->rows.bytes + results->written,
                     finished - results->written);
}

bool results_close(Results *results, Error *error)
{
    if (!results)
        return true;
    bool ok = flush_rows(&results->recorder, error);
    ok = table_close(results->table, error) && ok;
    pthread_mutex_destroy(&results->lock);
    buffer_free(&results->header);
    buffer_free(&results->rows);
    buffer_free(&results->last_kept);
    arena_free(&results->arena);
    free(results);
    return ok;
}
