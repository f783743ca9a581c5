// What happens as a call passes from a host program into Baton, or from Baton out to a callback.
// Each is undone on the same thread.
#pragma once

#include "fmi/model/model.h"

#include <locale.h>

// What the thread had, and gets back.
typedef struct Crossing {
    HostContext *context;
    Model *model;
    locale_t locale, host_locale;
} Crossing;

// Gives the thread that context, and the plain locale.
Crossing boundary_enter(HostContext *context);
void boundary_leave(Crossing crossing);

// Around a callback, which has the host's locale. The second takes what the first gave.
locale_t boundary_call_out(void);
void boundary_come_back(locale_t locale);

// Copies a structure that starts with its size, as an earlier or a later version has it. `own` is
// zeroed. False if that is less than the first version's, or it uses fields that are not known.
bool boundary_take_structure(void *own, size_t own_size, const void *given, size_t first_size);
