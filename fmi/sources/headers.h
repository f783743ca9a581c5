// The standard's types, as an FMU's C sources expect to find them in headers that they do not
// carry.
#pragma once

typedef struct StandardHeader {
    const char *name, *text;
} StandardHeader;

extern const StandardHeader STANDARD_HEADERS[]; // ends with a NULL name
