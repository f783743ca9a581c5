#include "vm/mabl/compiler.h"

#include "base/text.h"

// In the order of Base.
static const char *const BASE_NAMES[] = {"void", "?",    "null", "bool",  "string", "byte", "short",
                                         "int",  "uint", "long", "float", "real",   NULL};

Base base_named(const char *word)
{
    int index = text_index(word, BASE_NAMES);
    return index < 0 || index == BASE_NULL ? BASE_NAMED : (Base)index;
}

const char *type_text(Compiler *compiler, MablType type)
{
    const char *text = type.base == BASE_NAMED ? type.name : BASE_NAMES[type.base];
    for (int i = 0; i < type.rank; i++)
        text = arena_format(&compiler->arena, "%s[]", text);
    return text;
}

bool type_is(MablType type, Base base)
{
    return type.base == base && type.rank == 0;
}

bool type_is_number(MablType type)
{
    return type.rank == 0 && type.base >= BASE_BYTE && type.base <= BASE_REAL;
}

bool type_is_integer(MablType type)
{
    return type_is_number(type) && type.base <= BASE_LONG;
}

bool type_is_scalar(MablType type)
{
    return type_is_number(type) || type_is(type, BASE_BOOL) || type_is(type, BASE_STRING);
}

MablType type_of_element(MablType array)
{
    array.rank -= array.rank > 0;
    return array;
}

bool type_accepts(MablType wanted, MablType given)
{
    if (type_is(given, BASE_VOID))
        return false;
    if (type_is(wanted, BASE_ANY) || type_is(given, BASE_ANY))
        return true;
    if (type_is(given, BASE_NULL))
        return !type_is_number(wanted) && !type_is(wanted, BASE_BOOL);
    if (wanted.rank || given.rank)
        return wanted.rank && given.rank &&
               type_accepts(type_of_element(wanted), type_of_element(given));
    if (type_is_number(wanted) && type_is_number(given))
        return given.base <= wanted.base || (given.base == BASE_UINT && wanted.base == BASE_INT);
    return wanted.base == given.base &&
           (wanted.base != BASE_NAMED || text_equal(wanted.name, given.name));
}

const char *type_family(MablType type)
{
    return type_is_integer(type) ? "int" : type_is_number(type) ? "real" : BASE_NAMES[type.base];
}
