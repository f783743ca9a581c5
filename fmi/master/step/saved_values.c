#include "fmi/master/step/saved_values.h"

#include <string.h>

void saved_values_add_bytes(SavedValues *self, void *at, size_t size)
{
    LIST_APPEND(&self->arena, self->bytes, (SavedBytes){at, arena_alloc(&self->arena, size), size});
}

void saved_values_add(SavedValues *self, Slot first, size_t count)
{
    if (first.type != TYPE_STRING)
        saved_values_add_bytes(self, first.at, count * type_size(first.type));
    for (size_t i = 0; first.type == TYPE_STRING && i < count; i++)
        LIST_APPEND(&self->arena, self->texts, (SavedText){(char **)first.at + i, NULL});
}

Slot saved_values_new_slot(SavedValues *self, Type type)
{
    Slot slot = {type, ARENA_NEW(&self->arena, Exchanged)};
    if (type == TYPE_STRING)
        LIST_APPEND(&self->arena, self->spare_texts, slot.at);
    return slot;
}

void saved_values_take(SavedValues *self)
{
    EACH (bytes, self->bytes)
        memcpy(bytes->copy, bytes->at, bytes->size);
    EACH (text, self->texts)
        slot_copy(TYPE_STRING, &text->copy, text->at);
}

void saved_values_put_back(const SavedValues *self)
{
    EACH (bytes, self->bytes)
        memcpy(bytes->at, bytes->copy, bytes->size);
    EACH (text, self->texts)
        slot_copy(TYPE_STRING, text->at, &text->copy);
}

void saved_values_free(SavedValues *self)
{
    EACH (text, self->texts)
        free(text->copy);
    EACH (text, self->spare_texts)
        free(**text);
    arena_free(&self->arena);
}
