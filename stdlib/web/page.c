#include "stdlib/web/page.h"

#include "base/embedded.h"
#include "base/json.h"
#include "base/real.h"
#include "base/text.h"
#include "stdlib/writers/svg.h"

#include <math.h>
#include <nettle/base64.h>
#include <nettle/sha2.h>
#include <string.h>

static void add_files(Buffer *out, const char *extension)
{
    for (const EmbeddedFile *file = EMBEDDED_PAGE; file->name; file++) {
        if (!text_has_extension(file->name, extension))
            continue;
        buffer_add(out, file->bytes, file->size);
        buffer_add_char(out, '\n');
    }
}

// No script but the page's own may run, whatever a model's names or messages hold.
static void add_policy(Buffer *out, const Buffer *script)
{
    struct sha256_ctx hash;
    uint8_t bytes[SHA256_DIGEST_SIZE];
    char text[BASE64_ENCODE_RAW_LENGTH(SHA256_DIGEST_SIZE) + 1] = "";
    sha256_init(&hash);
    sha256_update(&hash, script->length, (const uint8_t *)script->bytes);
    sha256_digest(&hash, sizeof bytes, bytes);
    base64_encode_raw(text, sizeof bytes, bytes);
    buffer_format(out,
                  "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; "
                  "script-src 'sha256-%s'; "
                  "style-src 'unsafe-inline'; connect-src 'self'; img-src data:\">\n",
                  text);
}

// In JSON a '<' can only be in a string, where it must not end the element.
static void add_data(Buffer *out, const char *id, const char *json)
{
    buffer_format(out, "<script type=\"application/json\" id=\"%s\">", id);
    for (size_t length; json[length = strcspn(json, "<")]; json += length + 1) {
        buffer_add(out, json, length);
        buffer_add_text(out, "\\u003c");
    }
    buffer_format(out, "%s</script>\n", json);
}

// The state and series are NULL for a live run.
static void write_page(const char *title, const char *state, const char *series, Buffer *out)
{
    Buffer script = {0};
    add_files(&script, ".js");
    buffer_add_text(out, "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n");
    add_policy(out, &script);
    buffer_add_text(out, "<title>");
    svg_add_escaped(out, title);
    buffer_add_text(out, "</title>\n<style>\n");
    add_files(out, ".css");
    buffer_add_text(out, "</style>\n");
    add_files(out, ".html");
    if (state) {
        add_data(out, "recorded-state", state);
        add_data(out, "recorded-series", series);
    }
    buffer_format(out, "<script>%s</script>\n</html>\n", buffer_text(&script));
    buffer_free(&script);
}

void page_write_live(const char *title, Buffer *out)
{
    write_page(title, NULL, NULL, out);
}

static void add_point(Buffer *out, Point point)
{
    if (out->bytes[out->length - 1] != '[')
        buffer_add_char(out, ',');
    buffer_add_text(out, real_text(point.time).text);
    buffer_add_char(out, ',');
    buffer_add_text(out, isnan(point.value) ? "null" : real_text(point.value).text);
}

static void add_trace(Buffer *out, const Trace *trace)
{
    Point last = trace->first;
    add_point(out, last);
    for (const Span *span = trace->spans; span < trace->spans + trace->count; span++) {
        Point points[2];
        size_t count = span_points(span, points);
        if (span->follows_gap && span > trace->spans)
            add_point(out, (Point){last.time / 2 + points[0].time / 2, NAN});
        for (size_t i = 0; i < count; last = points[i++])
            if (points[i].time != last.time || points[i].value != last.value)
                add_point(out, points[i]);
    }
    if (trace->last.time > last.time)
        add_point(out, trace->last);
    if (trace->is_in_gap)
        add_point(out, (Point){trace->gap_began, NAN});
}

void page_write_series(const Chart *chart, Buffer *out)
{
    buffer_add_char(out, '{');
    EACH (series, chart->series) {
        buffer_add_text(out, series > chart->series.items ? "," : "");
        json_add_quoted(out, series->name);
        buffer_add_text(out, ":[");
        if (series->trace.count)
            add_trace(out, &series->trace);
        buffer_add_char(out, ']');
    }
    buffer_add_char(out, '}');
}

json_t *page_take_event(json_t *line)
{
    static const char *const unseen[] = {"input", "jump", "anchor", "read", NULL};
    static const char *const unused[] = {"readings", "files",  "read",
                                         "options",  "folder", "models"};
    const char *event = json_text_at(line, "event");
    if (!event || text_index(event, unseen) >= 0) {
        json_decref(line);
        return NULL;
    }
    for (size_t i = 0; i < COUNT_OF(unused); i++)
        json_object_del(line, unused[i]);
    return line;
}

static json_t *describe_results(const Chart *chart)
{
    json_t *events = json_array(), *columns = json_array();
    double start = INFINITY, end = -INFINITY;
    size_t stride = 1;
    for (size_t i = 0; i < json_array_size(chart->journal); i++) {
        json_t *event = page_take_event(json_deep_copy(json_array_get(chart->journal, i)));
        if (event)
            json_array_append_new(events, event);
    }
    EACH (series, chart->series) {
        json_array_append_new(columns, json_text(series->name));
        start = fmin(start, series->trace.first.time);
        end = fmax(end, series->trace.latest);
        stride = series->trace.samples_per_span > stride ? series->trace.samples_per_span : stride;
    }
    return json_pack("{s:f,s:f,s:I,s:I,s:o,s:{s:o}}", "start", start, "time", end, "steps",
                     (json_int_t)chart->rows - 1, "thinning", (json_int_t)stride, "columns",
                     columns, "events", "news", events);
}

void page_write_report(const Chart *chart, Buffer *out)
{
    Buffer series = {0};
    json_t *state = describe_results(chart);
    char *text = json_dumps(state, JSON_COMPACT);
    page_write_series(chart, &series);
    write_page(chart->title, text, buffer_text(&series), out);
    buffer_free(&series);
    free(text);
    json_decref(state);
}
