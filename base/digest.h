// SHA-256 in hexadecimal, as sha256sum prints it. Any thread.
#pragma once

#include "base/error.h"

typedef struct Digest {
    char hex[65];
} Digest;

Digest digest_bytes(const void *bytes, size_t size);

// Of an open file, from its start; its position does not move. False leaves the cause in errno.
bool digest_descriptor(int descriptor, Digest *digest);

// Of a file, or of the names and contents of everything in a folder.
bool digest_path(const char *path, Digest *digest, Error *error);
