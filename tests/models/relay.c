// Passes a value of each type straight through; the real one is scaled and shifted.
#include "examples/kit/kit.h"

#include <string.h>

typedef struct {
    double u, y, gain, offset;
    int int_in, int_out, mode_in, mode_out;
    bool bool_in, bool_out;
    KitText text_in, text_out;
} State;

static KitStatus pass_on(KitInstance *instance, void *state)
{
    (void)instance;
    State *self = state;
    self->y = self->gain * self->u + self->offset;
    self->int_out = self->int_in;
    self->mode_out = self->mode_in;
    self->bool_out = self->bool_in;
    memcpy(self->text_out, self->text_in, sizeof self->text_out);
    return KIT_OK;
}

static KitStatus step(KitInstance *instance, void *state, double time, double length)
{
    (void)time, (void)length;
    return pass_on(instance, state);
}

static const KitVariable VARIABLES[] = {
    {KIT_FIELD(u, KIT_REAL), KIT_INPUT},
    {KIT_FIELD(y, KIT_REAL), KIT_OUTPUT, .follows = "u"},
    {KIT_FIELD(gain, KIT_REAL), KIT_TUNABLE, 1},
    {KIT_FIELD(offset, KIT_REAL), KIT_PARAMETER, 0},
    {KIT_FIELD(int_in, KIT_INTEGER), KIT_INPUT},
    {KIT_FIELD(int_out, KIT_INTEGER), KIT_OUTPUT, .follows = "int_in"},
    {KIT_FIELD(bool_in, KIT_BOOLEAN), KIT_INPUT},
    {KIT_FIELD(bool_out, KIT_BOOLEAN), KIT_OUTPUT, .follows = "bool_in"},
    {KIT_FIELD(text_in, KIT_STRING), KIT_INPUT, .text = "none"},
    {KIT_FIELD(text_out, KIT_STRING), KIT_OUTPUT, .follows = "text_in"},
    {KIT_FIELD(mode_in, KIT_ENUMERATION), KIT_INPUT, 1, .text = "off slow fast"},
    {KIT_FIELD(mode_out, KIT_ENUMERATION), KIT_OUTPUT, .text = "off slow fast",
     .follows = "mode_in"},
    {"der(y)", KIT_REAL, offsetof(State, gain), KIT_LOCAL},
    {0},
};

const KitModel MODEL = {"A relay", VARIABLES, sizeof(State), 0, pass_on, step};
