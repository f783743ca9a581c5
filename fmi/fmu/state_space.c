// The continuous states of a description, and which derivatives depend on each.
#include "fmi/fmu/reader.h"

// Whole arrays that depend on each other say nothing worth this much memory.
static const double MOST_DEPENDENCIES = 1e7;

typedef struct {
    Reader *reader;
    StateList states;
    Map by_key;
    size_t *firsts; // of each one's elements
    double dependencies;
} Work;

static bool add_dependency(Work *work, IndexList *dependents, size_t derivative, size_t state)
{
    size_t rows = work->states.items[derivative].count, columns = work->states.items[state].count;
    if ((work->dependencies += (double)rows * (double)columns) > MOST_DEPENDENCIES)
        return false;
    for (size_t column = work->firsts[state]; column < work->firsts[state] + columns; column++)
        for (size_t row = work->firsts[derivative]; row < work->firsts[derivative] + rows; row++)
            LIST_APPEND(work->reader->arena, dependents[column], row);
    return true;
}

// A derivative that declares nothing may depend on every state, and then no two share a colour.
static IndexList *read_dependents(Work *work, size_t count)
{
    IndexList *dependents = ARENA_ARRAY(work->reader->arena, IndexList, count);
    size_t *last_named_by = ARENA_ARRAY(&work->reader->scratch, size_t, work->states.count);
    for (size_t i = 0; i < work->states.count; i++) {
        const char *text = work->states.items[i].dependencies;
        if (!text)
            return NULL;
        for (char *end;; text = end) {
            size_t key = strtoul(text, &end, 10), state = map_get(&work->by_key, &key, sizeof key);
            if (end == text)
                break;
            if (state == MAP_MISSING || last_named_by[state] == i + 1)
                continue;
            last_named_by[state] = i + 1;
            if (!add_dependency(work, dependents, i, state))
                return NULL;
        }
    }
    return dependents;
}

void reader_set_states(Reader *reader, StateList states)
{
    StateSpace *space = &reader->fmu->space;
    Work work = {reader, states, .firsts = ARENA_ARRAY(&reader->scratch, size_t, states.count)};
    bool are_known = true;
    for (size_t i = 0; i < states.count; i++) {
        const DeclaredState *state = &states.items[i];
        work.firsts[i] = space->count;
        space->count += state->count;
        are_known &= state->is_known;
        map_put(&reader->scratch, &work.by_key, &state->key, sizeof state->key, i);
        LIST_APPEND(reader->arena, space->states, state->reference);
        LIST_APPEND(reader->arena, space->derivatives, state->derivative);
    }
    space->has_directional_derivatives &= are_known;
    if (are_known && reader->fmu->solver.method == METHOD_ARKODE)
        space->dependents = read_dependents(&work, space->count);
}
