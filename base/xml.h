// XML as a tree of elements and attributes, in the caller's arena. Any thread.
// Namespace prefixes are dropped from element names. Entity declarations are refused, so a file
// can neither expand without bound nor name another file.
#pragma once

#include "base/arena.h"
#include "base/error.h"

enum {
    XML_DEPTH_LIMIT = 256
};

typedef struct Xml {
    const char *name;
    const char **attributes; // name, value, name, value, NULL
    struct Xml *parent, *first_child, *last_child, *next;
    SourceLocation location; // borrows the source
} Xml;

// The root element, or NULL.
Xml *xml_parse(Arena *arena, Source *source, Error *error);

// All accept a NULL element, and give NULL for what is not there.
const char *xml_attribute(const Xml *element, const char *name);
const Xml *xml_child(const Xml *element, const char *name);
const Xml *xml_next(const Xml *element); // the next sibling of the same name

bool xml_flag(const Xml *element, const char *name);

// Warns of text that is no number.
double xml_real(const Xml *element, const char *name, double otherwise);
