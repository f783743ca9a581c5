#include "fmi/fmu/fmi2_description.h"

#include "base/console.h"
#include "base/text.h"

#include <limits.h>
#include <math.h>
#include <string.h>

enum {
    MOST_WARNINGS = 3
};

typedef struct {
    const char *unit;
    Enumeration *enumeration;
} DeclaredType;

typedef struct {
    Description *description;
    Arena *arena; // the description's
    Arena scratch;
    Map units, type_names;
    LIST(const char *) base_units;
    LIST(DeclaredType) types;
    size_t warnings;
} Reader;

static void warn(Reader *reader, const Xml *element, const char *variable, const char *what)
{
    if (reader->warnings++ < MOST_WARNINGS)
        console_say("%s:%d: warning: variable '%s' %s", element->place.source->path,
                    element->place.line, variable, what);
}

static const char *keep(Reader *reader, const Xml *element, const char *attribute)
{
    return arena_text(reader->arena, xml_attribute(element, attribute));
}

static Enumeration *read_enumeration(Reader *reader, const Xml *element)
{
    const Xml *item = xml_child(element, "Item");
    Enumeration *items = item ? ARENA_NEW(reader->arena, Enumeration) : NULL;
    for (; item; item = xml_next(item)) {
        const char *name = keep(reader, item, "name");
        Value value = {TYPE_REAL, xml_real(item, "value", (double)items->count + 1), NULL};
        if (name && value_convert(&value, TYPE_INTEGER))
            LIST_APPEND(reader->arena, *items, (EnumerationItem){name, (int)value.number});
    }
    return items;
}

static const char *spell_base_unit(Reader *reader, const Xml *base)
{
    static const char *const parts[] = {"kg", "m", "s", "A", "K", "mol", "cd", "rad", "offset"};
    const char *text =
        base ? arena_format(reader->arena, "%.12g", xml_real(base, "factor", 1)) : NULL;
    for (size_t i = 0; text && i < COUNT_OF(parts); i++)
        if (xml_real(base, parts[i], 0) != 0)
            text = arena_format(reader->arena, "%s %s^%.12g", text, parts[i],
                                xml_real(base, parts[i], 0));
    return text;
}

static void read_definitions(Reader *reader, const Xml *root)
{
    const Xml *unit = xml_child(xml_child(root, "UnitDefinitions"), "Unit");
    for (; unit; unit = xml_next(unit)) {
        if (!xml_attribute(unit, "name"))
            continue;
        map_put_text(&reader->scratch, &reader->units, xml_attribute(unit, "name"),
                     reader->base_units.count);
        LIST_APPEND(&reader->scratch, reader->base_units,
                    spell_base_unit(reader, xml_child(unit, "BaseUnit")));
    }
    const Xml *type = xml_child(xml_child(root, "TypeDefinitions"), "SimpleType");
    for (; type; type = xml_next(type)) {
        if (!xml_attribute(type, "name"))
            continue;
        DeclaredType declared = {keep(reader, type->first_child, "unit"),
                                 read_enumeration(reader, type->first_child)};
        map_put_text(&reader->scratch, &reader->type_names, xml_attribute(type, "name"),
                     reader->types.count);
        LIST_APPEND(&reader->scratch, reader->types, declared);
    }
}

static int read_choice(Reader *reader, const Xml *element, const char *attribute,
                       const char *const *choices, int otherwise)
{
    const char *text = xml_attribute(element, attribute);
    int choice = text ? text_index(text, choices) : otherwise;
    if (choice < 0)
        warn(reader, element, xml_attribute(element, "name"),
             arena_format(&reader->scratch, "has the unknown %s '%s'", attribute, text));
    return choice < 0 ? otherwise : choice;
}

static bool is_legal_pair(Causality causality, Variability variability)
{
    bool is_held = variability == VARIABILITY_FIXED || variability == VARIABILITY_TUNABLE;
    switch (causality) {
    case CAUSALITY_PARAMETER:
    case CAUSALITY_CALCULATED:
        return is_held;
    case CAUSALITY_INPUT:
        return variability >= VARIABILITY_DISCRETE;
    case CAUSALITY_OUTPUT:
        return !is_held;
    default:
        return causality == CAUSALITY_LOCAL || variability == VARIABILITY_CONTINUOUS;
    }
}

static void read_role(Reader *reader, const Xml *element, Variable *variable)
{
    variable->causality =
        read_choice(reader, element, "causality", CAUSALITY_NAMES, CAUSALITY_LOCAL);
    variable->variability =
        read_choice(reader, element, "variability", VARIABILITY_NAMES, VARIABILITY_CONTINUOUS);
    if (!is_legal_pair(variable->causality, variable->variability))
        warn(reader, element, variable->name,
             arena_format(&reader->scratch, "is a %s %s, which FMI does not allow",
                          VARIABILITY_NAMES[variable->variability],
                          CAUSALITY_NAMES[variable->causality]));
    const char *initial = xml_attribute(element, "initial");
    variable->takes_start =
        variable->variability != VARIABILITY_CONSTANT && variable->causality != CAUSALITY_INPUT &&
        (initial ? !text_equal(initial, "calculated") : variable->causality == CAUSALITY_PARAMETER);
}

static void read_details(Reader *reader, const Xml *typed, Variable *variable)
{
    const char *declared = xml_attribute(typed, "declaredType");
    size_t index = declared ? map_get_text(&reader->type_names, declared) : MAP_MISSING;
    variable->unit = keep(reader, typed, "unit");
    if (index < reader->types.count) {
        variable->unit = variable->unit ? variable->unit : reader->types.items[index].unit;
        variable->enumeration =
            variable->type == TYPE_INTEGER ? reader->types.items[index].enumeration : NULL;
    }
    size_t unit = variable->unit ? map_get_text(&reader->units, variable->unit) : MAP_MISSING;
    variable->base_unit = unit < reader->base_units.count ? reader->base_units.items[unit] : NULL;
    if (variable->unit && *variable->unit &&
        map_get_text(&reader->units, variable->unit) == MAP_MISSING) {
        warn(reader, typed, variable->name,
             arena_format(&reader->scratch, "has the undefined unit '%s'", variable->unit));
        map_put_text(&reader->scratch, &reader->units, variable->unit, MAP_MISSING - 1);
    }
    const char *start = keep(reader, typed, "start");
    variable->has_start = start && value_parse(start, variable->type, &variable->start);
    if (start && !variable->has_start)
        warn(reader, typed, variable->name, "has a start value of the wrong type, left unused");
}

static bool read_variable(Reader *reader, const Xml *element, Error *error)
{
    static const char *const types[] = {"Real",   "Integer",     "Boolean",
                                        "String", "Enumeration", NULL};
    Variable variable = {keep(reader, element, "name"),
                         .about = keep(reader, element, "description")};
    if (!variable.name)
        return fail_at(error, element->place, "a variable has no name");
    double reference = xml_real(element, "valueReference", -1);
    if (!(reference >= 0 && reference <= UINT_MAX))
        return fail_at(error, element->place, "variable '%s' has no valid valueReference",
                       variable.name);
    const Xml *typed = element->first_child;
    while (typed && text_index(typed->name, types) < 0)
        typed = typed->next;
    if (!typed)
        return fail_at(error, element->place, "variable '%s' has no type", variable.name);
    int type = text_index(typed->name, types);
    variable.type = type < TYPE_COUNT ? (Type)type : TYPE_INTEGER;
    variable.reference = (unsigned)reference;
    read_role(reader, element, &variable);
    read_details(reader, typed, &variable);
    if (!description_add(reader->description, variable))
        warn(reader, element, variable.name, "is declared twice; the first is used");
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

static void read_header(Reader *reader, Fmu *fmu, const Xml *root, const Xml *interface)
{
    Description *description = reader->description;
    const Xml *experiment = xml_child(root, "DefaultExperiment");
    description->kind = fmu->has_co_simulation ? "FMI 2.0 co-simulation" : "FMI 2.0 Model Exchange";
    description->name = keep(reader, root, "modelName");
    description->about = keep(reader, root, "description");
    description->tool = keep(reader, root, "generationTool");
    description->start_time = xml_real(experiment, "startTime", NAN);
    description->stop_time = xml_real(experiment, "stopTime", NAN);
    description->step = xml_real(experiment, "stepSize", NAN);
    description->tolerance = xml_real(experiment, "tolerance", NAN);
    description->can_vary_step = xml_flag(interface, "canHandleVariableCommunicationStepSize");
    description->may_discard = true;
    description->can_roll_back = xml_flag(interface, "canGetAndSetFMUstate");
    description->can_serialize =
        description->can_roll_back && xml_flag(interface, "canSerializeFMUstate");
    description->state_format = fmu->guid = keep(reader, root, "guid");
    description->state_holds_parameters = true;
    fmu->identifier = keep(reader, interface, "modelIdentifier");
    fmu->is_single_instance = xml_flag(interface, "canBeInstantiatedOnlyOncePerProcess");
    fmu->needs_tool = xml_flag(interface, "needsExecutionTool");
    const Xml *category = xml_child(xml_child(root, "LogCategories"), "Category");
    for (; category; category = xml_next(category))
        if (xml_attribute(category, "name"))
            LIST_APPEND(reader->arena, fmu->log_categories, (char *)keep(reader, category, "name"));
}

static bool read_all(Reader *reader, Fmu *fmu, const Xml *root, Error *error)
{
    const char *version = xml_attribute(root, "fmiVersion");
    if (!text_equal(root->name, "fmiModelDescription") || !version)
        return fail_at(error, root->place, "this is not an FMI model description");
    if (!text_starts_with(version, "2."))
        return fail_at(error, root->place, "this FMU is FMI %s; export it as FMI 2.0", version);
    const Xml *interface = xml_child(root, "CoSimulation");
    fmu->has_co_simulation = interface != NULL;
    read_header(reader, fmu, root, interface ? interface : xml_child(root, "ModelExchange"));
    if (!fmu->guid || !fmu->identifier)
        return fail_at(error, root->place, "the description lacks its %s",
                       fmu->guid ? "CoSimulation element with a modelIdentifier" : "guid");
    read_definitions(reader, root);
    const Xml *variable = xml_child(xml_child(root, "ModelVariables"), "ScalarVariable");
    for (; variable; variable = xml_next(variable))
        if (!read_variable(reader, variable, error))
            return false;
    read_unknowns(reader, xml_child(xml_child(root, "ModelStructure"), "Outputs"), false);
    read_unknowns(reader, xml_child(xml_child(root, "ModelStructure"), "InitialUnknowns"), true);
    return true;
}

bool fmi2_describe(Fmu *fmu, const Xml *root, Error *error)
{
    Reader reader = {&fmu->type.description, .arena = &fmu->type.description.arena};
    bool ok = read_all(&reader, fmu, root, error);
    if (reader.warnings > MOST_WARNINGS)
        console_say("%s: warning: and %zu more such", root->place.source->path,
                    reader.warnings - MOST_WARNINGS);
    arena_free(&reader.scratch);
    return ok;
}
