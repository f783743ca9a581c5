// `baton plot`.
#include "base/console.h"
#include "base/text.h"
#include "stdlib/web/page.h"
#include "vm/cli/commands.h"

#include <stdio.h>

static bool write_drawing(const Chart *chart, const char *path, Error *error)
{
    Buffer text = {0};
    (chart->is_for_report ? page_write_report : chart_draw_svg)(chart, &text);
    bool ok = true;
    if (text_equal(path, "-"))
        fputs(buffer_text(&text), stdout);
    else if ((ok = file_replace(path, text.bytes, text.length, error)))
        printf("wrote %s\n", path);
    buffer_free(&text);
    return ok;
}

int command_plot(Invocation *call)
{
    Chart chart = {0};
    const char *output = NULL, *x = NULL, *by = NULL;
    const Option table[] = {
        {"--output", "-o", "FILE", OPTION_TEXT, &output,
         "an .svg, or an .html report; by default, SVG beside the results"},
        {"--separate", NULL, NULL, OPTION_FLAG, &chart.is_separated,
         "give each column its own axes"},
        {"--x", NULL, "NAME", OPTION_TEXT, &x, "draw a sweep's figures against this column"},
        {"--by", NULL, "NAME", OPTION_TEXT, &by, "with a line for each value of this one"},
        {0},
    };
    if (!options_parse(call, table, 1))
        return call->status;
    chart.is_for_report = output && !x && text_has_extension(output, ".html");
    if (output && !chart.is_for_report && !text_equal(output, "-") &&
        !text_has_extension(output, ".svg"))
        return usage_error(call, "the file should end in .svg%s, unlike %s",
                           x ? "" : ", or in .html for a report", output);
    if (x ? call->operands.count < 2 : by != NULL)
        return usage_error(call,
                           "a sweep is drawn with SUMMARY.csv --x NAME [--by NAME] FIGURE...");
    const char *results = call->operands.items[0];
    if (!x && path_exists(arena_format(&call->arena, "%s.sweep", results)))
        return usage_error(call, "%s is a sweep's summary, so draw it with --x NAME FIGURE...",
                           results);
    char *beside = path_with_extension(results, ".svg");
    NameList wanted = {call->operands.items + 1, call->operands.count - 1, 0};
    Error error;
    bool ok = (x ? chart_read_summary(&chart, results, x, by, wanted, &error)
                 : chart_read(&chart, results, wanted, &error)) &&
              write_drawing(&chart, output ? output : beside, &error);
    if (ok && chart.left_out)
        console_say("%zu more columns are left out; name the ones to draw after the file",
                    chart.left_out);
    chart_free(&chart);
    free(beside);
    return ok ? 0 : report_error(&error);
}
