// In the tables "$" stands for a version's prefix, such as fmi2, and "@" for the same in capitals.
#include "fmi/sources/headers.h"

#include "base/files.h"

#include <ctype.h>
#include <string.h>

// A method takes an instance before its parameters, and returns a status. Others name their result.
typedef struct {
    const char *names; // with spaces between
    const char *parameters, *result;
} Signature;

typedef struct {
    const char *prefix, *instance;
    const char *platform_header, *platform_types;
    const char *types;
    const char *value_types, *value_count; // of the getters and setters that are all alike
    const Signature *functions;
} Version;

#define REFERENCES "const $ValueReference[], size_t, "
#define STATUSES "$OK, $Warning, $Discard, $Error, $Fatal"

// What FMI 1 and FMI 2 have in common.
#define EARLY_PLATFORM                                                                             \
    "#define $True 1\n"                                                                            \
    "#define $False 0\n"                                                                           \
    "typedef void *$Component;\n"                                                                  \
    "typedef unsigned $ValueReference;\n"                                                          \
    "typedef double $Real;\n"                                                                      \
    "typedef int $Integer;\n"                                                                      \
    "typedef const char *$String;\n"
#define EARLY_TYPES                                                                                \
    "typedef enum { " STATUSES ", $Pending } $Status;\n"                                           \
    "typedef void (*$CallbackLogger)(void *, $String, $Status, $String, $String, ...);\n"          \
    "typedef void *(*$CallbackAllocateMemory)(size_t, size_t);\n"                                  \
    "typedef void (*$CallbackFreeMemory)(void *), (*$StepFinished)(void *, $Status);\n"
#define EARLY_CALLBACKS                                                                            \
    "$CallbackLogger logger; $CallbackAllocateMemory allocateMemory;\n"                            \
    "  $CallbackFreeMemory freeMemory; $StepFinished stepFinished;"

static const Signature EARLY_FUNCTIONS[] = {
    {"GetTypesPlatform GetVersion", "void", "const char *"},
    {"SetRealInputDerivatives", REFERENCES "const $Integer[], const $Real[]", NULL},
    {"GetRealOutputDerivatives", REFERENCES "const $Integer[], $Real[]", NULL},
    {"DoStep", "$Real, $Real, $Boolean", NULL},
    {"CancelStep", "", NULL},
    {"GetStatus", "$StatusKind, $Status *", NULL},
    {"GetRealStatus", "$StatusKind, $Real *", NULL},
    {"GetIntegerStatus", "$StatusKind, $Integer *", NULL},
    {"GetBooleanStatus", "$StatusKind, $Boolean *", NULL},
    {"GetStringStatus", "$StatusKind, $String *", NULL},
    {0},
};

// Only for co-simulation, as Baton runs no other FMI 1.
static const Signature FMI1_FUNCTIONS[] = {
    {"InstantiateSlave",
     "$String, $String, $String, $String, $Real, $Boolean, $Boolean, $CallbackFunctions, $Boolean",
     "$Component"},
    {"FreeSlaveInstance", "$Component", "void"},
    {"SetDebugLogging", "$Boolean", NULL},
    {"InitializeSlave", "$Real, $Boolean, $Real", NULL},
    {"TerminateSlave ResetSlave", "", NULL},
    {0},
};

static const Signature FMI2_FUNCTIONS[] = {
    {"Instantiate",
     "$String, $Type, $String, $String, const $CallbackFunctions *, $Boolean, $Boolean",
     "$Component"},
    {"FreeInstance", "$Component", "void"},
    {"SetDebugLogging", "$Boolean, size_t, const $String[]", NULL},
    {"SetupExperiment", "$Boolean, $Real, $Real, $Boolean, $Real", NULL},
    {"EnterInitializationMode ExitInitializationMode Terminate Reset", "", NULL},
    {"GetFMUstate FreeFMUstate", "$FMUstate *", NULL},
    {"SetFMUstate", "$FMUstate", NULL},
    {"SerializedFMUstateSize", "$FMUstate, size_t *", NULL},
    {"SerializeFMUstate", "$FMUstate, $Byte[], size_t", NULL},
    {"DeSerializeFMUstate", "const $Byte[], size_t, $FMUstate *", NULL},
    {"GetDirectionalDerivative", REFERENCES REFERENCES "const $Real[], $Real[]", NULL},
    {"EnterEventMode EnterContinuousTimeMode", "", NULL},
    {"NewDiscreteStates", "$EventInfo *", NULL},
    {"CompletedIntegratorStep", "$Boolean, $Boolean *, $Boolean *", NULL},
    {"SetTime", "$Real", NULL},
    {"SetContinuousStates", "const $Real[], size_t", NULL},
    {"GetDerivatives GetEventIndicators GetContinuousStates GetNominalsOfContinuousStates",
     "$Real[], size_t", NULL},
    {0},
};

#define INSTANTIATION "$String, $String, $String, $Boolean, $Boolean, "
#define LOGGING "$InstanceEnvironment, $LogMessageCallback"

static const Signature FMI3_FUNCTIONS[] = {
    {"GetVersion", "void", "const char *"},
    {"InstantiateModelExchange", INSTANTIATION LOGGING, "$Instance"},
    {"InstantiateCoSimulation",
     INSTANTIATION "$Boolean, $Boolean, " REFERENCES LOGGING ", $IntermediateUpdateCallback",
     "$Instance"},
    {"InstantiateScheduledExecution",
     INSTANTIATION LOGGING ", $ClockUpdateCallback, $LockPreemptionCallback, "
                           "$UnlockPreemptionCallback",
     "$Instance"},
    {"FreeInstance", "$Instance", "void"},
    {"SetDebugLogging", "$Boolean, size_t, const $String[]", NULL},
    {"EnterInitializationMode", "$Boolean, $Float64, $Float64, $Boolean, $Float64", NULL},
    {"ExitInitializationMode EnterConfigurationMode ExitConfigurationMode Terminate Reset", "",
     NULL},
    {"EnterEventMode EnterContinuousTimeMode EnterStepMode EvaluateDiscreteStates", "", NULL},
    {"GetBinary", REFERENCES "size_t[], $Binary[], size_t", NULL},
    {"SetBinary", REFERENCES "const size_t[], const $Binary[], size_t", NULL},
    {"GetClock", REFERENCES "$Clock[]", NULL},
    {"SetClock", REFERENCES "const $Clock[]", NULL},
    {"GetNumberOfVariableDependencies", "$ValueReference, size_t *", NULL},
    {"GetVariableDependencies",
     "$ValueReference, size_t[], $ValueReference[], size_t[], $DependencyKind[], size_t", NULL},
    {"GetFMUState FreeFMUState", "$FMUState *", NULL},
    {"SetFMUState", "$FMUState", NULL},
    {"SerializedFMUStateSize", "$FMUState, size_t *", NULL},
    {"SerializeFMUState", "$FMUState, $Byte[], size_t", NULL},
    {"DeserializeFMUState", "const $Byte[], size_t, $FMUState *", NULL},
    {"GetDirectionalDerivative GetAdjointDerivative",
     REFERENCES REFERENCES "const $Float64[], size_t, $Float64[], size_t", NULL},
    {"GetIntervalDecimal", REFERENCES "$Float64[], $IntervalQualifier[]", NULL},
    {"GetIntervalFraction", REFERENCES "$UInt64[], $UInt64[], $IntervalQualifier[]", NULL},
    {"GetShiftDecimal", REFERENCES "$Float64[]", NULL},
    {"GetShiftFraction", REFERENCES "$UInt64[], $UInt64[]", NULL},
    {"SetIntervalDecimal SetShiftDecimal", REFERENCES "const $Float64[]", NULL},
    {"SetIntervalFraction SetShiftFraction", REFERENCES "const $UInt64[], const $UInt64[]", NULL},
    {"UpdateDiscreteStates",
     "$Boolean *, $Boolean *, $Boolean *, $Boolean *, $Boolean *, $Float64 *", NULL},
    {"CompletedIntegratorStep", "$Boolean, $Boolean *, $Boolean *", NULL},
    {"SetTime", "$Float64", NULL},
    {"SetContinuousStates", "const $Float64[], size_t", NULL},
    {"GetContinuousStateDerivatives GetEventIndicators GetContinuousStates "
     "GetNominalsOfContinuousStates",
     "$Float64[], size_t", NULL},
    {"GetNumberOfEventIndicators GetNumberOfContinuousStates", "size_t *", NULL},
    {"GetOutputDerivatives", REFERENCES "const $Int32[], $Float64[], size_t", NULL},
    {"DoStep", "$Float64, $Float64, $Boolean, $Boolean *, $Boolean *, $Boolean *, $Float64 *",
     NULL},
    {"ActivateModelPartition", "$ValueReference, $Float64", NULL},
    {0},
};

static const Version FMI1 = {
    "fmi",
    "$Component",
    "$PlatformTypes",
    EARLY_PLATFORM "#define $Platform \"standard32\"\n"
                   "#define $UndefinedValueReference (($ValueReference)-1)\n"
                   "typedef char $Boolean;\n",
    EARLY_TYPES
    "typedef enum { $DoStepStatus, $PendingStatus, $LastSuccessfulTime } $StatusKind;\n"
    "typedef struct { " EARLY_CALLBACKS " } $CallbackFunctions;\n"
    "typedef struct { $Boolean iterationConverged, stateValueReferencesChanged,\n"
    "  stateValuesChanged, terminateSimulation, upcomingTimeEvent; $Real nextEventTime;\n"
    "} $EventInfo;\n",
    "Real Integer Boolean String",
    "",
    FMI1_FUNCTIONS,
};

static const Version FMI2 = {
    "fmi2",
    "$Component",
    "$TypesPlatform",
    EARLY_PLATFORM "#define $TypesPlatform \"default\"\n"
                   "typedef void *$ComponentEnvironment, *$FMUstate;\n"
                   "typedef int $Boolean;\n"
                   "typedef char $Char, $Byte;\n",
    EARLY_TYPES "typedef enum { $ModelExchange, $CoSimulation } $Type;\n"
                "typedef enum { $DoStepStatus, $PendingStatus, $LastSuccessfulTime, $Terminated\n"
                "} $StatusKind;\n"
                "typedef struct { " EARLY_CALLBACKS
                " void *componentEnvironment; } $CallbackFunctions;\n"
                "typedef struct { $Boolean newDiscreteStatesNeeded, terminateSimulation,\n"
                "  nominalsOfContinuousStatesChanged, valuesOfContinuousStatesChanged,\n"
                "  nextEventTimeDefined; $Real nextEventTime; } $EventInfo;\n",
    "Real Integer Boolean String",
    "",
    FMI2_FUNCTIONS,
};

static const Version FMI3 = {
    "fmi3",
    "$Instance",
    "$PlatformTypes",
    "#include <stdbool.h>\n"
    "#include <stdint.h>\n"
    "#define $True true\n"
    "#define $False false\n"
    "#define $ClockActive true\n"
    "#define $ClockInactive false\n"
    "typedef void *$Instance, *$InstanceEnvironment, *$FMUState;\n"
    "typedef float $Float32; typedef double $Float64;\n"
    "typedef int8_t $Int8; typedef uint8_t $UInt8, $Byte;\n"
    "typedef int16_t $Int16; typedef uint16_t $UInt16;\n"
    "typedef int32_t $Int32; typedef uint32_t $UInt32, $ValueReference;\n"
    "typedef int64_t $Int64; typedef uint64_t $UInt64;\n"
    "typedef bool $Boolean, $Clock;\n"
    "typedef char $Char; typedef const char *$String;\n"
    "typedef const uint8_t *$Binary;\n",
    "typedef enum { " STATUSES " } $Status;\n"
    "typedef enum { $Independent, $Constant, $Fixed, $Tunable, $Discrete, $Dependent\n"
    "} $DependencyKind;\n"
    "typedef enum { $IntervalNotYetKnown, $IntervalUnchanged, $IntervalChanged\n"
    "} $IntervalQualifier;\n"
    "typedef void (*$LogMessageCallback)(void *, $Status, $String, $String);\n"
    "typedef void (*$ClockUpdateCallback)(void *);\n"
    "typedef void (*$IntermediateUpdateCallback)(void *, double, bool, bool, bool, bool,\n"
    "  bool *, double *);\n"
    "typedef void (*$LockPreemptionCallback)(void), (*$UnlockPreemptionCallback)(void);\n",
    "Float32 Float64 Int8 UInt8 Int16 UInt16 Int32 UInt32 Int64 UInt64 Boolean String",
    ", size_t",
    FMI3_FUNCTIONS,
};

#define VISIBLE "__attribute__((visibility(\"default\")))"
#define PASTING                                                                                    \
    "#define $Paste(left, right) left##right\n"                                                    \
    "#define $PasteB(left, right) $Paste(left, right)\n"

static const char FMI1_NAMING[] = PASTING "#define $FullName(f) $PasteB(MODEL_IDENTIFIER, f)\n"
                                          "#define DllExport " VISIBLE "\n";

static const char NAMING[] =
    PASTING "#if defined @_FUNCTION_PREFIX && !defined @_OVERRIDE_FUNCTION_PREFIX\n"
            "#define @_ACTUAL_FUNCTION_PREFIX @_FUNCTION_PREFIX\n"
            "#endif\n"
            "#ifdef @_ACTUAL_FUNCTION_PREFIX\n"
            "#define $FullName(f) $PasteB(@_ACTUAL_FUNCTION_PREFIX, f)\n"
            "#else\n"
            "#define $FullName(f) f\n"
            "#endif\n"
            "#ifndef @_Export\n"
            "#define @_Export " VISIBLE "\n"
            "#endif\n";

typedef struct {
    Arena arena;
    const Version *version;
    const char *folder;
    Buffer function_types, prototypes;
    Error *error;
} Writer;

static NameList split(Writer *writer, const char *text)
{
    NameList words = {0};
    char *copy = arena_text(&writer->arena, text), *rest;
    for (char *word = strtok_r(copy, " ", &rest); word; word = strtok_r(NULL, " ", &rest))
        LIST_APPEND(&writer->arena, words, word);
    return words;
}

static void declare(Writer *writer, const char *name, const char *parameters, const char *result)
{
    if (!result)
        parameters = arena_format(&writer->arena, "%s%s%s", writer->version->instance,
                                  *parameters ? ", " : "", parameters);
    buffer_format(&writer->function_types, "typedef %s $%sTYPE(%s);\n", result ? result : "$Status",
                  name, parameters);
    bool is_1 = writer->version == &FMI1;
    buffer_format(&writer->prototypes, "#define $%s $FullName(%s$%s)\n%s $%sTYPE $%s;\n", name,
                  is_1 ? "_" : "", name, is_1 ? "DllExport" : "@_Export", name, name);
}

static void declare_table(Writer *writer, const Signature *signature)
{
    for (; signature->names; signature++) {
        NameList names = split(writer, signature->names);
        EACH (name, names)
            declare(writer, *name, signature->parameters, signature->result);
    }
}

static void declare_functions(Writer *writer)
{
    Arena *arena = &writer->arena;
    const Version *version = writer->version;
    declare_table(writer, version->functions);
    if (version != &FMI3)
        declare_table(writer, EARLY_FUNCTIONS);
    NameList types = split(writer, version->value_types);
    EACH (type, types) {
        const char *values = arena_format(arena, "$%s[]%s", *type, version->value_count);
        declare(writer, arena_format(arena, "Get%s", *type),
                arena_format(arena, REFERENCES "%s", values), NULL);
        declare(writer, arena_format(arena, "Set%s", *type),
                arena_format(arena, REFERENCES "const %s", values), NULL);
    }
}

static char *expand(Writer *writer, const char *text)
{
    Buffer out = {0};
    for (; *text; text++) {
        if (*text != '$' && *text != '@')
            buffer_add_char(&out, *text);
        else
            for (const char *c = writer->version->prefix; *c; c++)
                buffer_add_char(&out, (char)(*text == '@' ? toupper(*c) : *c));
    }
    char *expanded = arena_text(&writer->arena, buffer_text(&out));
    buffer_free(&out);
    return expanded;
}

// The guards have the standard's names, so that these mix with copies that an FMU carries.
static bool write_header(Writer *writer, const char *name, const char *included, const char *body)
{
    Arena *arena = &writer->arena;
    const char *text = expand(writer, arena_format(arena,
                                                   "#ifndef %s_h\n#define %s_h\n#include <%s.h>\n"
                                                   "#ifdef __cplusplus\nextern \"C\" {\n#endif\n%s"
                                                   "#ifdef __cplusplus\n}\n#endif\n#endif\n",
                                                   name, name, included, body));
    return file_replace(arena_format(arena, "%s/%s.h", writer->folder, expand(writer, name)), text,
                        strlen(text), writer->error);
}

static bool write_version(Writer *writer, int number, bool has_functions)
{
    Arena *arena = &writer->arena;
    const Version *version = writer->version;
    if (has_functions)
        declare_functions(writer);
    const char *types =
        arena_format(arena, "%s%s", version->types, buffer_text(&writer->function_types));
    const char *functions =
        arena_format(arena, "#define $Version \"%d.0\"\n%s%s", number,
                     version == &FMI1 ? FMI1_NAMING : NAMING, buffer_text(&writer->prototypes));
    const char *platform = arena_format(arena, "%s%s", version->platform_types,
                                        has_functions ? "" : "#include <$Functions.h>\n");
    return write_header(writer, version->platform_header, "stdlib", platform) &&
           write_header(writer, "$FunctionTypes", version->platform_header, types) &&
           write_header(writer, "$Functions", "$FunctionTypes", functions);
}

bool headers_write(const char *folder, bool has_functions, Error *error)
{
    static const Version *const versions[] = {&FMI1, &FMI2, &FMI3};
    bool ok = folder_make(folder, error);
    for (size_t i = 0; ok && i < COUNT_OF(versions); i++) {
        Writer writer = {.version = versions[i], .folder = folder, .error = error};
        ok = write_version(&writer, (int)i + 1, has_functions);
        buffer_free(&writer.function_types);
        buffer_free(&writer.prototypes);
        arena_free(&writer.arena);
    }
    return ok;
}
