// The values that pass between models, scripts and results. Plain data; any thread.
#pragma once

#include "base/buffer.h"

#include <stdbool.h>

// An FMI enumeration is an integer.
typedef enum {
    TYPE_REAL,
    TYPE_INTEGER,
    TYPE_BOOLEAN,
    TYPE_STRING,
    TYPE_COUNT
} Type;

// A string's text is borrowed. Every other type is held in number.
typedef struct Value {
    Type type;
    double number;
    const char *text;
} Value;

// Where a value is stored as models exchange it: a double, an int, an int that is 0 or 1, or a
// char * that the slot owns.
typedef struct Slot {
    Type type;
    void *at;
} Slot;

extern const char *const TYPE_NAMES[]; // as scripts spell them; NULL-terminated

size_t type_size(Type type);

Value slot_load(Slot slot);

// Converts among the numeric types; strings are copied.
void slot_store(Slot slot, Value value);

static inline void slot_copy(Type type, void *to, void *from)
{
    if (type == TYPE_REAL)
        *(double *)to = *(double *)from;
    else
        slot_store((Slot){type, to}, slot_load((Slot){type, from}));
}

// One value as models exchange it, with its text borrowed.
typedef union Exchanged {
    double real;
    int integer;
    const char *text;
} Exchanged;

Exchanged value_for_exchange(Value value, Type type);

// Gives a value another type if nothing is lost: 2.0 is an integer and 1 is true, but 2.5 is not.
bool value_convert(Value *value, Type type);

// Reads true, false, a number or, for a string, any text.
bool value_parse(const char *text, Type type, Value *value);

bool value_equal(Value a, Value b);

// As a script would spell it.
void value_describe(Buffer *out, Value value);
