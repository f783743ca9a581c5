#include "fmi/sources/headers.h"

// They give the functions no prefix, as each FMU becomes a library of its own.
static const char FMI2[] =
    "#pragma once\n"
    "#include <stdlib.h>\n"
    "#define fmi2TypesPlatform \"default\"\n"
    "#define fmi2Version \"2.0\"\n"
    "#define fmi2True 1\n"
    "#define fmi2False 0\n"
    "#ifndef FMI2_Export\n"
    "#define FMI2_Export\n"
    "#endif\n"
    "typedef void *fmi2Component, *fmi2ComponentEnvironment, *fmi2FMUstate;\n"
    "typedef unsigned fmi2ValueReference;\n"
    "typedef double fmi2Real;\n"
    "typedef int fmi2Integer, fmi2Boolean;\n"
    "typedef char fmi2Char, fmi2Byte;\n"
    "typedef const char *fmi2String;\n"
    "typedef enum { fmi2OK, fmi2Warning, fmi2Discard, fmi2Error, fmi2Fatal,\n"
    "  fmi2Pending } fmi2Status;\n"
    "typedef enum { fmi2ModelExchange, fmi2CoSimulation } fmi2Type;\n"
    "typedef enum { fmi2DoStepStatus, fmi2PendingStatus, fmi2LastSuccessfulTime,\n"
    "  fmi2Terminated } fmi2StatusKind;\n"
    "typedef void (*fmi2CallbackLogger)(void *, fmi2String, fmi2Status, fmi2String,\n"
    "  fmi2String, ...);\n"
    "typedef void *(*fmi2CallbackAllocateMemory)(size_t, size_t);\n"
    "typedef void (*fmi2CallbackFreeMemory)(void *);\n"
    "typedef void (*fmi2StepFinished)(void *, fmi2Status);\n"
    "typedef struct { fmi2CallbackLogger logger; fmi2CallbackAllocateMemory allocateMemory;\n"
    "  fmi2CallbackFreeMemory freeMemory; fmi2StepFinished stepFinished;\n"
    "  void *componentEnvironment; } fmi2CallbackFunctions;\n"
    "typedef struct { int newDiscreteStatesNeeded, terminateSimulation,\n"
    "  nominalsOfContinuousStatesChanged, valuesOfContinuousStatesChanged,\n"
    "  nextEventTimeDefined; double nextEventTime; } fmi2EventInfo;\n";

static const char FMI3[] =
    "#pragma once\n"
    "#include <stdbool.h>\n"
    "#include <stdint.h>\n"
    "#include <stdlib.h>\n"
    "#define fmi3Version \"3.0\"\n"
    "#define fmi3True true\n"
    "#define fmi3False false\n"
    "#define fmi3ClockActive true\n"
    "#define fmi3ClockInactive false\n"
    "#ifndef FMI3_Export\n"
    "#define FMI3_Export\n"
    "#endif\n"
    "typedef void *fmi3Instance, *fmi3InstanceEnvironment, *fmi3FMUState;\n"
    "typedef float fmi3Float32; typedef double fmi3Float64;\n"
    "typedef int8_t fmi3Int8; typedef uint8_t fmi3UInt8, fmi3Byte;\n"
    "typedef int16_t fmi3Int16; typedef uint16_t fmi3UInt16;\n"
    "typedef int32_t fmi3Int32; typedef uint32_t fmi3UInt32, fmi3ValueReference;\n"
    "typedef int64_t fmi3Int64; typedef uint64_t fmi3UInt64;\n"
    "typedef bool fmi3Boolean, fmi3Clock;\n"
    "typedef char fmi3Char; typedef const char *fmi3String;\n"
    "typedef const uint8_t *fmi3Binary;\n"
    "typedef enum { fmi3OK, fmi3Warning, fmi3Discard, fmi3Error, fmi3Fatal } fmi3Status;\n"
    "typedef enum { fmi3Independent, fmi3Constant, fmi3Fixed, fmi3Tunable, fmi3Discrete,\n"
    "  fmi3Dependent } fmi3DependencyKind;\n"
    "typedef enum { fmi3IntervalNotYetKnown, fmi3IntervalUnchanged,\n"
    "  fmi3IntervalChanged } fmi3IntervalQualifier;\n"
    "typedef void (*fmi3LogMessageCallback)(void *, fmi3Status, fmi3String, fmi3String);\n"
    "typedef void (*fmi3ClockUpdateCallback)(void *);\n"
    "typedef void (*fmi3IntermediateUpdateCallback)(void *, double, bool, bool, bool, bool,\n"
    "  bool *, double *);\n"
    "typedef void (*fmi3LockPreemptionCallback)(void), (*fmi3UnlockPreemptionCallback)(void);\n";

const StandardHeader STANDARD_HEADERS[] = {
    {"fmi2Functions.h", FMI2},
    {"fmi2FunctionTypes.h", "#include <fmi2Functions.h>\n"},
    {"fmi2TypesPlatform.h", "#include <fmi2Functions.h>\n"},
    {"fmi3Functions.h", FMI3},
    {"fmi3FunctionTypes.h", "#include <fmi3Functions.h>\n"},
    {"fmi3PlatformTypes.h", "#include <fmi3Functions.h>\n"},
    {0},
};
