#include "base/newton.h"

#include "base/arena.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum {
    MOST_ROUNDS = 100,
    MOST_HALVINGS = 30,
};

// The change is large enough to show in single precision.
static const double RELATIVE_CHANGE = 1e-4, LEAST_PIVOT = 1e-10;

typedef struct {
    Mapping mapping;
    void *context;
    size_t count;
    double *x, *residual; // g(x) - x
    double *matrix;       // the residual's Jacobian, by rows
    double *sizes;        // of the terms that make up each residual
    double *step, *tried, *tried_residual;
} Search;

static bool find_residual(const Search *self, const double *x, double *residual)
{
    if (!self->mapping(self->context, x, residual))
        return false;
    for (size_t i = 0; i < self->count; i++)
        residual[i] -= x[i];
    return true;
}

static double scale_of(const Search *self, size_t i)
{
    double scale = fmax(fabs(self->x[i]), fabs(self->x[i] + self->residual[i]));
    return scale > 0 ? scale : 1;
}

// At the edge of a model's range, only one side has values.
static bool find_column(Search *self, size_t column, double change)
{
    size_t count = self->count;
    bool is_finite = true;
    memcpy(self->tried, self->x, count * sizeof(double));
    self->tried[column] += change;
    if (!find_residual(self, self->tried, self->tried_residual))
        return false;
    for (size_t row = 0; row < count; row++) {
        double *cell = &self->matrix[row * count + column];
        *cell = (self->tried_residual[row] - self->residual[row]) / change;
        is_finite &= isfinite(*cell) != 0;
    }
    return is_finite || (change > 0 && find_column(self, column, -change));
}

static bool linearise(Search *self)
{
    size_t count = self->count;
    for (size_t column = 0; column < count; column++) {
        double size = fmax(fabs(self->x[column]), 1e-3 * scale_of(self, column));
        if (!find_column(self, column, RELATIVE_CHANGE * (self->x[column] ? size : 1)))
            return false;
    }
    for (size_t row = 0; row < count; row++) {
        self->sizes[row] = fabs(self->x[row]) + fabs(self->x[row] + self->residual[row]);
        for (size_t column = 0; column < count; column++)
            self->sizes[row] += fabs(self->matrix[row * count + column] * self->x[column]);
        self->sizes[row] = fmax(self->sizes[row], DBL_MIN);
    }
    return true;
}

static void swap_rows(Search *self, size_t a, size_t b)
{
    for (size_t i = 0; i <= self->count; i++) {
        double *first = i < self->count ? &self->matrix[a * self->count + i] : &self->step[a],
               *second = i < self->count ? &self->matrix[b * self->count + i] : &self->step[b];
        double kept = *first;
        *first = *second;
        *second = kept;
    }
}

// What is left of a difference of equals is rounding, and counts as nothing.
static void eliminate_below(Search *self, size_t pivot)
{
    size_t count = self->count;
    const double *above = &self->matrix[pivot * count];
    for (size_t row = pivot + 1; row < count; row++) {
        double *cells = &self->matrix[row * count], factor = cells[pivot] / above[pivot];
        for (size_t i = pivot; factor != 0 && i < count; i++) {
            double left = cells[i] - factor * above[i];
            cells[i] = fabs(left) > LEAST_PIVOT * fabs(cells[i]) ? left : 0;
        }
        self->step[row] -= factor * self->step[pivot];
    }
}

// False if the matrix is singular.
static bool find_step(Search *self)
{
    size_t count = self->count;
    const double *matrix = self->matrix;
    for (size_t i = 0; i < count; i++)
        self->step[i] = -self->residual[i];
    for (size_t column = 0; column < count; column++) {
        size_t best = column;
        for (size_t row = column + 1; row < count; row++)
            best = fabs(matrix[row * count + column]) > fabs(matrix[best * count + column]) ? row
                                                                                            : best;
        if (matrix[best * count + column] == 0)
            return false;
        swap_rows(self, column, best);
        eliminate_below(self, column);
    }
    for (size_t row = count; row-- > 0;) {
        for (size_t i = row + 1; i < count; i++)
            self->step[row] -= matrix[row * count + i] * self->step[i];
        self->step[row] /= matrix[row * count + row];
    }
    return true;
}

// The greatest, against the sizes if there are any; INFINITY if one is not a number.
static double norm(const Search *self, const double *residual, const double *sizes)
{
    double most = 0;
    for (size_t i = 0; i < self->count; i++)
        most =
            isnan(residual[i]) ? INFINITY : fmax(most, fabs(residual[i]) / (sizes ? sizes[i] : 1));
    return most;
}

// Goes as much of the step as makes the residual smaller, by either measure.
static bool improve(Search *self, bool *has_improved)
{
    double plain = norm(self, self->residual, NULL),
           relative = norm(self, self->residual, self->sizes);
    for (int halvings = 0; !*has_improved && halvings < MOST_HALVINGS; halvings++) {
        double part = ldexp(1, -halvings), enough = 1 - 0.1 * part;
        for (size_t i = 0; i < self->count; i++)
            self->tried[i] = self->x[i] + part * self->step[i];
        if (!find_residual(self, self->tried, self->tried_residual))
            return false;
        *has_improved = norm(self, self->tried_residual, NULL) < enough * plain ||
                        norm(self, self->tried_residual, self->sizes) < enough * relative;
    }
    if (*has_improved) {
        memcpy(self->x, self->tried, self->count * sizeof(double));
        memcpy(self->residual, self->tried_residual, self->count * sizeof(double));
    }
    return true;
}

static bool is_step_small(const Search *self)
{
    for (size_t i = 0; i < self->count; i++)
        if (!(fabs(self->step[i]) <= RELATIVE_CHANGE * self->sizes[i]))
            return false;
    return true;
}

// It goes on while it gains, and then asks whether what is left is rounding. Far enough out any
// residual looks small, so the next step must be small too.
static bool search(Search *self)
{
    bool has_improved = true, is_near = false;
    if (!find_residual(self, self->x, self->residual))
        return false;
    for (int round = 0; has_improved && round < MOST_ROUNDS; round++) {
        has_improved = false;
        if (!linearise(self) || !find_step(self))
            return false;
        double relative = norm(self, self->residual, self->sizes);
        is_near = relative <= 2 * FLT_EPSILON && is_step_small(self);
        if (relative > 2 * DBL_EPSILON && !improve(self, &has_improved))
            return false;
    }
    return is_near && find_residual(self, self->x, self->residual);
}

bool newton_find_fixed_point(Mapping mapping, void *context, double *x, size_t count)
{
    Arena arena = {0};
    Search self = {mapping, context, count, .matrix = ARENA_ARRAY(&arena, double, count *count)};
    double **vectors[] = {&self.residual, &self.sizes, &self.step, &self.tried,
                          &self.tried_residual};
    self.x = x;
    for (size_t i = 0; i < COUNT_OF(vectors); i++)
        *vectors[i] = ARENA_ARRAY(&arena, double, count);
    bool ok = search(&self);
    arena_free(&arena);
    return ok;
}
