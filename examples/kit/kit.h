// A small kit for writing FMI 2 co-simulation FMUs. A model is one C file that defines MODEL.
// fmi2.c makes it a library, and checks every call against FMI's state machine; describe.c writes
// its modelDescription.xml. An instance is called by one thread at a time.
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef enum {
    KIT_OK,
    KIT_WARNING,
    KIT_DISCARD,
    KIT_ERROR,
    KIT_FATAL,
} KitStatus;

// In the model's state: a double, an int, a bool, a KitText and an int.
typedef enum {
    KIT_REAL,
    KIT_INTEGER,
    KIT_BOOLEAN,
    KIT_STRING,
    KIT_ENUMERATION,
} KitType;

typedef char KitText[256];

typedef enum {
    KIT_INPUT,
    KIT_OUTPUT,
    KIT_PARAMETER,
    KIT_TUNABLE,
    KIT_LOCAL,
} KitRole;

// Its value reference is its index.
typedef struct KitVariable {
    const char *name;
    KitType type;
    size_t offset;
    KitRole role;
    double start;
    const char *about, *unit;
    const char *text;    // a string's start; an enumeration's items, with spaces between
    const char *follows; // the inputs that an output follows at once, with spaces between
} KitVariable;

typedef struct KitInstance KitInstance;

typedef struct KitModel {
    const char *about;
    const KitVariable *variables; // ends with a NULL name
    size_t state_size;
    double default_step;

    // May be NULL. Works out the outputs during initialisation, each time that they are asked for.
    KitStatus (*initialise)(KitInstance *instance, void *state);
    KitStatus (*step)(KitInstance *instance, void *state, double time, double step);

    bool needs_fixed_step; // every step must be as long as the first
} KitModel;

extern const KitModel MODEL;

// The first fields of a KitVariable, for a field of the model's `State`.
#define KIT_FIELD(field, type) #field, type, offsetof(State, field)

// Logs a message, and returns the status. "#r3#" in it names the real with the reference 3.
KitStatus kit_log(KitInstance *instance, KitStatus status, const char *format, double number);

// For a step to return: asks the importer to end the run, having come as far as that time.
KitStatus kit_stop(KitInstance *instance, double reached);

// For a step to return: it came only as far as that time.
KitStatus kit_discard(KitInstance *instance, double reached);

const char *kit_resources(const KitInstance *instance); // a URI
