// A kind of model that is made of a host program's callbacks. Ownership and threading are as in
// fmi/model/model.h.
#pragma once

#include "fmi/model/model.h"
#include "vm/api/baton.h"

typedef struct CallbackType {
    ModelType type;    // first
    baton_model model; // its pointers to text and variables are stale
} CallbackType;

// Checks and copies the definition. The caller gets a reference, or NULL.
ModelType *callback_type_define(const char *name, const baton_model *model, Error *error);

extern const ModelInterface CALLBACK_INTERFACE;

Value callback_value_load(baton_value value, Type type);
