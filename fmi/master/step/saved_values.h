// Copies of the master's own values, as of the point that a step may go back to.
// A zeroed one is empty and ready. It borrows the values; one thread at a time.
#pragma once

#include "fmi/model/value.h"

#include "base/arena.h"

typedef struct SavedBytes {
    void *at, *copy;
    size_t size;
} SavedBytes;

typedef struct SavedText {
    char **at, *copy;
} SavedText;

typedef struct SavedValues {
    Arena arena;
    LIST(SavedBytes) bytes;
    LIST(SavedText) texts;
    LIST(char **) spare_texts;
} SavedValues;

void saved_values_add(SavedValues *self, Slot first, size_t count);
void saved_values_add_bytes(SavedValues *self, void *at, size_t size);

// A slot that lasts as long as these do, and is not itself saved.
Slot saved_values_new_slot(SavedValues *self, Type type);

void saved_values_take(SavedValues *self);
void saved_values_put_back(const SavedValues *self);
void saved_values_free(SavedValues *self);
