#include "stdlib/web/sampler.h"

#include "stdlib/web/history.h"
#include "swap/record/system.h"
#include "swap/run/live.h"
#include "swap/run/tempo.h"

#include <math.h>
#include <string.h>

// Every row is taken until so much is spent, so that a short run is shown whole.
static const double ALLOWANCE_SECONDS = 0.005, SHARE = 0.003;

// Of leaving the fast loop, and of each value on this thread and the next.
static const double SECONDS_PER_ROW = 250e-9, SECONDS_PER_VALUE = 40e-9;

struct Sampler {
    Engine *engine;
    Board *board;
    Worker *poster;

    Arena arena; // of the columns
    NameList names;
    LIST(Slot) slots;
    uint64_t generation;
    Buffer rows;

    int64_t last_step, due, stride;
    double last_wall, spent;
    double published_wall, published_time;
    int64_t rows_taken, published_step; // since the last publication, and then
};

typedef struct {
    Board *board;
    Bulletin bulletin;
} Posting;

static void post(void *context)
{
    Posting *posting = context;
    board_post(posting->board, &posting->bulletin);
    free(posting);
}

static void hand_over(Sampler *self, json_t *state)
{
    Posting *posting = memory_zeroed(1, sizeof *posting);
    Bulletin *bulletin = &posting->bulletin;
    *posting = (Posting){self->board, {.rows = self->rows, .state = state}};
    self->rows = (Buffer){0};
    EACH (name, self->names)
        LIST_APPEND(&bulletin->arena, bulletin->columns, arena_text(&bulletin->arena, *name));
    worker_submit(self->poster, post, posting);
}

static void add_column(Sampler *self, Map *listed, const char *name, Slot slot)
{
    if (!slot.at || slot.type == TYPE_STRING || self->names.count == HISTORY_COLUMNS ||
        map_get_text(listed, name) != MAP_MISSING)
        return;
    map_put_text(&self->arena, listed, name, 0);
    LIST_APPEND(&self->arena, self->names, arena_text(&self->arena, name));
    LIST_APPEND(&self->arena, self->slots, slot);
}

static void add_port(Sampler *self, Map *listed, Port port)
{
    if (port.model)
        add_column(self, listed,
                   arena_format(&self->arena, "%s.%s", port.model->label, port.variable->name),
                   plan_slot(engine_plan(self->engine), port));
}

// Both sides of each swap come first, whether or not they are logged.
static void bind_columns(Sampler *self)
{
    Engine *engine = self->engine;
    Map listed = {0};
    hand_over(self, json_object());
    arena_free(&self->arena);
    self->names = (NameList){0};
    memset(&self->slots, 0, sizeof self->slots);
    self->generation = engine_generation(engine);
    if (engine_pace(engine)->speed > 0)
        add_column(self, &listed, LATENESS_COLUMN,
                   (Slot){TYPE_REAL, (void *)&engine_pace(engine)->latest});
    EACH (link, engine_scenario(engine)->links) {
        if (!link->gate)
            continue;
        add_port(self, &listed, link->from);
        add_port(self, &listed, link->next);
    }
    ColumnList columns = plan_columns(engine_plan(engine));
    EACH (column, columns)
        add_column(self, &listed, column->name, column->slot);
}

static void choose_stride(Sampler *self)
{
    double now = monotonic_seconds(),
           cost = SECONDS_PER_ROW + SECONDS_PER_VALUE * (double)self->slots.count;
    double per_step =
        (now - self->last_wall) / (double)(engine_clock(self->engine)->steps - self->last_step);
    self->spent += cost;
    self->stride = self->spent < ALLOWANCE_SECONDS ||
                           (engine_pace(self->engine)->speed > 0 && per_step > 50 * cost)
                       ? 1
                       : (int64_t)fmin(ceil(cost / (SHARE * per_step)), 2 * (double)self->stride);
    self->last_wall = now;
    self->last_step = engine_clock(self->engine)->steps;
}

static bool keep_appointment(Engine *engine, void *context, Error *error);

static void take_row(Sampler *self)
{
    Engine *engine = self->engine;
    if (engine_generation(engine) != self->generation)
        bind_columns(self);
    size_t size = (self->slots.count + 1) * sizeof(double);
    double *value = (double *)buffer_reserve(&self->rows, size);
    self->rows.length += size;
    self->rows_taken++;
    *value++ = engine_clock(engine)->now;
    EACH (slot, self->slots)
        *value++ = slot->type == TYPE_REAL ? *(double *)slot->at : *(int *)slot->at;
    choose_stride(self);
    self->due = engine_clock(engine)->steps + self->stride;
    engine_appoint(engine, self->due, keep_appointment, self);
}

// An appointment costs the steps between nothing. One that a later row has overtaken lapses.
static bool keep_appointment(Engine *engine, void *context, Error *error)
{
    (void)error;
    Sampler *self = context;
    if (engine_plan(engine) && engine_clock(engine)->steps >= self->due)
        take_row(self);
    return true;
}

Sampler *sampler_new(Engine *engine, Board *board)
{
    Sampler *self = memory_zeroed(1, sizeof *self);
    *self = (Sampler){engine, board, worker_new(), .last_step = -1, .stride = 1};
    engine_appoint(engine, 0, keep_appointment, self);
    return self;
}

void sampler_publish(Sampler *self)
{
    Engine *engine = self->engine;
    const Clock *clock = engine_clock(engine);
    if (!engine_plan(engine))
        return;
    if (clock->steps > self->last_step)
        take_row(self);
    double now = monotonic_seconds();
    json_t *state = json_pack(
        "{s:f,s:I,s:f,s:o*,s:I,s:b,s:o,s:o*}", "time", clock->now, "steps",
        (json_int_t)clock->steps, "start", engine_scenario(engine)->experiment.start, "end",
        json_real(clock->end), "stride",
        (json_int_t)(self->rows_taken ? (clock->steps - self->published_step) / self->rows_taken
                                      : 1),
        "is_held", engine_is_held(engine), "costs", system_write_costs(engine_scenario(engine)),
        "lateness", system_write_lateness(engine_pace(engine)));
    if (now - self->published_wall > 1) {
        if (self->published_wall)
            json_object_set_new(
                state, "speed",
                json_real((clock->now - self->published_time) / (now - self->published_wall)));
        self->published_wall = now;
        self->published_time = clock->now;
    }
    self->rows_taken = 0;
    self->published_step = clock->steps;
    hand_over(self, state);
}

void sampler_free(Sampler *self)
{
    worker_free(self->poster);
    buffer_free(&self->rows);
    arena_free(&self->arena);
    free(self);
}
