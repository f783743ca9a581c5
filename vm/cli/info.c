// `baton info`.
#include "base/json.h"
#include "base/real.h"
#include "base/shared.h"
#include "base/text.h"
#include "fmi/fmu/fmu.h"
#include "stdlib/models/kinds.h"
#include "vm/cli/commands.h"

#include <fnmatch.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

enum {
    MOST_SHOWN = 50 // of each kind of variable
};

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
    print_fact("also", fmu->has_both_interfaces ? "Model Exchange, with baton.solver" : NULL);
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
                  variable->is_structural ? "structural" : VARIABILITY_NAMES[variable->variability],
                  buffer_text(&start), variable->unit ? variable->unit : "",
                  variable->about ? variable->about : "");
    if (variable->enumeration)
        EACH (item, *variable->enumeration)
            buffer_format(&line, " %s=%d", item->name, item->value);
    print_line(&line);
    buffer_free(&start);
}

typedef struct {
    NameList names; // of which a variable must match one, if there are any
    bool shows_all;
} Choice;

static bool is_chosen(const Choice *choice, const Variable *variable)
{
    EACH (name, choice->names)
        if (strcasestr(variable->name, *name) || fnmatch(*name, variable->name, FNM_CASEFOLD) == 0)
            return true;
    return !choice->names.count;
}

static void print_group(const Description *description, const Choice *choice, Causality causality,
                        const char *heading)
{
    Arena arena = {0};
    LIST(const Variable *) shown = {0};
    size_t count = 0;
    int width = 10;
    EACH (variable, description->variables) {
        if (variable->causality != causality || !is_chosen(choice, variable) ||
            (++count > MOST_SHOWN && !choice->shows_all))
            continue;
        LIST_APPEND(&arena, shown, variable);
        width = (int)strnlen(variable->name, 48) > width ? (int)strnlen(variable->name, 48) : width;
    }
    if (count)
        printf("\n%-*s  type    changes     start     unit\n", width + 2, heading);
    EACH (variable, shown)
        print_variable(*variable, width);
    if (count > shown.count)
        printf("  ... and %zu more; give a name to look for, or --all\n", count - shown.count);
    arena_free(&arena);
}

static void print_text(const ModelType *type, const Fmu *fmu, const Choice *choice)
{
    const Description *description = &type->description;
    print_fact("model", description->name);
    print_fact("about", description->about);
    print_fact("kind", description->kind);
    print_fact("made by", description->tool);
    if (fmu)
        print_fmu(fmu);
    print_fact("sha256", type->digest.hex);
    print_capabilities(description);
    print_group(description, choice, CAUSALITY_INPUT, "inputs");
    print_group(description, choice, CAUSALITY_OUTPUT, "outputs");
    print_group(description, choice, CAUSALITY_PARAMETER, "parameters");
    print_group(description, choice, CAUSALITY_CALCULATED, "calculated");
    print_group(description, choice, CAUSALITY_LOCAL, "locals");
    print_group(description, choice, CAUSALITY_INDEPENDENT, "independent");
}

static json_t *text_if_any(const char *text)
{
    return text ? json_text(text) : NULL;
}

// JSON has no number for the others.
static json_t *start_as_json(Value value)
{
    if (value.type == TYPE_STRING || !isfinite(value.number))
        return json_text(value.type == TYPE_STRING ? value.text : real_text(value.number).text);
    if (value.type == TYPE_REAL)
        return json_real(value.number);
    return value.type == TYPE_BOOLEAN ? json_boolean(value.number != 0)
                                      : json_integer((json_int_t)value.number);
}

static void print_json(const ModelType *type, const Choice *choice)
{
    const Description *description = &type->description;
    json_t *variables = json_array();
    EACH (variable, description->variables)
        if (is_chosen(choice, variable))
            json_array_append_new(
                variables,
                json_pack("{s:o,s:s,s:s,s:s,s:o*,s:o*,s:o*}", "name", json_text(variable->name),
                          "type", TYPE_NAMES[variable->type], "causality",
                          variable->is_structural ? "structuralParameter"
                                                  : CAUSALITY_NAMES[variable->causality],
                          "variability", VARIABILITY_NAMES[variable->variability], "start",
                          variable->has_start ? start_as_json(variable->start) : NULL, "unit",
                          text_if_any(variable->unit), "about", text_if_any(variable->about)));
    json_t *whole =
        json_pack("{s:o*,s:o*,s:s,s:o*,s:s,s:{s:o*,s:o*,s:o*,s:o*},s:b,s:b,s:b,s:o}", "name",
                  text_if_any(description->name), "about", text_if_any(description->about), "kind",
                  description->kind, "tool", text_if_any(description->tool), "sha256",
                  type->digest.hex, "experiment", "start", json_real(description->start_time),
                  "stop", json_real(description->stop_time), "step", json_real(description->step),
                  "tolerance", json_real(description->tolerance), "can_vary_step",
                  description->can_vary_step, "can_roll_back", description->can_roll_back,
                  "can_serialise", description->can_serialize, "variables", variables);
    json_dumpf(whole, stdout, JSON_INDENT(1));
    putchar('\n');
    json_decref(whole);
}

int command_info(Invocation *call)
{
    Choice choice = {0};
    bool is_json = false;
    const Option options[] = {
        {"--all", NULL, NULL, OPTION_FLAG, &choice.shows_all,
         "list more than 50 of each kind of variable"},
        {"--json", NULL, NULL, OPTION_FLAG, &is_json, "write JSON, with all that are chosen"},
        {0}};
    if (!options_parse(call, options, 1))
        return call->status;
    Error error;
    const char *path = call->operands.items[0];
    choice.names = (NameList){call->operands.items + 1, call->operands.count - 1, 0};
    bool is_fmu = kinds_is_fmu(path);
    ModelType *type = is_fmu ? (ModelType *)fmu_inspect(path, &error)
                             : kinds_load(path, (StructuralParameters){0}, (Limits){0}, &error);
    if (!type)
        return report_error(&error);
    bool has_any = !choice.names.count;
    EACH (variable, type->description.variables)
        has_any = has_any || is_chosen(&choice, variable);
    if (is_json)
        print_json(type, &choice);
    else if (has_any)
        print_text(type, is_fmu ? (Fmu *)type : NULL, &choice);
    shared_release(type);
    return has_any || is_json
               ? 0
               : usage_error(call, "no variable of %s matches '%s'", path, choice.names.items[0]);
}
