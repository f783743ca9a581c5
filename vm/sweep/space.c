#include "vm/sweep/space.h"

#include "base/real.h"
#include "base/text.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

// Digits times ten to the exponent.
typedef struct {
    int64_t digits;
    int exponent;
} Decimal;

static const int64_t MOST_DIGITS = 1000000000000000000;

static NameList split(Arena *arena, const char *text, const char *separator)
{
    NameList parts = {0};
    for (char *rest = arena_text(arena, text), *part; (part = strsep(&rest, separator));) {
        part += strspn(part, " ");
        for (size_t end = strlen(part); end > 0 && part[end - 1] == ' ';)
            part[--end] = '\0';
        LIST_APPEND(arena, parts, part);
    }
    return parts;
}

static bool read_finite(const char *text, double *value)
{
    return text_to_real(text, value) && isfinite(*value);
}

// From the shortest text of the number, which has at most 17 digits that count.
static Decimal decimal_of(double value)
{
    RealText text = real_text(fabs(value));
    const char *mark = strchr(text.text, 'e');
    Decimal decimal = {0, mark ? (int)strtol(mark + 1, NULL, 10) : 0};
    bool is_fraction = false;
    for (const char *at = text.text; *at && at != mark; at++) {
        if (!isdigit((unsigned char)*at)) {
            is_fraction = true;
        } else if (decimal.digits >= MOST_DIGITS / 10) {
            decimal.exponent++;
        } else {
            decimal.digits = decimal.digits * 10 + (*at - '0');
            decimal.exponent -= is_fraction;
        }
    }
    for (; decimal.digits && decimal.digits % 10 == 0; decimal.digits /= 10)
        decimal.exponent++;
    decimal.digits *= value < 0 ? -1 : 1;
    return decimal;
}

static bool rescale(Decimal *decimal, int exponent)
{
    for (; decimal->exponent > exponent; decimal->exponent--) {
        if (llabs(decimal->digits) > MOST_DIGITS / 10)
            return false;
        decimal->digits *= 10;
    }
    return true;
}

// Each reader returns what is wrong, or NULL.
static const char *read_grid(Axis *axis, Arena *arena, const char *text)
{
    NameList parts = split(arena, text, ":");
    Decimal numbers[3];
    double value;
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        if (parts.count != COUNT_OF(numbers) || !read_finite(parts.items[i], &value))
            return "write NAME=FROM:TO:STEP, with three numbers";
        numbers[i] = decimal_of(value);
    }
    axis->exponent = numbers[2].exponent;
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        if (numbers[i].digits && numbers[i].exponent < axis->exponent)
            axis->exponent = numbers[i].exponent;
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        if (!rescale(&numbers[i], axis->exponent))
            return "its values would need more than 18 digits";
    axis->first = numbers[0].digits;
    axis->step = numbers[2].digits;
    int64_t span = numbers[1].digits - axis->first;
    if (!axis->step || (span && (span < 0) != (axis->step < 0)))
        return "its STEP does not lead from FROM to TO";
    axis->count = span / axis->step + 1;
    return NULL;
}

static const char *read_list(Axis *axis, Arena *arena, const char *text)
{
    axis->items = split(arena, text, ",");
    axis->count = (int64_t)axis->items.count;
    EACH (item, axis->items)
        if (!**item)
            return "write NAME=A,B,C, with no value empty";
    return NULL;
}

static const char *read_random(Axis *axis, Arena *arena, const char *text)
{
    NameList parts = split(arena, text, ":");
    if (parts.count != 2 || !read_finite(parts.items[0], &axis->low) ||
        !read_finite(parts.items[1], &axis->high))
        return "write NAME=LOW:HIGH, with two numbers";
    return axis->low < axis->high ? NULL : "LOW should be below HIGH";
}

static bool add_axes(Space *space, Arena *arena, AxisKind kind, NameList arguments, Error *error)
{
    static const struct {
        const char *option;
        const char *(*read)(Axis *, Arena *, const char *);
    } kinds[] = {{"--grid", read_grid}, {"--list", read_list}, {"--random", read_random}};
    EACH (argument, arguments) {
        size_t length = strcspn(*argument, "=");
        Axis axis = {kind, .name = arena_slice(arena, *argument, length)};
        const char *values = length && (*argument)[length] ? *argument + length + 1 : "";
        const char *fault = kinds[kind].read(&axis, arena, values);
        EACH (other, space->axes)
            fault = text_equal(other->name, axis.name) ? "that name is swept twice" : fault;
        if (fault)
            return fail(error, "%s %s: %s", kinds[kind].option, *argument, fault);
        LIST_APPEND(arena, space->axes, axis);
    }
    return true;
}

// SplitMix64's output for a state. It is part of the format: a seed must keep its values.
static uint64_t scramble(uint64_t bits)
{
    bits += 0x9E3779B97F4A7C15U;
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9U;
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EBU;
    return bits ^ bits >> 31;
}

// The last axis varies fastest, and the random ones vary together.
static bool number_runs(Space *space, const SpaceOptions *options, Error *error)
{
    size_t fixed = space->axes.count - options->randoms.count;
    for (size_t i = fixed; i < space->axes.count; i++) {
        Axis *axis = &space->axes.items[i];
        axis->count = options->samples;
        axis->stride = 1;
        axis->stream = scramble(scramble((uint64_t)options->seed) + (i - fixed));
    }
    space->runs = options->samples ? options->samples : 1;
    bool overflows = false;
    for (size_t i = fixed; i-- > 0;) {
        space->axes.items[i].stride = space->runs;
        overflows |= __builtin_mul_overflow(space->runs, space->axes.items[i].count, &space->runs);
    }
    return (!overflows && space->runs <= SPACE_RUN_LIMIT) ||
           fail(error, "that is more than the limit of %d runs", SPACE_RUN_LIMIT);
}

bool space_make(Space *space, Arena *arena, const SpaceOptions *options, Error *error)
{
    *space = (Space){0};
    if (!add_axes(space, arena, AXIS_GRID, options->grids, error) ||
        !add_axes(space, arena, AXIS_LIST, options->lists, error) ||
        !add_axes(space, arena, AXIS_RANDOM, options->randoms, error))
        return false;
    if (!space->axes.count)
        return fail(error, "it needs something to vary: give --grid, --list or --random");
    if (!options->randoms.count != !options->samples)
        return fail(error, "--random and --samples N need each other");
    return number_runs(space, options, error);
}

char *axis_value(const Axis *axis, int64_t run, Arena *arena)
{
    int64_t index = (run - 1) / axis->stride % axis->count;
    double value;
    if (axis->kind == AXIS_LIST)
        return axis->items.items[index];
    if (axis->kind == AXIS_GRID) {
        long long digits = axis->first + index * axis->step;
        text_to_real(arena_format(arena, "%llde%d", digits, axis->exponent), &value);
    } else {
        double share = (double)(scramble(axis->stream + (uint64_t)index) >> 11) * 0x1p-53;
        value = fmin(fmax(axis->low * (1 - share) + axis->high * share, axis->low), axis->high);
    }
    return arena_text(arena, real_text(value).text);
}
