#include "fmi/fmu/reader.h"

#include "base/console.h"
#include "base/text.h"
#include "fmi/fmu/fmi3/signals.h"

#include <limits.h>
#include <math.h>
#include <string.h>

enum {
    MOST_WARNINGS = 3
};

void reader_warn(Reader *reader, const Xml *element, const char *variable, const char *what)
{
    // With structural parameters, the file has been read before.
    if (!reader->structural.count && reader->warnings++ < MOST_WARNINGS)
        console_log(LEVEL_WARNING, "%s:%d: warning: variable '%s' %s",
                    element->location.source->path, element->location.line, variable, what);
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

static const BaseUnit *read_base_unit(Reader *reader, const Xml *base)
{
    static const char *const names[] = {"kg", "m", "s", "A", "K", "mol", "cd"};
    BaseUnit unit = {.to_si = {xml_real(base, "factor", 1), xml_real(base, "offset", 0)},
                     .angle = xml_real(base, "rad", 0)};
    for (int i = 0; i < UNIT_DIMENSIONS; i++)
        unit.exponents[i] = xml_real(base, names[i], 0);
    return base && isnormal(unit.to_si.factor) ? arena_copy(reader->arena, &unit, sizeof unit)
                                               : NULL;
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
                    read_base_unit(reader, xml_child(unit, "BaseUnit")));
    }
    const Xml *types = xml_child(root, "TypeDefinitions");
    for (const Xml *type = types ? types->first_child : NULL; type; type = type->next) {
        if (!xml_attribute(type, "name"))
            continue;
        const Xml *typed = reader->fmu->version < 3 ? type->first_child : type;
        DeclaredType declared = {keep(reader, typed, "unit"), xml_flag(typed, "relativeQuantity"),
                                 read_enumeration(reader, typed), typed};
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
        reader_warn(reader, element, xml_attribute(element, "name"),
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

static void read_first_version_role(const Xml *element, Variable *variable)
{
    const char *causality = xml_attribute(element, "causality"),
               *variability = xml_attribute(element, "variability");
    bool has_start = xml_attribute(element->first_child, "start"),
         is_parameter =
             has_start && text_equal(variability, "parameter") && !text_equal(causality, "output");
    variable->causality = is_parameter                      ? CAUSALITY_PARAMETER
                          : text_equal(causality, "input")  ? CAUSALITY_INPUT
                          : text_equal(causality, "output") ? CAUSALITY_OUTPUT
                                                            : CAUSALITY_LOCAL;
    variable->variability = is_parameter ? VARIABILITY_FIXED : VARIABILITY_CONTINUOUS;
    variable->takes_start =
        has_start && variable->causality != CAUSALITY_INPUT && !text_equal(variability, "constant");
    variable->knows_start = variable->takes_start && !is_parameter;
}

static void read_role(Reader *reader, const Xml *element, Variability usual, Variable *variable)
{
    variable->is_structural =
        text_equal(xml_attribute(element, "causality"), "structuralParameter");
    if (variable->is_structural) {
        variable->causality = CAUSALITY_PARAMETER;
        variable->variability = VARIABILITY_FIXED;
        return;
    }
    if (reader->fmu->version == 1) {
        read_first_version_role(element, variable);
        return;
    }
    variable->causality =
        read_choice(reader, element, "causality", CAUSALITY_NAMES, CAUSALITY_LOCAL);
    if (reader->fmu->version == 3 && variable->causality <= CAUSALITY_CALCULATED)
        usual = VARIABILITY_FIXED;
    variable->variability = read_choice(reader, element, "variability", VARIABILITY_NAMES, usual);
    if (!is_legal_pair(variable->causality, variable->variability))
        reader_warn(reader, element, variable->name,
                    arena_format(&reader->scratch, "is a %s %s, which FMI does not allow",
                                 VARIABILITY_NAMES[variable->variability],
                                 CAUSALITY_NAMES[variable->causality]));
    const char *initial = xml_attribute(element, "initial");
    variable->takes_start =
        variable->variability != VARIABILITY_CONSTANT && variable->causality != CAUSALITY_INPUT &&
        (initial ? !text_equal(initial, "calculated") : variable->causality == CAUSALITY_PARAMETER);
}

bool reader_begin_variable(Reader *reader, const Xml *element, Variability usual,
                           Variable *variable, Error *error)
{
    *variable =
        (Variable){keep(reader, element, "name"), .about = keep(reader, element, "description")};
    if (!variable->name)
        return fail_at(error, element->location, "a variable has no name");
    double reference = xml_real(element, "valueReference", -1);
    if (!(reference >= 0 && reference <= UINT_MAX))
        return fail_at(error, element->location, "variable '%s' has no valid valueReference",
                       variable->name);
    variable->reference = (unsigned)reference;
    read_role(reader, element, usual, variable);
    return true;
}

const DeclaredType *reader_declared_type(const Reader *reader, const Xml *typed)
{
    const char *name = xml_attribute(typed, "declaredType");
    size_t index = name ? map_get_text(&reader->type_names, name) : MAP_MISSING;
    return index < reader->types.count ? &reader->types.items[index] : NULL;
}

void reader_read_details(Reader *reader, const Xml *typed, Variable *variable)
{
    const DeclaredType *declared = reader_declared_type(reader, typed);
    variable->unit = keep(reader, typed, "unit");
    if (declared) {
        variable->unit = variable->unit ? variable->unit : declared->unit;
        variable->enumeration = variable->type == TYPE_INTEGER ? declared->enumeration : NULL;
    }
    const Xml *usual = declared ? declared->element : NULL;
    Range range = {xml_real(typed, "min", xml_real(usual, "min", -INFINITY)),
                   xml_real(typed, "max", xml_real(usual, "max", INFINITY))};
    if (isfinite(range.least) || isfinite(range.most))
        variable->range = arena_copy(reader->arena, &range, sizeof range);
    size_t unit = variable->unit ? map_get_text(&reader->units, variable->unit) : MAP_MISSING;
    variable->base_unit = unit < reader->base_units.count ? reader->base_units.items[unit] : NULL;
    variable->is_relative = xml_attribute(typed, "relativeQuantity")
                                ? xml_flag(typed, "relativeQuantity")
                                : declared && declared->is_relative;
    if (reader->fmu->version > 1 && variable->unit && *variable->unit && unit == MAP_MISSING) {
        reader_warn(reader, typed, variable->name,
                    arena_format(&reader->scratch, "has the undefined unit '%s'", variable->unit));
        map_put_text(&reader->scratch, &reader->units, variable->unit, MAP_MISSING - 1);
    }
}

static void read_header(Reader *reader, const Xml *root)
{
    Description *description = reader->description;
    const Xml *experiment = xml_child(root, "DefaultExperiment");
    description->name = keep(reader, root, "modelName");
    description->about = keep(reader, root, "description");
    description->tool = keep(reader, root, "generationTool");
    description->start_time = xml_real(experiment, "startTime", NAN);
    description->stop_time = xml_real(experiment, "stopTime", NAN);
    description->step = xml_real(experiment, "stepSize", NAN);
    description->tolerance = xml_real(experiment, "tolerance", NAN);
    reader->fmu->guid =
        keep(reader, root, reader->fmu->version < 3 ? "guid" : "instantiationToken");
    const Xml *category = xml_child(xml_child(root, "LogCategories"), "Category");
    for (; category; category = xml_next(category))
        if (xml_attribute(category, "name")) {
            LIST_APPEND(reader->arena, reader->fmu->log_categories,
                        (char *)keep(reader, category, "name"));
            LIST_APPEND(reader->arena, reader->fmu->log_descriptions,
                        (char *)keep(reader, category, "description"));
        }
}

// An FMU with a step of its own reaches only the multiples of that.
static void heed_internal_step(Description *description, const Xml *interface)
{
    double step = xml_real(interface, "fixedInternalStepSize", 0),
           length = description->stop_time - fmax(description->start_time, 0);
    double wanted = description->step > 0 ? description->step : (length > 0 ? length : 1) / 500;
    description->internal_step = step > 0 && isfinite(step) ? step : 0;
    if (description->internal_step && !description_suits_step(description, wanted))
        description->step = step * fmax(1, floor(wanted / step));
}

// What the FMU offers is used, unless its exporter is known to get it wrong. An option outranks
// that.
static bool read_switch(Reader *reader, const char *option, bool is_suspect, bool *is_on,
                        Error *error)
{
    const char *wish = structural_value(reader->structural, option);
    *is_on &= wish ? text_equal(wish, "true") : !is_suspect;
    return !wish || text_equal(wish, "true") || text_equal(wish, "false") ||
           fail(error, "%s is true or false", option);
}

static bool is_from(const Reader *reader, const char *tool)
{
    return reader->description->tool && text_starts_with(reader->description->tool, tool);
}

// In event mode, Dymola's exports with CVODE or IDA act on their time events late, and for
// Model Exchange it only warns of a tolerance. MapleSim's for
// FMI 2 overrun their memory as they give a directional derivative.
static bool read_switches(Reader *reader, Error *error)
{
    Fmu *fmu = reader->fmu;
    Description *description = reader->description;
    bool has_choice = fmu->solver.method == METHOD_OWN && fmu->version == 3;
    if (!has_choice && structural_value(reader->structural, "baton.event_mode"))
        return fail(error, "baton.event_mode is for FMI 3 co-simulation");
    if (!read_switch(reader, "baton.event_mode",
                     has_choice && !fmu->signals->needs_event_mode && is_from(reader, "Dymola"),
                     &fmu->has_event_mode, error) ||
        !read_switch(reader, "baton.directional_derivatives",
                     fmu->version == 2 && is_from(reader, "MapleSim"),
                     &fmu->space.has_directional_derivatives, error) ||
        !read_switch(reader, "baton.saves_state", false, &description->can_roll_back, error))
        return false;
    description->saves_slowly = is_from(reader, "Dymola");
    fmu->takes_tolerance = fmu->solver.method == METHOD_OWN || !is_from(reader, "Dymola");
    description->can_serialize &= description->can_roll_back;
    description->gets_need_step = fmu->version > 1 && !fmu->has_event_mode;
    return true;
}

static void read_interface(Reader *reader, const Xml *root, const Xml *interface)
{
    Fmu *fmu = reader->fmu;
    Description *description = reader->description;
    bool is_2 = fmu->version == 2, is_own = fmu->solver.method == METHOD_OWN;
    description->kind = arena_format(reader->arena, "FMI %d.0 %s", fmu->version,
                                     !fmu->can_run ? "Scheduled Execution"
                                     : is_own      ? "co-simulation"
                                                   : "Model Exchange");
    description->can_vary_step =
        !is_own || xml_flag(interface, "canHandleVariableCommunicationStepSize");
    description->may_discard = is_own;
    description->uses_our_solver = !is_own;
    description->can_roll_back =
        xml_flag(interface, is_2 ? "canGetAndSetFMUstate" : "canGetAndSetFMUState");
    description->can_serialize =
        description->can_roll_back &&
        xml_flag(interface, is_2 ? "canSerializeFMUstate" : "canSerializeFMUState");
    description->state_format =
        is_2 && is_own
            ? fmu->guid
            : arena_format(reader->arena, "%s %s", description->kind, fmu->guid ? fmu->guid : "");
    description->state_holds_parameters = true;
    fmu->identifier = keep(reader, fmu->version == 1 ? root : interface, "modelIdentifier");
    fmu->is_single_instance = xml_flag(interface, "canBeInstantiatedOnlyOncePerProcess");
    fmu->needs_tool = xml_flag(interface, "needsExecutionTool");
    fmu->has_event_mode = !is_own || (fmu->version == 3 && xml_flag(interface, "hasEventMode"));
    fmu->is_asynchronous = xml_flag(interface, "canRunAsynchronuously");
    fmu->space.has_directional_derivatives = xml_flag(
        interface, is_2 ? "providesDirectionalDerivative" : "providesDirectionalDerivatives");
    heed_internal_step(description, interface);
}

static bool choose_interface(Reader *reader, const Xml *root, Error *error)
{
    Fmu *fmu = reader->fmu;
    const Xml *own = xml_child(root, "CoSimulation"), *exchange = xml_child(root, "ModelExchange");
    if (fmu->version == 1 &&
        !(own = xml_child(xml_child(xml_child(root, "Implementation"), "CoSimulation_StandAlone"),
                          "Capabilities")))
        return fail_at(error, root->location,
                       "this FMU is FMI 1.0, and not for co-simulation by itself; export it as FMI "
                       "2.0 or 3.0");
    const char *asked = structural_value(reader->structural, "baton.solver"),
               *step = structural_value(reader->structural, "baton.solver_step");
    int method = text_equal(asked, "cvode") ? METHOD_ARKODE // scripts still name its forerunner
                 : asked                    ? text_index(asked, METHOD_NAMES)
                 : own || !exchange         ? METHOD_OWN
                                            : METHOD_ARKODE;
    if (method < 0)
        return fail(error, "baton.solver is \"own\", \"arkode\" or \"euler\", not '%s'", asked);
    const Xml *interface = method == METHOD_OWN ? own : exchange;
    if (asked && !interface)
        return fail(error, "the solver '%s' needs %s, which this FMU does not offer", asked,
                    method == METHOD_OWN ? "co-simulation" : "Model Exchange");
    fmu->solver = (SolverOptions){method, INFINITY};
    if (step && (method == METHOD_OWN || !text_to_real(step, &fmu->solver.longest_step) ||
                 !(fmu->solver.longest_step > 0)))
        return fail(
            error,
            "baton.solver_step is a time greater than 0, for the solver \"arkode\" or \"euler\"");
    fmu->can_run = interface != NULL;
    fmu->has_both_interfaces = own && exchange;
    read_interface(reader, root, interface ? interface : xml_child(root, "ScheduledExecution"));
    return true;
}

static bool read_all(Reader *reader, const Xml *root, Error *error)
{
    Fmu *fmu = reader->fmu;
    const char *version = xml_attribute(root, "fmiVersion");
    if (!text_equal(root->name, "fmiModelDescription") || !version)
        return fail_at(error, root->location, "this is not an FMI model description");
    fmu->version = *version >= '1' && *version <= '3' && version[1] == '.' ? *version - '0' : 0;
    if (!fmu->version ||
        (fmu->version == 3 && (strstr(version, "alpha") || strstr(version, "beta"))))
        return fail_at(error, root->location, "this FMU is FMI %s; export it as FMI 2.0 or 3.0",
                       version);
    read_header(reader, root);
    if (!choose_interface(reader, root, error))
        return false;
    if (!fmu->guid || !fmu->identifier)
        return fail_at(error, root->location, "the description lacks its %s",
                       fmu->guid          ? "CoSimulation element with a modelIdentifier"
                       : fmu->version < 3 ? "guid"
                                          : "instantiationToken");
    read_definitions(reader, root);
    return (fmu->version < 3 ? fmi2_read_variables : fmi3_read_variables)(reader, root, error) &&
           read_switches(reader, error);
}

bool reader_describe(Fmu *fmu, const Xml *root, StructuralParameters structural, Error *error)
{
    Reader reader = {fmu, structural, &fmu->type.description,
                     .arena = &fmu->type.description.arena};
    bool ok = read_all(&reader, root, error);
    if (reader.warnings > MOST_WARNINGS)
        console_log(LEVEL_WARNING, "%s: warning: and %zu more such", root->location.source->path,
                    reader.warnings - MOST_WARNINGS);
    arena_free(&reader.scratch);
    return ok;
}
