// Draws a chart for a terminal, in Braille dots: a panel for each series, over one time axis.
#include "stdlib/writers/chart.h"

#include "base/text.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum {
    COLUMNS = 68, // each of 2 dots
    ROWS = 10,    // each of 4 dots
    LABEL = 9,
};

typedef struct {
    unsigned char cells[ROWS][COLUMNS];
    int rows;
    double first_time, last_time, low, high;
} Panel;

static int dot_at(double value, double low, double high, int dots)
{
    return high > low ? (int)lround((value / 2 - low / 2) / (high / 2 - low / 2) * (dots - 1)) : 0;
}

static void draw_line(Panel *panel, Point from, Point to)
{
    static const unsigned char bits[4][2] = {
        {0x01, 0x08}, {0x02, 0x10}, {0x04, 0x20}, {0x40, 0x80}};
    int height = 4 * panel->rows;
    int x0 = dot_at(from.time, panel->first_time, panel->last_time, 2 * COLUMNS);
    int x1 = dot_at(to.time, panel->first_time, panel->last_time, 2 * COLUMNS);
    int y0 = height - 1 - dot_at(from.value, panel->low, panel->high, height);
    int y1 = height - 1 - dot_at(to.value, panel->low, panel->high, height);
    int length = abs(x1 - x0) > abs(y1 - y0) ? abs(x1 - x0) : abs(y1 - y0);
    for (int i = 0; i <= length; i++) {
        double share = length ? (double)i / length : 0;
        long x = lround(x0 + share * (x1 - x0)), y = lround(y0 + share * (y1 - y0));
        panel->cells[y / 4][x / 2] |= bits[y % 4][x % 2];
    }
}

static void draw_trace(Panel *panel, const Trace *trace)
{
    Point before = trace->first;
    for (size_t i = 0; i < trace->count; i++) {
        Point points[2];
        size_t count = span_points(&trace->spans[i], points);
        for (size_t k = 0; k < count; before = points[k++])
            draw_line(panel, k == 0 && trace->spans[i].follows_gap ? points[k] : before, points[k]);
    }
    draw_line(panel, before, trace->last);
}

static void write_panel(const Panel *panel, const char *name, Buffer *out)
{
    buffer_format(out, "%*s  %s\n", LABEL, "", name);
    for (int row = 0; row < panel->rows; row++) {
        char label[32] = "";
        if (row == panel->rows - 1 || (row == 0 && panel->high > panel->low))
            snprintf(label, sizeof label, "%.4g", row == 0 ? panel->high : panel->low);
        buffer_format(out, "%*s %s", LABEL, label, *label ? "┤" : "│");
        int end = COLUMNS;
        while (end > 0 && !panel->cells[row][end - 1])
            end--;
        for (int column = 0; column < end; column++)
            text_add_character(out, panel->cells[row][column] ? 0x2800U + panel->cells[row][column]
                                                              : ' ');
        buffer_add_char(out, '\n');
    }
}

void chart_draw_text(const Chart *chart, Buffer *out)
{
    double first = INFINITY, last = -INFINITY;
    EACH (series, chart->series) {
        first = fmin(first, series->trace.first.time);
        last = fmax(last, series->trace.last.time);
    }
    EACH (series, chart->series) {
        const Trace *trace = &series->trace;
        Panel panel = {
            {{0}}, series_is_on_off(series) ? 2 : ROWS, first, last, trace->least, trace->greatest};
        draw_trace(&panel, trace);
        write_panel(&panel, series->name, out);
    }
    buffer_format(out, "%*s └", LABEL, "");
    for (int column = 0; column < COLUMNS; column++)
        buffer_add_text(out, "─");
    buffer_format(out, "\n%*s  t = %-*.6g%*.6g\n", LABEL, "", COLUMNS / 2 - 4, first, COLUMNS / 2,
                  last);
}
