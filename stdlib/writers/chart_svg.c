// Draws a chart as SVG: real signals share axes, and each on/off signal has a lane beneath.
#include "stdlib/writers/chart.h"

#include "base/text.h"
#include "stdlib/writers/svg.h"

#include <math.h>
#include <string.h>

enum {
    WIDTH = 1000,
    LEFT = 72,
    RIGHT = WIDTH - 24,
    LINE = 17, // of text
    LETTER = 7,
    PANEL = 340,
    SMALL_PANEL = 150,
    LANE = 22,
    MARKER_ROWS = 6,
};

static const struct {
    const char *name, *colour;
} MARKER_STYLES[] = {
    [MARKER_TRANSFER] = {"transfer", "#7b3294"},
    [MARKER_SWAP] = {"swap", "#7b3294"},
    [MARKER_REVERT] = {"revert", "#c1121f"},
    [MARKER_REJECTED] = {"rejected", "#888888"},
};

// Maps values to pixels.
typedef struct {
    double low, high;
    double low_at, high_at;
} Scale;

typedef struct {
    const Chart *chart;
    Buffer body;
    Scale time;
    int y; // where the next thing goes
} Canvas;

static double position(Scale scale, double value)
{
    double share = (value / 2 - scale.low / 2) / (scale.high / 2 - scale.low / 2);
    return scale.low_at + share * (scale.high_at - scale.low_at);
}

static Scale scale_of(double low, double high, double margin, double low_at, double high_at)
{
    double pad = high / 2 - low / 2 > fabs(high) * 1e-12 ? (high / 2 - low / 2) * 2 * margin
                                                         : fmax(fabs(high) / 10, high == 0);
    return (Scale){isfinite(low - pad) ? low - pad : low, isfinite(high + pad) ? high + pad : high,
                   low_at, high_at};
}

// A round distance between about so many ticks.
static double tick_step(Scale scale, int ticks)
{
    double rough = scale.high / ticks - scale.low / ticks;
    double decade = pow(10, floor(log10(rough))), share = rough / decade;
    return decade * (share > 7 ? 10 : share > 3 ? 5 : share > 1.5 ? 2 : 1);
}

// The value of the tick with that number, from 0; false when there are no more.
static bool find_tick(Scale scale, int ticks, int number, double *value)
{
    double step = tick_step(scale, ticks);
    *value = (ceil(scale.low / step - 1e-9) + number) * step + 0.0;
    return number < 4 * ticks && *value <= scale.high + step * 1e-9;
}

static bool find_x_tick(const Canvas *canvas, int number, double *value)
{
    *value = number;
    size_t words = canvas->chart->x_words.count;
    return words ? (size_t)number < words : find_tick(canvas->time, 10, number, value);
}

static void begin_path(Canvas *canvas, const Series *series)
{
    size_t index = (size_t)(series - canvas->chart->series.items);
    buffer_format(&canvas->body, "<path class=\"series\" stroke=\"%s\"%s d=\"", svg_colour(index),
                  index / SVG_COLOURS % 2 ? " stroke-dasharray=\"6 3\"" : "");
}

// Whole numbers are drawn as steps, each held until the next sample.
static void draw_series(Canvas *canvas, const Series *series, Scale scale)
{
    const Trace *trace = &series->trace;
    const char *onward = trace->has_fractions ? "L%.1f %.1f" : "H%.1fV%.1f";
    begin_path(canvas, series);
    for (size_t i = 0; i < trace->count; i++) {
        Point points[2];
        size_t count = span_points(&trace->spans[i], points);
        for (size_t k = 0; k < count; k++) {
            bool is_start = k == 0 && (i == 0 || trace->spans[i].follows_gap);
            buffer_format(&canvas->body, is_start ? "M%.1f %.1fh0" : onward,
                          position(canvas->time, points[k].time), position(scale, points[k].value));
        }
    }
    buffer_format(&canvas->body, onward, position(canvas->time, trace->last.time),
                  position(scale, trace->last.value));
    buffer_add_text(&canvas->body, "\"/>\n");
}

static void draw_dots(Canvas *canvas, const Series *series, Scale scale)
{
    buffer_format(&canvas->body, "<g class=\"dots\" fill=\"%s\">\n",
                  svg_colour((size_t)(series - canvas->chart->series.items)));
    for (size_t i = 0; i < series->trace.count; i++) {
        Point points[2];
        size_t count = span_points(&series->trace.spans[i], points);
        for (size_t k = 0; k < count; k++)
            buffer_format(&canvas->body, "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"2.5\"/>\n",
                          position(canvas->time, points[k].time), position(scale, points[k].value));
    }
    buffer_add_text(&canvas->body, "</g>\n");
}

static void draw_legend(Canvas *canvas, const Series *first, const Series *end, bool of_lanes)
{
    int x = LEFT;
    canvas->y += LINE + 2;
    buffer_add_text(&canvas->body, "<g class=\"legend\">\n");
    for (const Series *series = first; series < end; series++) {
        if (series_is_on_off(series) != of_lanes)
            continue;
        int width = 44 + LETTER * (int)strnlen(series->name, WIDTH);
        if (x > LEFT && x + width > RIGHT) {
            x = LEFT;
            canvas->y += LINE;
        }
        begin_path(canvas, series);
        buffer_format(&canvas->body, "M%d %dh18\"/>\n", x, canvas->y - 4);
        svg_text(&canvas->body, x + 24, canvas->y, "", series->name);
        x += width;
    }
    buffer_add_text(&canvas->body, "</g>\n");
    canvas->y += 6;
}

static void draw_tick_label(Buffer *out, double x, double y, const char *attributes, double value)
{
    buffer_format(out, "<text x=\"%.1f\" y=\"%.1f\" %s>%.12g</text>\n", x, y, attributes, value);
}

static void draw_frame(Canvas *canvas, int height)
{
    double time;
    for (int i = 0; find_x_tick(canvas, i, &time); i++)
        svg_line(&canvas->body, position(canvas->time, time), canvas->y,
                 position(canvas->time, time), canvas->y + height, "class=\"grid\"");
    buffer_format(&canvas->body,
                  "<rect class=\"axes\" x=\"%d\" y=\"%d\" width=\"%d\" height=\"%d\"/>\n", LEFT,
                  canvas->y, RIGHT - LEFT, height);
}

static void draw_panel(Canvas *canvas, const Series *first, const Series *end, int height)
{
    double low = INFINITY, high = -INFINITY, value;
    for (const Series *series = first; series < end; series++) {
        low = series_is_on_off(series) ? low : fmin(low, series->trace.least);
        high = series_is_on_off(series) ? high : fmax(high, series->trace.greatest);
    }
    if (low > high)
        return;
    draw_legend(canvas, first, end, false);
    Scale scale = scale_of(low, high, 0.05, canvas->y + height, canvas->y);
    for (int i = 0; find_tick(scale, height / 45, i, &value); i++) {
        double y = position(scale, value);
        svg_line(&canvas->body, LEFT, y, RIGHT, y, "class=\"grid\"");
        draw_tick_label(&canvas->body, LEFT - 7, y + 4, "text-anchor=\"end\"", value);
    }
    draw_frame(canvas, height);
    for (const Series *series = first; series < end; series++)
        if (!series_is_on_off(series))
            draw_series(canvas, series, scale);
    for (const Series *series = first; canvas->chart->x_name && series < end; series++)
        draw_dots(canvas, series, scale);
    canvas->y += height;
}

static void draw_lane(Canvas *canvas, const Series *series)
{
    draw_legend(canvas, series, series + 1, true);
    Scale scale = {0, 1, canvas->y + LANE + 4, canvas->y + 4};
    for (int value = 0; value <= 1; value++)
        draw_tick_label(&canvas->body, LEFT - 7, position(scale, value) + 4, "text-anchor=\"end\"",
                        value);
    draw_frame(canvas, LANE + 8);
    draw_series(canvas, series, scale);
    canvas->y += LANE + 8;
}

// Each label takes the first row with room; where there is none, the line stands alone.
static int place_label(double ends[MARKER_ROWS], double x, const char *label, bool *goes_left)
{
    double width = LETTER * (double)strlen(label) + 8;
    *goes_left = x + width > WIDTH;
    for (int row = 0; row < MARKER_ROWS; row++) {
        if (ends[row] <= (*goes_left ? x - width : x)) {
            ends[row] = *goes_left ? x : x + width;
            return row;
        }
    }
    return -1;
}

// With no buffer it only measures. Returns the number of rows that the labels take.
static int draw_markers(const Canvas *canvas, Buffer *out, int top)
{
    double ends[MARKER_ROWS] = {0}, last_x = -1;
    int rows = 0;
    EACH (marker, canvas->chart->markers) {
        double x = round(position(canvas->time, marker->time) * 2) / 2;
        bool goes_left;
        int row = place_label(ends, x, marker->label, &goes_left);
        rows = row >= rows ? row + 1 : rows;
        if (!out || (row < 0 && x == last_x))
            continue;
        const char *colour = MARKER_STYLES[marker->kind].colour;
        buffer_format(out, "<g class=\"marker %s\" fill=\"%s\" stroke=\"%s\"><title>",
                      MARKER_STYLES[marker->kind].name, colour, colour);
        svg_add_escaped(out, marker->label);
        buffer_format(out, " at t = %.12g</title>\n", marker->time);
        int y = top + LINE * (row < 0 ? MARKER_ROWS : row);
        svg_line(out, x, y + 5, x, canvas->y, "stroke-dasharray=\"5 4\"");
        if (row >= 0)
            svg_text(out, goes_left ? x - 5 : x + 5, y + LINE - 2,
                     goes_left ? "stroke=\"none\" text-anchor=\"end\"" : "stroke=\"none\"",
                     marker->label);
        buffer_add_text(out, "</g>\n");
        last_x = x;
    }
    return rows;
}

static Scale time_scale(const Chart *chart)
{
    double low = INFINITY, high = -INFINITY;
    EACH (series, chart->series) {
        for (size_t i = 0; i < series->trace.count; i++) {
            low = fmin(low, series->trace.spans[i].low.time);
            high = fmax(high, series->trace.spans[i].low.time);
        }
        low = fmin(low, series->trace.first.time);
        high = fmax(high, series->trace.last.time);
    }
    if (chart->x_words.count)
        return scale_of(-0.5, (double)chart->x_words.count - 0.5, 0, LEFT, RIGHT);
    return scale_of(low, high, 0, LEFT, RIGHT);
}

static void draw_time_axis(Canvas *canvas)
{
    static const char CENTRED[] = "text-anchor=\"middle\"";
    NameList words = canvas->chart->x_words;
    double time;
    for (int i = 0; find_x_tick(canvas, i, &time); i++) {
        double x = position(canvas->time, time), y = canvas->y + LINE;
        if (words.count)
            svg_text(&canvas->body, x, y, CENTRED, words.items[i]);
        else
            draw_tick_label(&canvas->body, x, y, CENTRED, time);
    }
    canvas->y += 2 * LINE + 4;
    svg_text(&canvas->body, (LEFT + RIGHT) / 2.0, canvas->y, CENTRED,
             canvas->chart->x_name ? canvas->chart->x_name : "time (s)");
    canvas->y += 12;
}

void chart_draw_svg(const Chart *chart, Buffer *out)
{
    Canvas canvas = {chart, .time = time_scale(chart), .y = 28};
    svg_text(&canvas.body, LEFT, canvas.y - 4, "font-size=\"15\" font-weight=\"bold\"",
             chart->title);
    int marker_top = canvas.y;
    canvas.y += LINE * draw_markers(&canvas, NULL, marker_top);
    if (!chart->is_separated)
        draw_panel(&canvas, chart->series.items, chart->series.items + chart->series.count, PANEL);
    EACH (series, chart->series)
        if (chart->is_separated)
            draw_panel(&canvas, series, series + 1, SMALL_PANEL);
    EACH (series, chart->series)
        if (series_is_on_off(series))
            draw_lane(&canvas, series);
    draw_markers(&canvas, &canvas.body, marker_top);
    draw_time_axis(&canvas);
    buffer_format(
        out,
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" "
        "viewBox=\"0 0 %d %d\" font-family=\"sans-serif\" font-size=\"12\" fill=\"#222\">\n"
        "<style>.series{fill:none;stroke-width:1.6;stroke-linejoin:round;"
        "stroke-linecap:round}.grid{stroke:#e6e6e6}.axes{fill:none;stroke:#999}</style>\n"
        "<rect width=\"100%%\" height=\"100%%\" fill=\"white\"/>\n%s</svg>\n",
        WIDTH, canvas.y, WIDTH, canvas.y, buffer_text(&canvas.body));
    buffer_free(&canvas.body);
}
