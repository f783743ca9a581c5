// Writes a KitModel's modelDescription.xml to standard output.
#include "examples/kit/kit.h"

#include <stdio.h>
#include <string.h>

#define EACH_VARIABLE(variable)                                                                    \
    for (const KitVariable *variable = MODEL.variables; (variable)->name; (variable)++)

// Returns the length of the word at *text, and moves *text to the next one.
static int next_word(const char **text, const char **word)
{
    *word = *text ? *text : "";
    size_t length = strcspn(*word, " ");
    *text = *word + length + strspn(*word + length, " ");
    return (int)length;
}

static void write_attribute(const char *name, const char *text)
{
    if (!text)
        return;
    printf(" %s=\"", name);
    for (; *text; text++)
        printf(strchr("<>&\"", *text) ? "&#%d;" : "%c", *text);
    putchar('"');
}

static bool is_first_with_unit(const KitVariable *variable)
{
    for (const KitVariable *other = MODEL.variables; variable->unit && other < variable; other++)
        if (other->unit && strcmp(other->unit, variable->unit) == 0)
            return false;
    return variable->unit != NULL;
}

static void write_units(void)
{
    int count = 0;
    EACH_VARIABLE(variable)
    if (is_first_with_unit(variable))
        printf("%s    <Unit name=\"%s\"/>\n", count++ ? "" : "  <UnitDefinitions>\n",
               variable->unit);
    if (count)
        puts("  </UnitDefinitions>");
}

static void write_enumerations(void)
{
    int count = 0;
    EACH_VARIABLE(variable)
    {
        if (variable->type != KIT_ENUMERATION)
            continue;
        printf("%s    <SimpleType name=\"%s_type\"><Enumeration>",
               count++ ? "" : "  <TypeDefinitions>\n", variable->name);
        const char *items = variable->text, *item;
        for (int value = 1, length; (length = next_word(&items, &item)); value++)
            printf("<Item name=\"%.*s\" value=\"%d\"/>", length, item, value);
        puts("</Enumeration></SimpleType>");
    }
    if (count)
        puts("  </TypeDefinitions>");
}

static void write_start(const KitVariable *variable)
{
    if (variable->type == KIT_STRING)
        write_attribute("start", variable->text ? variable->text : "");
    else if (variable->type == KIT_BOOLEAN)
        write_attribute("start", variable->start != 0 ? "true" : "false");
    else
        printf(" start=\"%.15g\"", variable->start);
}

static void write_variable(const KitVariable *variable)
{
    static const char *const types[] = {"Real", "Integer", "Boolean", "String", "Enumeration"};
    static const char *const causalities[] = {"input", "output", "parameter", "parameter", "local"};
    printf("    <ScalarVariable");
    write_attribute("name", variable->name);
    printf(" valueReference=\"%td\"", variable - MODEL.variables);
    write_attribute("causality", causalities[variable->role]);
    write_attribute("variability", variable->role == KIT_PARAMETER ? "fixed"
                                   : variable->role == KIT_TUNABLE ? "tunable"
                                   : variable->type == KIT_REAL    ? "continuous"
                                                                   : "discrete");
    write_attribute("description", variable->about);
    printf("><%s", types[variable->type]);
    write_attribute("unit", variable->unit);
    if (variable->type == KIT_ENUMERATION)
        printf(" declaredType=\"%s_type\"", variable->name);
    if (variable->role != KIT_OUTPUT && variable->role != KIT_LOCAL)
        write_start(variable);
    puts("/></ScalarVariable>");
}

static void write_unknowns(const char *list)
{
    printf("    <%s>\n", list);
    EACH_VARIABLE(output)
    {
        if (output->role != KIT_OUTPUT)
            continue;
        printf("      <Unknown index=\"%td\" dependencies=\"", output - MODEL.variables + 1);
        const char *names = output->follows, *name;
        for (int length, count = 0; (length = next_word(&names, &name));)
            EACH_VARIABLE(input)
        if (strncmp(input->name, name, (size_t)length) == 0 && !input->name[length])
            printf("%s%td", count++ ? " " : "", input - MODEL.variables + 1);
        puts("\"/>");
    }
    printf("    </%s>\n", list);
}

int main(void)
{
    puts("<?xml version=\"1.0\" encoding=\"UTF-8\"?>");
    printf("<fmiModelDescription fmiVersion=\"2.0\" modelName=\"%s\" guid=\"%s\"", KIT_NAME,
           KIT_GUID);
    write_attribute("description", MODEL.about);
    puts(" generationTool=\"Baton's FMU kit\">");
    printf("  <CoSimulation modelIdentifier=\"%s\" canHandleVariableCommunicationStepSize=\"%s\" "
           "canGetAndSetFMUstate=\"true\" canSerializeFMUstate=\"true\"/>\n",
           KIT_NAME, MODEL.needs_fixed_step ? "false" : "true");
    write_units();
    write_enumerations();
    if (MODEL.default_step > 0)
        printf("  <DefaultExperiment stepSize=\"%.15g\"/>\n", MODEL.default_step);
    puts("  <ModelVariables>");
    EACH_VARIABLE(variable)
    write_variable(variable);
    puts("  </ModelVariables>\n  <ModelStructure>");
    write_unknowns("Outputs");
    write_unknowns("InitialUnknowns");
    puts("  </ModelStructure>\n</fmiModelDescription>");
    return 0;
}
