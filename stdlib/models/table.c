#include "stdlib/models/table.h"

#include "base/console.h"
#include "base/real.h"
#include "fmi/model/exchanges.h"

#include <math.h>
#include <string.h>
#include <unistd.h>

// A row's time and a step's may differ by this alone.
static const double ROUNDING = 1e-14;

typedef struct Row {
    struct Row *next;
    double time;
    Value values[]; // it owns their text
} Row;

typedef struct {
    Model *model;
    const TableType *table;
    Csv *csv;
    pid_t reader;            // a forked copy would move its parent's place in the file
    Row *oldest;             // that a roll-back may need
    Row *present;            // the last one that is due, or else the first of all
    double time, saved_time; // the second is INFINITY while no state is saved
    bool is_at_end, has_warned;
} Player;

static size_t width(const Player *self)
{
    return self->table->type.description.variables.count;
}

static void drop_oldest(Player *self)
{
    Row *row = self->oldest;
    self->oldest = row->next;
    for (size_t i = 0; i < width(self); i++)
        free((char *)row->values[i].text);
    free(row);
}

static void let_go(Player *self)
{
    while (self->oldest)
        drop_oldest(self);
    if (self->csv)
        csv_close(self->csv);
    self->csv = NULL;
    self->present = NULL;
    self->is_at_end = false;
}

// An empty cell has the value of the one above it, or else the column's first.
static bool read_row(Player *self, const Row *above, Row **out, Error *error)
{
    double time;
    CsvResult result = csv_next_row(self->csv, &time, error);
    self->is_at_end = result == CSV_END;
    if (result != CSV_ROW)
        return self->is_at_end;
    Row *row = *out = memory_zeroed(1, sizeof *row + width(self) * sizeof(Value));
    row->time = time;
    EACH (variable, self->table->type.description.variables)
        row->values[variable->index] = above ? above->values[variable->index] : variable->start;
    bool ok = true;
    EACH (column, self->table->columns)
        ok = ok && (!column->count ||
                    table_read_cell(self->csv, column, row->values + column->first, error));
    for (size_t i = 0; i < width(self); i++)
        row->values[i].text = row->values[i].text ? memory_text(row->values[i].text) : NULL;
    return ok;
}

static bool is_due(const Row *row, double time)
{
    return row && row->time <= time + ROUNDING * fabs(time);
}

static bool move_on(Player *self, Error *error)
{
    if (!self->csv) {
        self->reader = getpid();
        if (!(self->csv = csv_open(self->table->copy, error)) ||
            !read_row(self, NULL, &self->oldest, error))
            return false;
        self->present = self->oldest;
    }
    for (Row *row; (row = self->present);) {
        if (!row->next && !self->is_at_end && !read_row(self, row, &row->next, error))
            return false;
        if (!is_due(row->next, self->time))
            return true;
        self->present = row->next;
        while (self->oldest != self->present && is_due(self->oldest->next, self->saved_time))
            drop_oldest(self);
    }
    return fail(error, "its file has no rows");
}

static Status go_to(Player *self, double time)
{
    Error error;
    bool needs_rows = self->present && is_due(self->present->next, time);
    if (self->oldest && time < self->time)
        self->present = self->oldest;
    if ((time < self->time && !is_due(self->oldest, time)) ||
        (needs_rows && self->reader != getpid()))
        let_go(self);
    self->time = time;
    return move_on(self, &error) ? STATUS_OK
                                 : model_set_last_error(self->model, "%s", error.message);
}

static Status get(Player *self, Type type, const unsigned *references, size_t count, void *values)
{
    const Row *row = self->present, *next = row->next;
    bool is_between = next && self->time - row->time > ROUNDING * fabs(self->time);
    for (size_t i = 0; i < count; i++) {
        Value value = row->values[references[i]];
        if (is_between &&
            self->table->type.description.variables.items[references[i]].variability ==
                VARIABILITY_CONTINUOUS)
            value.number += (next->values[references[i]].number - value.number) *
                            (self->time - row->time) / (next->time - row->time);
        exchange_lend(type, values, i, value);
    }
    return STATUS_OK;
}

static Status set(Player *self, Type type, const unsigned *references, size_t count, void *values)
{
    (void)type, (void)references, (void)count, (void)values;
    return model_set_last_error(self->model, "a table has only outputs");
}

MODEL_EXCHANGES(get, set)

static Status step(void *context, double time, double length, int will_not_roll_back)
{
    (void)will_not_roll_back;
    Player *self = context;
    double end = self->table->type.description.stop_time;
    if (time + length > end + ROUNDING * fabs(end) && !self->has_warned) {
        self->has_warned = true;
        console_log(LEVEL_WARNING, "[%s] warning: its rows end at t = %s; the last values stand",
                    self->model->name, real_text(end).text);
    }
    return go_to(self, time + length);
}

static bool open_table(Model *model, Error *error)
{
    (void)error;
    Player *self = model->self = model->instance = memory_zeroed(1, sizeof *self);
    *self = (Player){model, (TableType *)model->type, .time = -INFINITY, .saved_time = INFINITY};
    return true;
}

static void close_table(Model *model)
{
    let_go(model->instance);
    free(model->instance);
}

static Status set_up(Model *model, double start, double stop, double tolerance)
{
    (void)tolerance;
    double first = model->type->description.start_time;
    if (first > start && first >= stop)
        console_say(
            "[%s] warning: its rows start at t = %s, after the run's end; the first values stand",
            model->name, real_text(first).text);
    return go_to(model->instance, start);
}

static Status save_state(Model *model)
{
    Player *self = model->instance;
    self->saved_time = self->time;
    return STATUS_OK;
}

static Status roll_back(Model *model)
{
    return go_to(model->instance, ((Player *)model->instance)->saved_time);
}

static Status serialize(Model *model, Buffer *state)
{
    buffer_add(state, &((Player *)model->instance)->time, sizeof(double));
    return STATUS_OK;
}

static Status deserialize(Model *model, const void *state, size_t size)
{
    double time;
    if (size != sizeof time)
        return STATUS_ERROR;
    memcpy(&time, state, sizeof time);
    return go_to(model->instance, time);
}

const ModelInterface TABLE_INTERFACE = {
    .open = open_table,
    .close = close_table,
    .set_up = set_up,
    .begin_initialisation = model_do_nothing,
    .end_initialisation = model_do_nothing,
    .terminate = model_do_nothing,
    MODEL_EXCHANGE_ENTRIES,
    .step = step,
    .save_state = save_state,
    .roll_back = roll_back,
    .serialize = serialize,
    .deserialize = deserialize,
};
