// Turns a whole file's bytes into UTF-8, by what they say of their encoding. Any thread.
#pragma once

#include "base/buffer.h"
#include "base/error.h"

// A byte-order mark decides, or else an XML declaration. Text with neither is UTF-8, and any byte
// that cannot be is Windows-1252. The path is for messages.
bool encoding_decode(const char *path, Buffer *raw, Buffer *out, Error *error);
