// The pieces that the SVG drawings share. They keep no state; any thread.
#pragma once

#include "base/buffer.h"

enum {
    SVG_COLOURS = 8
};

// The colours repeat.
const char *svg_colour(size_t index);

// As text in XML or HTML.
void svg_add_escaped(Buffer *out, const char *text);

void svg_text(Buffer *out, double x, double y, const char *attributes, const char *text);
void svg_line(Buffer *out, double x1, double y1, double x2, double y2, const char *attributes);
