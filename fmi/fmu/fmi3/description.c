// FMI 3's variables and model structure.
#include "fmi/fmu/reader.h"

#include "base/text.h"
#include "fmi/fmu/fmi3/signals.h"

#include <math.h>
#include <string.h>

const char *const FMI3_TYPE_NAMES[] = {
    "Float32", "Float64", "Int8",    "UInt8",  "Int16",  "UInt16", "Int32",       "UInt32",
    "Int64",   "UInt64",  "Boolean", "String", "Binary", "Clock",  "Enumeration", NULL};

enum {
    DIMENSION_LIMIT = 16
};

typedef struct {
    Reader *reader;
    Signals *signals;
    LIST(const Xml *) elements; // by signal
    Map by_reference;
} Work;

typedef struct {
    size_t count, sizes[DIMENSION_LIMIT], elements;
} Dimensions;

static size_t find_signal(const Work *work, double reference)
{
    return map_get(&work->by_reference, &reference, sizeof reference);
}

static IndexList read_signals(Work *work, const char *text)
{
    IndexList found = {0};
    for (char *end; text; text = end) {
        size_t index = find_signal(work, (double)strtoul(text, &end, 10));
        if (end == text)
            break;
        if (index != MAP_MISSING)
            LIST_APPEND(work->reader->arena, found, index);
    }
    return found;
}

static Type held_as(Fmi3Type type)
{
    if (type == FMI3_STRING || type == FMI3_BINARY)
        return TYPE_STRING;
    if (type == FMI3_BOOLEAN || type == FMI3_CLOCK)
        return TYPE_BOOLEAN;
    return type == FMI3_ENUMERATION || (type >= FMI3_INT8 && type <= FMI3_INT32) ? TYPE_INTEGER
                                                                                 : TYPE_REAL;
}

static const char *given_value(const Work *work, const Xml *element)
{
    const char *name = xml_attribute(element, "name");
    return name && text_equal(xml_attribute(element, "causality"), "structuralParameter")
               ? structural_value(work->reader->structural, name)
               : NULL;
}

static double read_size(const Work *work, const Xml *dimension)
{
    size_t index = find_signal(work, xml_real(dimension, "valueReference", -1));
    const Xml *source = index < work->elements.count ? work->elements.items[index] : dimension;
    const char *given = given_value(work, source);
    double size = xml_real(source, "start", NAN);
    return !given || text_to_real(given, &size) ? size : NAN;
}

static bool read_dimensions(Work *work, const Xml *element, Dimensions *dimensions, Error *error)
{
    const char *name = xml_attribute(element, "name");
    double elements = 1,
           room = FMU_ELEMENT_LIMIT - (double)work->reader->description->variables.count;
    *dimensions = (Dimensions){0};
    for (const Xml *dimension = xml_child(element, "Dimension"); dimension;
         dimension = xml_next(dimension)) {
        double size = read_size(work, dimension);
        if (!(size >= 0) || size != floor(size))
            return fail_at(error, dimension->location,
                           "a dimension of '%s' is not a whole number from 0", name);
        if (size > room || (elements *= size) > room || dimensions->count == DIMENSION_LIMIT)
            return fail_at(
                error, dimension->location,
                "'%s' is too large: an FMU may have %d elements in all, and an array %d dimensions",
                name, FMU_ELEMENT_LIMIT, DIMENSION_LIMIT);
        dimensions->sizes[dimensions->count++] = (size_t)size;
    }
    dimensions->elements = (size_t)elements;
    return true;
}

// Counted from 1, with the last index running fastest.
static const char *element_name(Arena *arena, const char *name, const Dimensions *dimensions,
                                size_t index)
{
    Buffer text = {0};
    size_t stride = dimensions->elements;
    buffer_add_text(&text, name);
    for (size_t i = 0; i < dimensions->count; i++) {
        stride /= dimensions->sizes[i];
        buffer_format(&text, "%c%zu%s", i ? ',' : '[', index / stride % dimensions->sizes[i] + 1,
                      i + 1 == dimensions->count ? "]" : "");
    }
    const char *kept = arena_text(arena, buffer_text(&text));
    buffer_free(&text);
    return kept;
}

static NameList read_starts(Work *work, const Xml *element, Type type)
{
    Arena *arena = work->reader->arena, *scratch = &work->reader->scratch;
    NameList starts = {0};
    const char *given = given_value(work, element);
    if (type == TYPE_STRING && given)
        LIST_APPEND(scratch, starts, arena_text(arena, given));
    for (const Xml *start = xml_child(element, "Start"); start && !given; start = xml_next(start))
        if (xml_attribute(start, "value"))
            LIST_APPEND(scratch, starts, arena_text(arena, xml_attribute(start, "value")));
    char *words = arena_text(scratch, given ? given : xml_attribute(element, "start")), *rest;
    if (type != TYPE_STRING && words)
        for (char *word = strtok_r(words, " \t\n", &rest); word;
             word = strtok_r(NULL, " \t\n", &rest))
            LIST_APPEND(scratch, starts, word);
    return starts;
}

// Start values that were written for another shape say nothing of this one.
static bool add_elements(Work *work, const Xml *element, Variable variable,
                         const Dimensions *dimensions, Error *error)
{
    Reader *reader = work->reader;
    const char *name = variable.name;
    NameList starts = read_starts(work, element, variable.type);
    for (size_t i = 0; i < dimensions->elements; i++) {
        const char *start = starts.count == 1 || starts.count == dimensions->elements
                                ? starts.items[i % starts.count]
                                : NULL;
        size_t index = reader->description->variables.count;
        variable.has_start = start && value_parse(start, variable.type, &variable.start);
        if (!variable.has_start && given_value(work, element))
            return fail(error, "the structural parameter '%s' cannot be '%s'", name,
                        given_value(work, element));
        if (start && !variable.has_start)
            reader_warn(reader, element, name, "has a start value of the wrong type, left unused");
        variable.name = element_name(reader->arena, name, dimensions, i);
        variable.reference = (unsigned)index;
        if (!description_add(reader->description, variable))
            reader_warn(reader, element, name, "is declared twice; the first is used");
        LIST_APPEND(reader->arena, work->signals->of_variable, work->signals->all.count);
        for (const Xml *alias = xml_child(element, "Alias"); alias; alias = xml_next(alias))
            if (xml_attribute(alias, "name"))
                description_alias(
                    reader->description,
                    element_name(&reader->scratch, xml_attribute(alias, "name"), dimensions, i),
                    index);
    }
    return true;
}

static double clock_number(const Xml *element, const Xml *usual, const char *name)
{
    return xml_real(element, name, xml_real(usual, name, NAN));
}

// A fraction is exact where its decimal has been rounded.
static double read_span(const Xml *element, const Xml *usual, const char *counter,
                        const char *decimal)
{
    double fraction =
        clock_number(element, usual, counter) / clock_number(element, usual, "resolution");
    return fraction > 0 && isfinite(fraction) ? fraction : clock_number(element, usual, decimal);
}

static void read_clock(Work *work, const Xml *element, Signal *signal)
{
    static const char *const kinds[] = {"triggered", "constant",  "fixed", "tunable",
                                        "changing",  "countdown", NULL}; // in the order of Ticks
    const DeclaredType *declared = reader_declared_type(work->reader, element);
    const Xml *usual = declared ? declared->element : NULL;
    const char *kind = xml_attribute(
        xml_attribute(element, "intervalVariability") ? element : usual, "intervalVariability");
    int index = kind ? text_index(kind, kinds) : 0;
    signal->interval = read_span(element, usual, "intervalCounter", "intervalDecimal");
    signal->shift = fmax(read_span(element, usual, "shiftCounter", "shiftDecimal"), 0);
    if (signal->is_input)
        signal->ticks = index < 0 ? TICKS_TUNABLE : TICKS_TRIGGERED + index;
    work->signals->needs_event_mode |= !signal->is_local;
    LIST_APPEND(work->reader->arena, work->signals->clocks, work->signals->all.count);
}

static const uint64_t *read_wide_starts(Work *work, const Xml *element, size_t count)
{
    NameList starts = read_starts(work, element, TYPE_REAL);
    if (starts.count != 1 && starts.count != count)
        return NULL;
    uint64_t *wide = ARENA_ARRAY(work->reader->arena, uint64_t, count);
    for (size_t i = 0; i < count; i++)
        wide[i] = strtoull(starts.items[i % starts.count], NULL, 10); // it wraps a negative one
    return wide;
}

static bool read_variable(Work *work, const Xml *element, Error *error)
{
    Reader *reader = work->reader;
    Fmi3Type type = text_index(element->name, FMI3_TYPE_NAMES);
    Variable variable;
    Dimensions dimensions;
    if (!reader_begin_variable(reader, element,
                               type <= FMI3_FLOAT64 ? VARIABILITY_CONTINUOUS : VARIABILITY_DISCRETE,
                               &variable, error) ||
        !read_dimensions(work, element, &dimensions, error))
        return false;
    variable.type = held_as(type);
    variable.is_whole = type >= FMI3_UINT32 && type <= FMI3_UINT64;
    reader_read_details(reader, element, &variable);
    Signal signal = {variable.name,
                     variable.reference,
                     type == FMI3_ENUMERATION ? FMI3_INT64 : type,
                     reader->description->variables.count,
                     dimensions.elements,
                     variable.causality == CAUSALITY_INPUT ||
                         variable.causality == CAUSALITY_PARAMETER,
                     variable.variability == VARIABILITY_CONTINUOUS,
                     given_value(work, element) != NULL,
                     .clocks = read_signals(work, xml_attribute(element, "clocks")),
                     .is_local = variable.causality == CAUSALITY_LOCAL};
    if (signal.type == FMI3_INT64 || signal.type == FMI3_UINT64)
        signal.wide_starts = read_wide_starts(work, element, signal.count);
    if (type == FMI3_CLOCK && dimensions.count)
        return fail_at(error, element->location,
                       "the clock '%s' is an array, which FMI does not allow", variable.name);
    if (type == FMI3_CLOCK)
        read_clock(work, element, &signal);
    else if (signal.clocks.count)
        LIST_APPEND(reader->arena, work->signals->clocked, work->signals->all.count);
    bool ok = add_elements(work, element, variable, &dimensions, error);
    LIST_APPEND(reader->arena, work->signals->all, signal);
    return ok;
}

// What is declared for a step also holds during initialisation, unless that is declared apart.
static void read_unknowns(Work *work, const Xml *unknown, bool is_initial)
{
    Signal *signals = work->signals->all.items;
    for (; unknown; unknown = xml_next(unknown)) {
        size_t index = find_signal(work, xml_real(unknown, "valueReference", -1));
        const char *text = xml_attribute(unknown, "dependencies");
        Dependencies dependencies = {.are_declared = text != NULL};
        if (is_initial && index < work->signals->all.count)
            signals[index].is_initial_unknown = true;
        IndexList knowns = read_signals(work, text);
        EACH (known, knowns)
            for (size_t i = 0; signals[*known].is_input && i < signals[*known].count; i++)
                LIST_APPEND(work->reader->arena, dependencies.variables, signals[*known].first + i);
        for (size_t i = 0; index < work->signals->all.count && i < signals[index].count; i++) {
            Variable *variable =
                &work->reader->description->variables.items[signals[index].first + i];
            variable->initial_feed_through = dependencies;
            if (!is_initial)
                variable->feed_through = dependencies;
        }
    }
}

static void read_states(Work *work, const Xml *unknown)
{
    const Signal *signals = work->signals->all.items;
    StateList states = {0};
    for (; unknown; unknown = xml_next(unknown)) {
        size_t rate = find_signal(work, xml_real(unknown, "valueReference", -1));
        size_t state =
            rate < work->elements.count
                ? find_signal(work, xml_real(work->elements.items[rate], "derivative", -1))
                : MAP_MISSING;
        LIST_APPEND(&work->reader->scratch, states,
                    state < work->signals->all.count
                        ? (DeclaredState){true, signals[state].reference, signals[rate].reference,
                                          signals[state].reference, signals[state].count,
                                          xml_attribute(unknown, "dependencies")}
                        : (DeclaredState){0});
    }
    reader_set_states(work->reader, states);
}

bool fmi3_read_variables(Reader *reader, const Xml *root, Error *error)
{
    Work work = {reader, .signals = ARENA_NEW(reader->arena, Signals)};
    const Xml *list = xml_child(root, "ModelVariables"),
              *structure = xml_child(root, "ModelStructure");
    for (const Xml *element = list ? list->first_child : NULL; element; element = element->next) {
        double reference = xml_real(element, "valueReference", NAN);
        if (text_index(element->name, FMI3_TYPE_NAMES) < 0)
            return fail_at(error, element->location, "FMI 3 has no type '%s'", element->name);
        map_put(&reader->scratch, &work.by_reference, &reference, sizeof reference,
                work.elements.count);
        LIST_APPEND(&reader->scratch, work.elements, element);
    }
    EACH (element, work.elements)
        if (!read_variable(&work, *element, error))
            return false;
    read_unknowns(&work, xml_child(structure, "Output"), false);
    read_unknowns(&work, xml_child(structure, "InitialUnknown"), true);
    read_states(&work, xml_child(structure, "ContinuousStateDerivative"));
    reader->fmu->signals = work.signals;
    // Clocked values and the times of ticks are kept outside the FMU's state.
    if (work.signals->needs_event_mode)
        reader->description->can_roll_back = reader->description->can_serialize = false;
    return true;
}
