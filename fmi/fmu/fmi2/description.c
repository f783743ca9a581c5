// FMI 2's variables and model structure.
#include "fmi/fmu/reader.h"

#include "base/text.h"

#include <math.h>

static bool read_variable(Reader *reader, const Xml *element, Error *error)
{
    static const char *const types[] = {"Real",   "Integer",     "Boolean",
                                        "String", "Enumeration", NULL};
    Variable variable;
    if (!reader_begin_variable(reader, element, VARIABILITY_CONTINUOUS, &variable, error))
        return false;
    if (text_equal(xml_attribute(element, "alias"),
                   "negatedAlias")) // FMI 1; it would have the wrong sign
        return true;
    const Xml *typed = element->first_child;
    while (typed && text_index(typed->name, types) < 0)
        typed = typed->next;
    if (!typed)
        return fail_at(error, element->location, "variable '%s' has no type", variable.name);
    int type = text_index(typed->name, types);
    variable.type = type < TYPE_COUNT ? (Type)type : TYPE_INTEGER;
    reader_read_details(reader, typed, &variable);
    const char *start = arena_text(reader->arena, xml_attribute(typed, "start"));
    variable.has_start = start && value_parse(start, variable.type, &variable.start);
    if (start && !variable.has_start)
        reader_warn(reader, typed, variable.name,
                    "has a start value of the wrong type, left unused");
    if (!description_add(reader->description, variable))
        reader_warn(reader, element, variable.name, "is declared twice; the first is used");
    return true;
}

static Dependencies read_dependencies(Reader *reader, const char *text)
{
    Dependencies dependencies = {.are_declared = text != NULL};
    for (char *end; text; text = end) {
        unsigned long number = strtoul(text, &end, 10);
        if (end == text)
            break;
        if (number >= 1 && number <= reader->description->variables.count)
            LIST_APPEND(reader->arena, dependencies.variables, number - 1);
    }
    return dependencies;
}

// What is declared for a step also holds during initialisation, unless that is declared apart.
static void read_unknowns(Reader *reader, const Xml *list, bool is_initial)
{
    for (const Xml *unknown = xml_child(list, "Unknown"); unknown; unknown = xml_next(unknown)) {
        double number = xml_real(unknown, "index", 0);
        if (!(number >= 1 && number <= (double)reader->description->variables.count))
            continue;
        Variable *variable = &reader->description->variables.items[(size_t)number - 1];
        variable->initial_feed_through =
            read_dependencies(reader, xml_attribute(unknown, "dependencies"));
        if (!is_initial)
            variable->feed_through = variable->initial_feed_through;
    }
}

static const Variable *variable_numbered(const Reader *reader, double number)
{
    return number >= 1 && number <= (double)reader->description->variables.count
               ? &reader->description->variables.items[(size_t)number - 1]
               : NULL;
}

static void read_states(Reader *reader, const Xml *list, const Xml *const *elements)
{
    StateList states = {0};
    for (const Xml *unknown = xml_child(list, "Unknown"); unknown; unknown = xml_next(unknown)) {
        const Variable *rate = variable_numbered(reader, xml_real(unknown, "index", 0));
        const Xml *typed = rate && elements ? xml_child(elements[rate->index], "Real") : NULL;
        const Variable *state = variable_numbered(reader, xml_real(typed, "derivative", 0));
        LIST_APPEND(&reader->scratch, states,
                    rate && state
                        ? (DeclaredState){true, state->reference, rate->reference, state->index + 1,
                                          1, xml_attribute(unknown, "dependencies")}
                        : (DeclaredState){.count = 1});
    }
    reader_set_states(reader, states);
}

bool fmi2_read_variables(Reader *reader, const Xml *root, Error *error)
{
    LIST(const Xml *) elements = {0};
    const Xml *variable = xml_child(xml_child(root, "ModelVariables"), "ScalarVariable");
    const Xml *structure = xml_child(root, "ModelStructure");
    for (; variable; variable = xml_next(variable)) {
        LIST_APPEND(&reader->scratch, elements, variable);
        if (!read_variable(reader, variable, error))
            return false;
    }
    read_unknowns(reader, xml_child(structure, "Outputs"), false);
    read_unknowns(reader, xml_child(structure, "InitialUnknowns"), true);
    read_states(reader, xml_child(structure, "Derivatives"), elements.items);
    reader->fmu->indicators =
        (size_t)fmin(fmax(xml_real(root, "numberOfEventIndicators", 0), 0), FMU_ELEMENT_LIMIT);
    return true;
}
