#include "vm/sweep/summary.h"

#include "base/json.h"
#include "base/text.h"
#include "stdlib/writers/csv_cell.h"

#include <stdio.h>
#include <string.h>

static const char *text_of(const json_t *value)
{
    return json_is_string(value) ? json_string_value(value) : "";
}

static void add_cell(Buffer *out, const char *text)
{
    buffer_add_char(out, ',');
    csv_add_cell(out, text);
}

static void add_cells(Buffer *out, const json_t *texts)
{
    for (size_t i = 0; i < json_array_size(texts); i++)
        add_cell(out, text_of(json_array_get(texts, i)));
}

// The keys of an object, in order. Runs may differ in their result columns, and so in these.
static json_t *figure_names(const Ledger *ledger)
{
    json_t *names = json_object(), *declared = json_object_get(ledger->heading, "figures");
    for (size_t i = 0; i < json_array_size(declared); i++)
        json_object_set_new(names, text_of(json_array_get(declared, i)), json_null());
    for (int64_t run = 1; run <= ledger->runs; run++)
        json_object_update_missing(names, json_object_get(ledger->rows[run], "figures"));
    return names;
}

static void add_row(Buffer *out, int64_t run, const json_t *row, json_t *names)
{
    const json_t *figures = json_object_get(row, "figures");
    buffer_format(out, "%lld", (long long)run);
    add_cells(out, json_object_get(row, "values"));
    for (void *at = json_object_iter(names); at; at = json_object_iter_next(names, at))
        buffer_format(out, ",%s", text_of(json_object_get(figures, json_object_iter_key(at))));
    add_cell(out, json_text_at(row, "status"));
    add_cell(out, json_text_at(row, "message"));
    buffer_add_char(out, '\n');
}

bool summary_write(const Ledger *ledger, const char *path, Error *error)
{
    Buffer out = {0};
    json_t *names = figure_names(ledger);
    buffer_add_text(&out, "run");
    add_cells(&out, json_object_get(ledger->heading, "names"));
    for (void *at = json_object_iter(names); at; at = json_object_iter_next(names, at))
        add_cell(&out, json_object_iter_key(at));
    buffer_add_text(&out, ",status,message\n");
    for (int64_t run = 1; run <= ledger->runs; run++)
        if (ledger->rows[run])
            add_row(&out, run, ledger->rows[run], names);
    bool ok = file_replace(path, out.bytes, out.length, error);
    json_decref(names);
    buffer_free(&out);
    return ok;
}

void summary_report(const Ledger *ledger, const char *path)
{
    static const char *const statuses[] = {"ok", "failed", "crashed", "timeout"};
    const char *separator = ": ";
    printf("%lld run%s", (long long)ledger->done, ledger->done == 1 ? "" : "s");
    for (size_t i = 0; i < COUNT_OF(statuses); i++) {
        long long count = 0;
        for (int64_t run = 1; run <= ledger->runs; run++)
            count += text_equal(json_text_at(ledger->rows[run], "status"), statuses[i]);
        if (count)
            printf("%s%lld %s", separator, count, statuses[i]);
        separator = count ? ", " : separator;
    }
    printf("\nwrote %s\n", path);
}
