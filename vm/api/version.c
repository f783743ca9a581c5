#include "vm/api/baton.h"

const char *baton_version(void)
{
    return BATON_VERSION;
}
