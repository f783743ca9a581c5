#include "fmi/fmu/library/signature.h"

#include "base/text.h"

#include <ctype.h>
#include <string.h>

// An argument is a type's letter and a name. Before the letter, [ is an array, ] one that is filled
// and * one value that is filled. An array's length is the next z, or else the last, or else at the
// position that follows the letter. An instance comes first, but for those that make one.
//
//   d f  double, float      c h i l  signed integers of 8 to 64 bits, C H u L unsigned ones
//   z    size_t             b B      a truth as one byte, and as an int
//   s p  text, pointer      r        a value reference
//   e    fmi2EventInfo      k        FMI 1's callbacks, by value
static const struct {
    const char *versions, *names, *arguments;
} FUNCTIONS[] = {
    {"1", "InstantiateSlave",
     "s name s guid s location s mimeType d timeout b visible b interactive k functions "
     "b loggingOn"},
    {"1", "InitializeSlave", "d startTime b stopTimeDefined d stopTime"},
    {"1", "DoStep", "d time d stepSize b newStep"},
    {"2", "Instantiate", "s name i type s guid s resources p functions B visible B loggingOn"},
    {"2", "SetDebugLogging", "B loggingOn z n [s categories"},
    {"2", "SetupExperiment",
     "B toleranceDefined d tolerance d startTime B stopTimeDefined d stopTime"},
    {"2", "EnterInitializationMode", ""},
    {"2", "DoStep", "d time d stepSize B noSetFMUStatePriorToCurrentPoint"},
    {"2", "NewDiscreteStates", "*e eventInfo"},
    {"2", "CompletedIntegratorStep",
     "B noSetFMUStatePriorToCurrentPoint *B enterEventMode *B terminateSimulation"},
    {"2", "GetDirectionalDerivative", "[r unknowns z n [r knowns z n [d seed ]d2 sensitivity"},
    {"2", "SetRealInputDerivatives", "[r variables z n [i orders [d values"},
    {"2", "GetRealOutputDerivatives", "[r variables z n [i orders ]d values"},
    {"2", "GetMaxStepsize GetMaxStepSize", "*d stepSize"},
    {"12", "GetStatus GetIntegerStatus", "i kind *i value"},
    {"12", "GetRealStatus", "i kind *d value"},
    {"2", "GetBooleanStatus", "i kind *B value"},
    {"2", "GetStringStatus", "i kind *s value"},
    {"3", "InstantiateCoSimulation",
     "s name s token s resources b visible b loggingOn b eventModeUsed b earlyReturnAllowed "
     "[r intermediateVariables z n p environment p logMessage p intermediateUpdate"},
    {"3", "InstantiateModelExchange",
     "s name s token s resources b visible b loggingOn p environment p logMessage"},
    {"3", "SetDebugLogging", "b loggingOn z n [s categories"},
    {"3", "EnterInitializationMode",
     "b toleranceDefined d tolerance d startTime b stopTimeDefined d stopTime"},
    {"3", "DoStep",
     "d time d stepSize b noSetFMUStatePriorToCurrentPoint *b eventHandlingNeeded "
     "*b terminateSimulation *b earlyReturn *d lastSuccessfulTime"},
    {"3", "UpdateDiscreteStates",
     "*b discreteStatesNeedUpdate *b terminateSimulation *b nominalsChanged *b statesChanged "
     "*b nextEventTimeDefined *d nextEventTime"},
    {"3", "CompletedIntegratorStep",
     "b noSetFMUStatePriorToCurrentPoint *b enterEventMode *b terminateSimulation"},
    {"3", "GetDirectionalDerivative GetAdjointDerivative",
     "[r unknowns z n [r knowns z n [d seed z n ]d sensitivity z n"},
    {"3", "GetOutputDerivatives", "[r variables z n [i orders ]d values z n"},
    {"3", "GetNumberOfContinuousStates GetNumberOfEventIndicators", "*z count"},
    {"3", "GetBinary", "[r variables z n ]z sizes ]p values z n"},
    {"3", "SetBinary", "[r variables z n [z sizes [p values z n"},
    {"3", "GetClock", "[r variables z n ]b values"},
    {"3", "SetClock", "[r variables z n [b values"},
    {"3", "GetIntervalDecimal", "[r variables z n ]d intervals ]i qualifiers"},
    {"3", "GetIntervalFraction", "[r variables z n ]L counters ]L resolutions ]i qualifiers"},
    {"3", "GetShiftDecimal", "[r variables z n ]d shifts"},
    {"3", "GetShiftFraction", "[r variables z n ]L counters ]L resolutions"},
    {"3", "SetIntervalDecimal SetShiftDecimal", "[r variables z n [d values"},
    {"3", "SetIntervalFraction SetShiftFraction", "[r variables z n [L counters [L resolutions"},
    {"123",
     "FreeInstance FreeSlaveInstance Terminate TerminateSlave Reset ExitInitializationMode "
     "EnterEventMode EnterStepMode EnterContinuousTimeMode EnterConfigurationMode "
     "ExitConfigurationMode EvaluateDiscreteStates",
     ""},
    {"23", "SetTime", "d time"},
    {"23", "SetContinuousStates", "[d states z n"},
    {"23",
     "GetContinuousStates GetDerivatives GetContinuousStateDerivatives GetEventIndicators "
     "GetNominalsOfContinuousStates",
     "]d values z n"},
    {"23", "GetFMUstate GetFMUState FreeFMUstate FreeFMUState", "*p state"},
    {"23", "SetFMUstate SetFMUState", "p state"},
    {"23", "SerializedFMUstateSize SerializedFMUStateSize", "p state *z size"},
    {"23", "SerializeFMUstate SerializeFMUState", "p state p bytes z size"},
    {"23", "DeSerializeFMUstate DeserializeFMUState", "p bytes z size *p state"},
};

static bool has_word(const char *words, const char *word)
{
    size_t length = strlen(word);
    for (const char *at = words; length && (at = strstr(at, word)); at += length)
        if ((at == words || at[-1] == ' ') && (!at[length] || at[length] == ' '))
            return true;
    return false;
}

// Of a function that gets or sets values of one type; NULL for any other.
static char *spell_exchange(Arena *arena, char version, const char *name)
{
    static const char *const types[] = {"Real",   "Integer", "String", "Float32", "Float64",
                                        "Int8",   "UInt8",   "Int16",  "UInt16",  "Int32",
                                        "UInt32", "Int64",   "UInt64", "Boolean", NULL};
    bool gets = text_starts_with(name, "Get");
    int type = gets || text_starts_with(name, "Set") ? text_index(name + 3, types) : -1;
    if (type < 0)
        return NULL;
    const char *letters = version == '2' ? "disfdcChHiulLB" : "disfdcChHiulLb";
    return arena_format(arena, "[r variables z n %c%c values%s", gets ? ']' : '[', letters[type],
                        version == '3' ? " z n" : "");
}

static char *spell(Arena *arena, char version, const char *name)
{
    for (size_t i = 0; i < COUNT_OF(FUNCTIONS); i++)
        if (strchr(FUNCTIONS[i].versions, version) && has_word(FUNCTIONS[i].names, name))
            return arena_text(arena, FUNCTIONS[i].arguments);
    return spell_exchange(arena, version, name);
}

static ffi_type *type_of(char letter)
{
    static ffi_type *four_pointers[] = {&ffi_type_pointer, &ffi_type_pointer, &ffi_type_pointer,
                                        &ffi_type_pointer, NULL};
    static ffi_type callbacks = {4 * sizeof(void *), _Alignof(void *), FFI_TYPE_STRUCT,
                                 four_pointers};
    static const struct {
        const char *letters;
        ffi_type *type;
    } types[] = {{"d", &ffi_type_double},   {"f", &ffi_type_float},   {"cCb", &ffi_type_uint8},
                 {"hH", &ffi_type_uint16},  {"iB", &ffi_type_sint32}, {"ur", &ffi_type_uint32},
                 {"lLz", &ffi_type_uint64}, {"k", &callbacks},        {"v", &ffi_type_void}};
    for (size_t i = 0; i < COUNT_OF(types); i++)
        if (strchr(types[i].letters, letter))
            return types[i].type;
    return &ffi_type_pointer;
}

size_t signature_size_of(char type)
{
    return type_of(type)->size;
}

static void read_arguments(Signature *signature, Arena *arena, char *text)
{
    static const char marks[] = " []*"; // in the order of Passing
    char *rest;
    for (char *word = strtok_r(text, " ", &rest); word; word = strtok_r(NULL, " ", &rest)) {
        const char *mark = strchr(marks, *word);
        word += mark != NULL;
        LIST_APPEND(arena, signature->arguments,
                    (Argument){strtok_r(NULL, " ", &rest), *word,
                               mark ? mark - marks : PASSED_VALUE,
                               isdigit((unsigned char)word[1]) ? (size_t)(word[1] - '0') : 0});
    }
}

static size_t find_length(const Signature *signature, size_t array)
{
    size_t found = 0;
    for (size_t i = 0; i < signature->arguments.count && found <= array; i++)
        if (signature->arguments.items[i].type == 'z' && !signature->arguments.items[i].passing)
            found = i;
    return found;
}

bool signature_find(Signature *signature, Arena *arena, const char *name)
{
    if (!text_starts_with(name, "fmi"))
        return false;
    bool has_version = isdigit((unsigned char)name[3]);
    const char *bare = name + 3 + has_version;
    char *text = spell(arena, has_version ? name[3] : '1', bare);
    if (!text)
        return false;
    *signature = (Signature){.name = arena_text(arena, name), .result = 'i'};
    if (text_starts_with(bare, "Instantiate"))
        signature->result = 'p';
    else
        LIST_APPEND(arena, signature->arguments, (Argument){.type = 'p'});
    if (text_starts_with(bare, "Free") && strstr(bare, "Instance"))
        signature->result = 'v';
    read_arguments(signature, arena, text);
    size_t count = signature->arguments.count;
    ffi_type **types = ARENA_ARRAY(arena, ffi_type *, count);
    for (size_t i = 0; i < count; i++) {
        Argument *argument = &signature->arguments.items[i];
        types[i] = argument->passing ? &ffi_type_pointer : type_of(argument->type);
        argument->length_at = argument->length_at ? argument->length_at : find_length(signature, i);
    }
    return ffi_prep_cif(&signature->call, FFI_DEFAULT_ABI, (unsigned)count,
                        type_of(signature->result), types) == FFI_OK;
}
