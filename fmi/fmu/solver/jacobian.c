#include "fmi/fmu/solver/jacobian.h"

#include <math.h>
#include <string.h>

static const double RELATIVE_CHANGE = 0x1p-26, // the root of a double's precision
    MOST_MISFIT = 0.05;

Band jacobian_band(const Jacobian *self)
{
    Band band = {0};
    for (size_t i = 0; i < JACOBIAN_COUNT(self); i++) {
        int64_t offset = (int64_t)JACOBIAN_ENTRIES(self)[i].row - JACOBIAN_ENTRIES(self)[i].column;
        band.below = offset > band.below ? offset : band.below;
        band.above = -offset > band.above ? -offset : band.above;
    }
    return band;
}

// Takes the column's rows for the colour, if it has none of them yet.
static bool claim_rows(IndexList rows, size_t *colour_of_row, size_t colour)
{
    EACH (row, rows)
        if (colour_of_row[*row] == colour)
            return false;
    EACH (row, rows)
        colour_of_row[*row] = colour;
    return true;
}

static void colour_columns(Jacobian *self)
{
    size_t count = self->equations->states,
           *colour_of_row = ARENA_ARRAY(&self->arena, size_t, count);
    bool *is_coloured = ARENA_ARRAY(&self->arena, bool, count);
    for (size_t first = 0; first < count; first++) {
        IndexList columns = {0};
        for (size_t column = first; column < count && (columns.count || column == first); column++)
            if (!is_coloured[column] && (is_coloured[column] = claim_rows(
                                             self->dependents[column], colour_of_row, first + 1)))
                LIST_APPEND(&self->arena, columns, column);
        if (columns.count)
            LIST_APPEND(&self->arena, self->colours, columns);
    }
}

void jacobian_init(Jacobian *self, const Equations *equations)
{
    size_t count = equations->states;
    *self = (Jacobian){.equations = equations};
    double **vectors[] = {&self->nominals, &self->change,    &self->moved,
                          &self->response, &self->predicted, &self->size};
    for (size_t i = 0; i < COUNT_OF(vectors); i++)
        *vectors[i] = ARENA_ARRAY(&self->arena, double, count);
    self->dependents = equations->space->count == count ? equations->space->dependents : NULL;
    if (self->dependents)
        colour_columns(self);
}

void jacobian_free(Jacobian *self)
{
    buffer_free(&self->entries);
    arena_free(&self->arena);
}

// One that the state can take without rounding.
static double small_change(const Jacobian *self, Linearisation at, size_t state, double times)
{
    double value = at.states[state];
    return value + times * RELATIVE_CHANGE * (fabs(value) + 0.01 * self->nominals[state]) - value;
}

// The response of the derivatives to the change.
static Status take_difference(Jacobian *self, Linearisation at)
{
    size_t count = self->equations->states;
    for (size_t i = 0; i < count; i++)
        self->moved[i] = at.states[i] + self->change[i];
    Status status = equations_rates(self->equations, at.time, self->moved, self->response);
    for (size_t i = 0; i < count; i++)
        self->response[i] -= at.rates[i];
    return status;
}

// A state at the edge of its range can be moved only one way.
static Status respond_by_difference(Jacobian *self, Linearisation at)
{
    Status status = take_difference(self, at);
    for (size_t i = 0; status == STATUS_DISCARD && i < self->equations->states; i++)
        self->change[i] = -self->change[i];
    return status == STATUS_DISCARD ? take_difference(self, at) : status;
}

static Status respond_by_derivative(Jacobian *self)
{
    const Equations *equations = self->equations;
    Status status =
        equations->get_directional_derivative(equations->model->self, self->change, self->response);
    return status == STATUS_WARNING ? STATUS_OK : status;
}

// With one that is far too large, Newton's method makes tiny corrections and seems to have
// converged, so the states would stand still. The changes are uneven, so that they do not cancel.
Status jacobian_check(Jacobian *self, Linearisation at, bool *fits)
{
    size_t count = self->equations->states;
    for (size_t i = 0; i < count; i++) {
        self->change[i] = small_change(self, at, i, 1 + 2 * fmod(0.6180339887 * (double)i, 1));
        self->predicted[i] = self->size[i] = 0;
    }
    Status status = respond_by_difference(self, at);
    for (size_t i = 0; i < JACOBIAN_COUNT(self); i++) {
        JacobianEntry entry = JACOBIAN_ENTRIES(self)[i];
        self->predicted[entry.row] += entry.value * self->change[entry.column];
        self->size[entry.row] += fabs(entry.value * self->change[entry.column]);
    }
    *fits = status == STATUS_OK && JACOBIAN_COUNT(self);
    for (size_t i = 0; i < count; i++)
        *fits &= at.gamma * fabs(self->predicted[i] - self->response[i]) <=
                 MOST_MISFIT * (fabs(self->change[i]) + at.gamma * self->size[i]);
    return status == STATUS_DISCARD ? STATUS_OK : status;
}

static void add_entry(Jacobian *self, size_t row, size_t column)
{
    JacobianEntry entry = {(uint32_t)row, (uint32_t)column,
                           self->response[row] / self->change[column]};
    if (entry.value != 0)
        buffer_add(&self->entries, &entry, sizeof entry);
}

static Status find_columns(Jacobian *self, Linearisation at, IndexList columns, bool is_sparse,
                           bool is_directional)
{
    size_t count = self->equations->states;
    memset(self->change, 0, count * sizeof(double));
    EACH (column, columns)
        self->change[*column] = is_directional ? 1 : small_change(self, at, *column, 1);
    Status status = is_directional ? respond_by_derivative(self) : respond_by_difference(self, at);
    EACH (column, columns)
        for (size_t i = 0; !status && i < (is_sparse ? self->dependents[*column].count : count);
             i++)
            add_entry(self, is_sparse ? self->dependents[*column].items[i] : i, *column);
    return status;
}

static Status find_all(Jacobian *self, Linearisation at, bool is_sparse, bool is_directional)
{
    size_t groups = is_sparse ? self->colours.count : self->equations->states;
    Status status =
        is_directional ? equations_place(self->equations, at.time, at.states) : STATUS_OK;
    self->entries.length = 0;
    buffer_add(&self->entries, &(JacobianEntry){0}, sizeof(JacobianEntry));
    for (size_t i = 0; !status && i < groups; i++)
        status = find_columns(self, at, is_sparse ? self->colours.items[i] : (IndexList){&i, 1, 1},
                              is_sparse, is_directional);
    return status;
}

// What an FMU declares and offers is used first, but not on trust.
Status jacobian_evaluate(Jacobian *self, Linearisation at)
{
    const Equations *equations = self->equations;
    bool is_directional = equations->get_directional_derivative &&
                          equations->space->has_directional_derivatives &&
                          equations->space->count == equations->states;
    bool fits = false;
    Status status = STATUS_OK;
    if ((self->dependents || is_directional) &&
        !(status = find_all(self, at, self->dependents != NULL, is_directional)))
        status = jacobian_check(self, at, &fits);
    return fits || status == STATUS_FATAL ? status : find_all(self, at, false, false);
}
