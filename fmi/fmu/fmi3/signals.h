// FMI 3's variables as the FMU has them. Each element of one is a Variable of the description,
// whose reference is its own index. Part of the Fmu, and as unchanging.
#pragma once

#include "fmi/model/description.h"

typedef enum {
    FMI3_FLOAT32,
    FMI3_FLOAT64,
    FMI3_INT8,
    FMI3_UINT8,
    FMI3_INT16,
    FMI3_UINT16,
    FMI3_INT32,
    FMI3_UINT32,
    FMI3_INT64,
    FMI3_UINT64,
    FMI3_BOOLEAN,
    FMI3_STRING,
    FMI3_BINARY,
    FMI3_CLOCK,
    FMI3_TYPE_COUNT,
    FMI3_ENUMERATION = FMI3_TYPE_COUNT, // is exchanged as an Int64
} Fmi3Type;

extern const char *const FMI3_TYPE_NAMES[]; // as the standard spells them; NULL-terminated

// What makes an input clock tick.
typedef enum {
    TICKS_NEVER, // it is no input clock
    TICKS_TRIGGERED,
    TICKS_CONSTANT, // these three are periodic
    TICKS_FIXED,
    TICKS_TUNABLE,
    TICKS_CHANGING,
    TICKS_COUNTDOWN,
} Ticks;

typedef struct Signal {
    const char *name;
    unsigned reference;
    Fmi3Type type;
    size_t first, count; // its elements, among the description's variables
    bool is_input, is_continuous;
    bool is_given;    // a structural parameter that has been given a value
    IndexList clocks; // the signals at whose ticks alone it may be exchanged
    Ticks ticks;
    bool is_local, is_initial_unknown;
    const uint64_t *wide_starts; // of 64-bit integers, to the last digit; or NULL
    double interval, shift;      // the interval is NAN where it is not declared
} Signal;

typedef struct Signals {
    LIST(Signal) all;
    IndexList of_variable;
    IndexList clocks, clocked;
    bool needs_event_mode; // it has clocks that are not local
} Signals;
