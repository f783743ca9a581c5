#include "stdlib/writers/svg.h"

#include <string.h>

// Okabe and Ito's colours, which colour-blind readers can tell apart, and one more.
static const char *const COLOURS[SVG_COLOURS] = {"#0072b2", "#e69f00", "#009e73", "#d55e00",
                                                 "#cc79a7", "#56b4e9", "#444444", "#8c6d31"};

const char *svg_colour(size_t index)
{
    return COLOURS[index % SVG_COLOURS];
}

void svg_add_escaped(Buffer *out, const char *text)
{
    for (; *text; text++) {
        if (strchr("<>&\"'", *text))
            buffer_format(out, "&#%d;", *text);
        else
            buffer_add_char(out, (unsigned char)*text < ' ' ? ' ' : *text);
    }
}

void svg_text(Buffer *out, double x, double y, const char *attributes, const char *text)
{
    buffer_format(out, "<text x=\"%.1f\" y=\"%.1f\" %s>", x, y, attributes);
    svg_add_escaped(out, text);
    buffer_add_text(out, "</text>\n");
}

void svg_line(Buffer *out, double x1, double y1, double x2, double y2, const char *attributes)
{
    buffer_format(out, "<line x1=\"%.1f\" y1=\"%.1f\" x2=\"%.1f\" y2=\"%.1f\" %s/>\n", x1, y1, x2,
                  y2, attributes);
}
