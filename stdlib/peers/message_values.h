// Values as they travel between nodes: in JSON, and exactly. Any thread.
#pragma once

#include "fmi/model/value.h"

#include <jansson.h>

json_t *message_write_value(Value value);

// False if it is not of that type. A string is put in the buffer.
bool message_read_value(const json_t *json, Type type, Buffer *text, Value *value);
