#include "base/xml.h"

#include "base/console.h"
#include "base/text.h"

#include <expat.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

typedef struct {
    XML_Parser parser;
    Arena *arena;
    Source *source;
    Xml *open;
    int depth;
    const char *refusal;
} Reader;

static SourceLocation here(const Reader *reader)
{
    return (SourceLocation){reader->source, (int)XML_GetCurrentLineNumber(reader->parser),
                            (int)XML_GetCurrentColumnNumber(reader->parser) + 1};
}

static void refuse(Reader *reader, const char *why)
{
    reader->refusal = why;
    XML_StopParser(reader->parser, XML_FALSE);
}

static void open_element(void *context, const char *name, const char **attributes)
{
    Reader *reader = context;
    if (++reader->depth > XML_DEPTH_LIMIT)
        refuse(reader, "elements nest deeper than the limit of 256");
    size_t count = 0;
    while (attributes[count])
        count++;
    const char *colon = strchr(name, ':');
    Xml *element = ARENA_NEW(reader->arena, Xml), *parent = reader->open;
    *element = (Xml){arena_text(reader->arena, colon ? colon + 1 : name),
                     ARENA_ARRAY(reader->arena, const char *, count + 1), parent,
                     .location = here(reader)};
    for (size_t i = 0; i < count; i++)
        element->attributes[i] = arena_text(reader->arena, attributes[i]);
    *(parent->last_child ? &parent->last_child->next : &parent->first_child) = element;
    reader->open = parent->last_child = element;
}

static void close_element(void *context, const char *name)
{
    (void)name;
    Reader *reader = context;
    reader->depth--;
    reader->open = reader->open->parent;
}

static void open_doctype(void *context, const char *name, const char *system_id,
                         const char *public_id, int has_declarations)
{
    (void)name, (void)system_id, (void)public_id;
    if (has_declarations)
        refuse(context, "declarations in a DOCTYPE, such as entities, are not accepted");
}

Xml *xml_parse(Arena *arena, Source *source, Error *error)
{
    // A Source is UTF-8 whatever its declaration says.
    Xml *document = ARENA_NEW(arena, Xml);
    Reader reader = {XML_ParserCreate("UTF-8"), arena, source, document, 0, NULL};
    XML_SetUserData(reader.parser, &reader);
    XML_SetElementHandler(reader.parser, open_element, close_element);
    XML_SetStartDoctypeDeclHandler(reader.parser, open_doctype);
    bool ok = XML_Parse(reader.parser, source->text, (int)source->length, true) == XML_STATUS_OK;
    if (!ok)
        fail_at(error, here(&reader), "bad XML: %s",
                reader.refusal ? reader.refusal : XML_ErrorString(XML_GetErrorCode(reader.parser)));
    XML_ParserFree(reader.parser);
    return ok ? document->first_child : NULL;
}

const char *xml_attribute(const Xml *element, const char *name)
{
    for (const char **pair = element ? element->attributes : NULL; pair && *pair; pair += 2)
        if (strcmp(pair[0], name) == 0)
            return pair[1];
    return NULL;
}

static const Xml *first_named(const Xml *element, const char *name)
{
    while (element && strcmp(element->name, name) != 0)
        element = element->next;
    return element;
}

const Xml *xml_child(const Xml *element, const char *name)
{
    return element ? first_named(element->first_child, name) : NULL;
}

const Xml *xml_next(const Xml *element)
{
    return element ? first_named(element->next, element->name) : NULL;
}

bool xml_flag(const Xml *element, const char *name)
{
    const char *text = xml_attribute(element, name);
    char word[8]; // XML Schema allows blanks around it, and Python writes "True"
    return text && sscanf(text, "%7s", word) == 1 &&
           (strcasecmp(word, "true") == 0 || text_equal(word, "1"));
}

double xml_real(const Xml *element, const char *name, double otherwise)
{
    const char *text = xml_attribute(element, name);
    double value;
    if (text && text_to_real(text, &value))
        return value;
    if (text && *text)
        console_warn(element->location, "%s=\"%s\" is not a number, and is left out", name, text);
    return otherwise;
}
