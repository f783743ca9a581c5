// Telling a host program of rows and events, on the thread that it has called on.
#include "vm/api/simulation.h"

#include "base/text.h"

#include <math.h>

typedef struct Untold {
    JournalEntry entry; // it holds the fields
    struct Untold *next;
} Untold;

typedef struct Observers {
    Recorder recorder; // first, so that the recorder is the Observers
    baton_simulation *simulation;
    baton_row_observer on_row;
    baton_event_observer on_event;
    void *row_data, *event_data;

    Arena arena; // of the columns
    baton_row row;
    Slot *slots;
    double *numbers;
    const char **strings;

    Untold *_Atomic newest; // those not yet told; any thread adds to them
} Observers;

static void note_event(void *context, const JournalEntry *entry)
{
    Observers *self = context;
    if (text_equal(entry->event, "call")) // its own, and only there for a replay
        return;
    Untold *event = memory_zeroed(1, sizeof *event);
    *event = (Untold){*entry, self->newest};
    json_incref(entry->fields);
    while (!atomic_compare_exchange_weak(&self->newest, &event->next, event))
        continue;
}

static Untold *take_events(Observers *self)
{
    Untold *oldest = NULL;
    for (Untold *event = atomic_exchange(&self->newest, NULL), *next; event; event = next) {
        next = event->next;
        event->next = oldest;
        oldest = event;
    }
    return oldest;
}

// The loop leaves the last model that it stepped noted, which would be taken for a callback's.
static locale_t call_out(Observers *self)
{
    model_in_call = NULL;
    self->simulation->is_observed = true;
    return boundary_call_out();
}

static void come_back(Observers *self, locale_t locale)
{
    boundary_come_back(locale);
    self->simulation->is_observed = false;
}

static void tell_event(Observers *self, const JournalEntry *entry)
{
    Buffer line = {0};
    journal_spell(entry, &line);
    baton_event event = {entry->event, entry->time, entry->step, buffer_text(&line)};
    locale_t locale = call_out(self);
    self->on_event(self->event_data, &event);
    come_back(self, locale);
    buffer_free(&line);
}

static void tell_events(Observers *self)
{
    for (Untold *event = self->newest ? take_events(self) : NULL, *next; event; event = next) {
        if (self->on_event)
            tell_event(self, &event->entry);
        next = event->next;
        json_decref(event->entry.fields);
        free(event);
    }
}

void observers_tell_events(baton_simulation *simulation)
{
    if (simulation->observers)
        tell_events(simulation->observers);
}

static void bind_columns(Recorder *recorder, const Plan *plan)
{
    Observers *self = (Observers *)recorder;
    baton_row *row = &self->row;
    ColumnList columns = plan_columns(plan);
    Arena arena = {0};
    const char **names = ARENA_ARRAY(&arena, const char *, columns.count);
    baton_type *types = ARENA_ARRAY(&arena, baton_type, columns.count);
    self->slots = ARENA_ARRAY(&arena, Slot, columns.count);
    self->numbers = ARENA_ARRAY(&arena, double, columns.count);
    self->strings = ARENA_ARRAY(&arena, const char *, columns.count);
    size_t count = 0;
    bool is_new = row->has_new_columns;
    EACH (column, columns) {
        if (!column->slot.at)
            continue;
        names[count] = arena_text(&arena, column->name);
        types[count] = (baton_type)column->slot.type;
        is_new |= count >= row->count || !text_equal(row->names[count], column->name) ||
                  row->types[count] != types[count];
        self->slots[count++] = column->slot;
    }
    *row = (baton_row){
        0, 0, is_new || count != row->count, count, names, types, self->numbers, self->strings};
    arena_free(&self->arena);
    self->arena = arena;
}

static bool tell_row(Recorder *recorder, double time, Error *error)
{
    (void)error;
    Observers *self = (Observers *)recorder;
    tell_events(self);
    for (size_t i = 0; i < self->row.count; i++) {
        Value value = slot_load(self->slots[i]);
        self->numbers[i] = value.type == TYPE_STRING ? NAN : value.number;
        self->strings[i] = value.text;
    }
    self->row.time = time;
    self->row.step = engine_clock(self->simulation->engine)->steps;
    locale_t locale = call_out(self);
    self->on_row(self->row_data, &self->row);
    come_back(self, locale);
    self->row.has_new_columns = false;
    return true;
}

// A run with no recorder takes its fast path, so this is one only while rows are wanted.
void observers_connect(baton_simulation *simulation)
{
    Observers *self = simulation->observers;
    Engine *engine = simulation->engine;
    if (!self || simulation->phase != PHASE_OPEN)
        return;
    journal_tap(engine_journal(engine), self->on_event ? note_event : NULL, self);
    engine_remove_recorder(engine, &self->recorder);
    if (self->on_row)
        engine_add_recorder(engine, &self->recorder);
    if (self->on_row && engine_plan(engine))
        bind_columns(&self->recorder, engine_plan(engine));
}

static Observers *observers_of(baton_simulation *simulation)
{
    if (simulation->observers)
        return simulation->observers;
    Observers *self = simulation->observers = memory_zeroed(1, sizeof *self);
    self->recorder = (Recorder){.bind = bind_columns, .add_row = tell_row};
    self->simulation = simulation;
    return self;
}

baton_status baton_observe_rows(baton_simulation *simulation, baton_row_observer observer,
                                void *data)
{
    Call call;
    if (call_begin(&call, simulation, ACCESS_PREPARE))
        return BATON_MISUSE;
    Observers *self = observers_of(simulation);
    self->on_row = observer;
    self->row_data = data;
    self->row.has_new_columns = true;
    observers_connect(simulation);
    return call_end(&call, BATON_OK);
}

baton_status baton_observe_events(baton_simulation *simulation, baton_event_observer observer,
                                  void *data)
{
    Call call;
    if (call_begin(&call, simulation, ACCESS_PREPARE))
        return BATON_MISUSE;
    Observers *self = observers_of(simulation);
    tell_events(self);
    self->on_event = observer;
    self->event_data = data;
    observers_connect(simulation);
    return call_end(&call, BATON_OK);
}

void observers_free(Observers *observers)
{
    if (!observers)
        return;
    observers->on_event = NULL;
    tell_events(observers);
    arena_free(&observers->arena);
    free(observers);
}
