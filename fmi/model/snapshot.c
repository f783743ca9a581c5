#include "fmi/model/snapshot.h"

#include <string.h>

struct Snapshot {
    Arena arena;
    size_t *place_of; // by variable; aliases share one
    struct {
        LIST(unsigned) references;
        char *values;
        bool is_taken;
    } types[TYPE_COUNT];
    const char **lent;
};

// What is calculated from tunable parameters would be plainly wrong once one has been set.
static bool is_kept(const Variable *variable)
{
    return variable->causality != CAUSALITY_INDEPENDENT &&
           (variable->causality == CAUSALITY_PARAMETER ||
            variable->variability != VARIABILITY_TUNABLE) &&
           variable->causality != CAUSALITY_CALCULATED;
}

Snapshot *snapshot_new(const Description *description)
{
    Snapshot *self = memory_zeroed(1, sizeof *self);
    Arena scratch = {0};
    Map places[TYPE_COUNT] = {0};
    self->place_of = ARENA_ARRAY(&self->arena, size_t, description->variables.count);
    EACH (variable, description->variables) {
        const unsigned *reference = &variable->reference;
        size_t *place = &self->place_of[variable->index];
        *place = map_get(&places[variable->type], reference, sizeof *reference);
        if (*place != MAP_MISSING || !is_kept(variable))
            continue;
        *place = self->types[variable->type].references.count;
        map_put(&scratch, &places[variable->type], reference, sizeof *reference, *place);
        LIST_APPEND(&self->arena, self->types[variable->type].references, *reference);
    }
    for (int type = 0; type < TYPE_COUNT; type++)
        self->types[type].values =
            arena_alloc(&self->arena, self->types[type].references.count * type_size(type));
    self->lent = ARENA_ARRAY(&self->arena, const char *, self->types[TYPE_STRING].references.count);
    arena_free(&scratch);
    return self;
}

static char **texts_of(const Snapshot *self)
{
    return (char **)(void *)self->types[TYPE_STRING].values;
}

void snapshot_free(Snapshot *self)
{
    if (!self)
        return;
    for (size_t i = 0; i < self->types[TYPE_STRING].references.count; i++)
        free(texts_of(self)[i]);
    arena_free(&self->arena);
    free(self);
}

Status snapshot_take(Snapshot *self, Model *model)
{
    for (int type = 0; type < TYPE_COUNT; type++) {
        size_t count = self->types[type].references.count;
        void *values = type == TYPE_STRING ? (void *)self->lent : self->types[type].values;
        Status status = count ? model->calls.get[type](
                                    model->self, self->types[type].references.items, count, values)
                              : STATUS_OK;
        if (status == STATUS_FATAL)
            return status;
        self->types[type].is_taken = status <= STATUS_WARNING;
        for (size_t i = 0; type == TYPE_STRING && status <= STATUS_WARNING && i < count; i++)
            memory_assign_text(&texts_of(self)[i], self->lent[i] ? self->lent[i] : "");
    }
    return STATUS_OK;
}

Slot snapshot_slot(const Snapshot *self, const Variable *variable)
{
    Type type = variable->type;
    size_t place = self->place_of[variable->index];
    return (Slot){type, self->types[type].is_taken && place != MAP_MISSING
                            ? self->types[type].values + place * type_size(type)
                            : NULL};
}
