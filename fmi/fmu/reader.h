// The parts of modelDescription.xml that FMI 2 and 3 have in common. What breaks the standard but
// leaves the meaning clear is a warning. A reader is for one thread.
#pragma once

#include "base/xml.h"
#include "fmi/fmu/fmu.h"

typedef struct DeclaredType {
    const char *unit;
    bool is_relative;
    Enumeration *enumeration;
    const Xml *element;
} DeclaredType;

typedef struct Reader {
    Fmu *fmu;
    StructuralParameters structural;
    Description *description;
    Arena *arena; // the description's
    Arena scratch;
    Map units, type_names;
    LIST(const BaseUnit *) base_units;
    LIST(DeclaredType) types;
    size_t warnings;
} Reader;

// Copies what it needs into the FMU; the tree may be freed afterwards.
bool reader_describe(Fmu *fmu, const Xml *root, StructuralParameters structural, Error *error);

// Each version's own part. FMI 1's variables are written as FMI 2's are.
bool fmi2_read_variables(Reader *reader, const Xml *root, Error *error);
bool fmi3_read_variables(Reader *reader, const Xml *root, Error *error);

void reader_warn(Reader *reader, const Xml *element, const char *variable, const char *what);

// Its name, description, value reference, causality and variability.
bool reader_begin_variable(Reader *reader, const Xml *element, Variability usual,
                           Variable *variable, Error *error);

// A continuous state, or an array of them. Its key is the number by which dependencies name it.
typedef struct DeclaredState {
    bool is_known; // the derivative names a state that there is
    unsigned reference, derivative;
    size_t key, count;
    const char *dependencies; // of the derivative, or NULL
} DeclaredState;

typedef LIST(DeclaredState) StateList;

void reader_set_states(Reader *reader, StateList states);

// NULL if it names none.
const DeclaredType *reader_declared_type(const Reader *reader, const Xml *typed);

// Its unit, range and enumeration, once it has its type.
void reader_read_details(Reader *reader, const Xml *typed, Variable *variable);
