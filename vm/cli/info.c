// `baton info`.
#include "base/real.h"
#include "base/shared.h"
#include "base/text.h"
#include "fmi/fmu/fmu.h"
#include "stdlib/models/kinds.h"
#include "vm/cli/commands.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

// A model's text must not reach the terminal as control codes.
static void print_line(Buffer *line)
{
    while (line->length && line->bytes[line->length - 1] == ' ')
        line->length--;
    for (char *c = buffer_text(line); *c; c++)
        if ((unsigned char)*c < ' ')
            *c = ' ';
    puts(line->bytes);
    buffer_free(line);
}

static void print_fact(const char *label, const char *text)
{
    Buffer line = {0};
    if (!text || !*text)
        return;
    buffer_format(&line, "%-12s%s", label, text);
    print_line(&line);
}

static void add_item(Buffer *list, bool is_so, const char *words, const char *more)
{
    if (is_so)
        buffer_format(list, "%s%s%s", list->length ? ", " : "", words, more);
}

static void print_list(const char *label, Buffer *list, const char *if_empty)
{
    print_fact(label, list->length ? buffer_text(list) : if_empty);
    buffer_free(list);
}

static void print_capabilities(const Description *description)
{
    Buffer list = {0};
    add_item(&list, !isnan(description->start_time), "from ",
             real_text(description->start_time).text);
    add_item(&list, !isnan(description->stop_time), "until ",
             real_text(description->stop_time).text);
    add_item(&list, !isnan(description->step), "step ", real_text(description->step).text);
    add_item(&list, !isnan(description->tolerance), "tolerance ",
             real_text(description->tolerance).text);
    print_list("experiment", &list, NULL);
    for (int can = 1; can >= 0; can--) {
        add_item(&list, description->can_vary_step == can, "vary its step", "");
        add_item(&list, description->can_roll_back == can, "roll back", "");
        add_item(&list, description->can_serialize == can, "serialise its state", "");
        print_list(can ? "can" : "cannot", &list, NULL);
    }
}

static void print_fmu(const Fmu *fmu)
{
    Buffer list = {0};
    print_fact("guid", fmu->guid);
    EACH (platform, fmu->platforms)
        add_item(&list, true, *platform, "");
    print_list("binaries", &list, "none");
}

static void print_variable(const Variable *variable, int width)
{
    Buffer line = {0}, start = {0};
    if (variable->has_start)
        value_describe(&start, variable->start);
    buffer_format(&line, "  %-*s  %-6s  %-10s  %-8s  %-6s  %s", width, variable->name,
                  variable->enumeration ? "enum" : TYPE_NAMES[variable->type],
                  VARIABILITY_NAMES[variable->variability], buffer_text(&start),
                  variable->unit ? variable->unit : "", variable->about ? variable->about : "");
    if (variable->enumeration)
        EACH (item, *variable->enumeration)
            buffer_format(&line, " %s=%d", item->name, item->value);
    print_line(&line);
    buffer_free(&start);
}

static void print_variables(const Description *description)
{
    static const struct {
        Causality causality;
        const char *heading;
    } groups[] = {
        {CAUSALITY_INPUT, "inputs"},         {CAUSALITY_OUTPUT, "outputs"},
        {CAUSALITY_PARAMETER, "parameters"}, {CAUSALITY_CALCULATED, "calculated"},
        {CAUSALITY_LOCAL, "locals"},         {CAUSALITY_INDEPENDENT, "independent"},
    };
    int width = 10;
    EACH (variable, description->variables)
        if ((int)strnlen(variable->name, 48) > width)
            width = (int)strnlen(variable->name, 48);
    for (size_t i = 0; i < COUNT_OF(groups); i++) {
        bool is_first = true;
        EACH (variable, description->variables) {
            if (variable->causality != groups[i].causality)
                continue;
            if (is_first)
                printf("\n%-*s  type    changes     start     unit\n", width + 2,
                       groups[i].heading);
            is_first = false;
            print_variable(variable, width);
        }
    }
}

int command_info(Invocation *call)
{
    if (!options_parse(call, (Option[]){{0}}, 1))
        return call->status;
    if (call->operands.count > 1)
        return usage_error(call, "it takes one model");
    Error error;
    const char *path = call->operands.items[0];
    bool is_lua = text_has_extension(path, ".lua");
    ModelType *type =
        is_lua ? kinds_load(path, (Limits){0}, &error) : (ModelType *)fmu_inspect(path, &error);
    if (!type)
        return report_error(&error);
    const Description *description = &type->description;
    print_fact("model", description->name);
    print_fact("about", description->about);
    print_fact("kind", description->kind);
    print_fact("made by", description->tool);
    if (!is_lua)
        print_fmu((Fmu *)type);
    print_fact("sha256", type->digest.hex);
    print_capabilities(description);
    print_variables(description);
    shared_release(type);
    return 0;
}
