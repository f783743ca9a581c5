#include "vm/api/boundary.h"

#include "base/text.h"

#include <string.h>

// No structure will ever be so large, so its size was never set.
enum {
    MOST_STRUCTURE_SIZE = 4096
};

static _Thread_local locale_t host_locale; // none on one of Baton's own threads

Crossing boundary_enter(HostContext *context)
{
    Crossing crossing = {context_enter(context), model_in_call, text_use_plain_locale(),
                         host_locale};
    host_locale = crossing.locale;
    model_in_call = NULL;
    return crossing;
}

void boundary_leave(Crossing crossing)
{
    context_enter(crossing.context);
    model_in_call = crossing.model;
    uselocale(crossing.locale);
    host_locale = crossing.host_locale;
}

locale_t boundary_call_out(void)
{
    return uselocale(host_locale ? host_locale : LC_GLOBAL_LOCALE);
}

void boundary_come_back(locale_t locale)
{
    uselocale(locale);
}

bool boundary_take_structure(void *own, size_t own_size, const void *given, size_t first_size)
{
    size_t size = *(const size_t *)given;
    if (size < first_size || size > MOST_STRUCTURE_SIZE)
        return false;
    for (size_t i = own_size; i < size; i++)
        if (((const char *)given)[i])
            return false;
    memcpy(own, given, size < own_size ? size : own_size);
    return true;
}
