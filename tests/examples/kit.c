// The kit's FMUs refuse what FMI 2's state machine forbids, and nothing that it allows.
#define KIT_GUID "kit"
#include "examples/kit/fmi2.c"
#include "tests/lib/tap.h"

#include <stdarg.h>
#include <stdlib.h>

typedef struct {
    double u, y, fixed, tunable, local;
    KitStatus outcome;
} State;

static KitStatus step(KitInstance *instance, void *state, double time, double size)
{
    (void)instance, (void)time, (void)size;
    return ((State *)state)->outcome;
}

static const KitVariable VARIABLES[] = {
    {KIT_FIELD(u, KIT_REAL), KIT_INPUT},         {KIT_FIELD(y, KIT_REAL), KIT_OUTPUT},
    {KIT_FIELD(fixed, KIT_REAL), KIT_PARAMETER}, {KIT_FIELD(tunable, KIT_REAL), KIT_TUNABLE},
    {KIT_FIELD(local, KIT_REAL), KIT_LOCAL},     {0},
};

const KitModel MODEL = {"", VARIABLES, sizeof(State), .step = step, .needs_fixed_step = true};

static char message[256];

static void remember(void *environment, const char *name, KitStatus status, const char *category,
                     const char *format, ...)
{
    (void)environment, (void)name, (void)status, (void)category;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
}

// A call is a word. "=N" sets a variable and "?N" gets one. "sT,H" is a step, and "pT,H" one with
// the promise not to go back. "!N" is the status of the steps that follow.
static void call(KitInstance *self, const char *word, void **saved)
{
    char *rest;
    double number = strtod(word + 1, &rest), value = 0;
    unsigned reference = (unsigned)number;
    if (*word == '=' || *word == '?')
        (*word == '=' ? fmi2SetReal : fmi2GetReal)(self, &reference, 1, &value);
    else if (*word == '!')
        ((State *)state_of(self))->outcome = (KitStatus)reference;
    else if (*rest == ',')
        fmi2DoStep(self, number, strtod(rest + 1, NULL), *word == 'p');
    else if (strcmp(word, "setup") == 0)
        fmi2SetupExperiment(self, 0, 0, 0, 1, 0.3);
    else if (strcmp(word, "status") == 0)
        fmi2GetRealStatus(self, 2, &value);
    else if (strcmp(word, "save") == 0)
        fmi2GetFMUstate(self, saved);
    else if (strcmp(word, "restore") == 0)
        fmi2SetFMUstate(self, *saved);
    else if (strcmp(word, "enter") == 0 || strcmp(word, "exit") == 0)
        (word[1] == 'n' ? fmi2EnterInitializationMode : fmi2ExitInitializationMode)(self);
    else
        (strcmp(word, "reset") == 0 ? fmi2Reset : fmi2Terminate)(self);
}

// The first refusal must be that, and of the last call.
static void check(const char *calls, const char *refusal)
{
    static const Callbacks callbacks = {remember, calloc, free};
    KitInstance *self = fmi2Instantiate("m", 1, KIT_GUID, "", &callbacks, 0, 0);
    char words[256], *rest, *word = strtok_r(strcpy(words, calls), " ", &rest);
    void *saved = NULL;
    for (*message = '\0'; word && !*message; word = strtok_r(NULL, " ", &rest))
        call(self, word, &saved);
    if (!ok(!word && (refusal ? strstr(message, refusal) != NULL : !*message), calls))
        printf("# got '%s'\n", message);
    free(saved);
    fmi2FreeInstance(self);
}

#define READY "setup enter exit "

int main(void)
{
    check("=2 =3 setup enter =0 =2 ?1 =0 ?1 exit ?4 =0 =3 s0,.1 ?1 status terminate ?1", NULL);
    check(READY "save =0 p0,.1 restore ?1 !2 s0,.1 status ?1 restore s0,.1 reset setup", NULL);
    check(READY "save !3 s0,.1 ?1 restore s0,.1", NULL);
    check("enter", "fmi2EnterInitializationMode is not allowed (state: instantiated, before");
    check("setup ?1", "fmi2GetReal is not allowed for y (state: instantiated)");
    check("setup =0", "fmi2SetReal is not allowed for u");
    check("setup enter ?2", "fmi2GetReal is not allowed for fixed (state: Initialization Mode)");
    check("setup enter =1", "fmi2SetReal is not allowed for y");
    check("setup enter status", "fmi2GetRealStatus is not allowed");
    check("setup enter s0,.1", "fmi2DoStep is not allowed");
    check("setup enter terminate", "fmi2Terminate is not allowed");
    check(READY "setup", "fmi2SetupExperiment is not allowed (state: stepComplete)");
    check(READY "=2", "fmi2SetReal is not allowed for fixed");
    check(READY "=4", "fmi2SetReal is not allowed for local");
    check(READY "=0 ?1", "fmi2GetReal is not allowed for y (state: stepComplete, after a set)");
    check(READY "s0,0", "not above 0");
    check(READY "s0,.1 s.10000001,.1", "does not start where the last step ended");
    check(READY "s0,.1 s.1,.1 s.2,.1", "goes past the stop time");
    check(READY "s0,.1 s.1,.05", "changes the step");
    check(READY "save s0,.1 p.1,.1 restore", "noSetFMUStatePriorToCurrentPoint");
    check(READY "!2 s0,.1 =0", "(state: stepFailed)");
    check(READY "!2 s0,.1 s.1,.1", "(state: stepFailed)");
    check(READY "!3 s0,.1 terminate", "fmi2Terminate is not allowed (state: error)");
    check(READY "!3 s0,.1 status", "(state: error)");
    check(READY "save !4 s0,.1 restore", "fmi2SetFMUstate is not allowed (state: fatal)");
    check(READY "!4 s0,.1 ?1", "(state: fatal)");
    check(READY "!4 s0,.1 reset", "(state: fatal)");
    check(READY "terminate =0", "(state: terminated)");
    check(READY "terminate terminate", "(state: terminated)");
    return done_testing();
}
