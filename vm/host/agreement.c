#include "vm/host/agreement.h"

#include "base/shared.h"

#include <string.h>

// The way from a file's folder to a path. The caller frees it.
static char *path_from(const char *file, const char *path)
{
    char *given = path_folder(file), *other = path_folder(path);
    char *from = realpath(given, NULL), *to = realpath(other, NULL);
    char *base = memory_format("%s/", from ? from : given),
         *goal = memory_format("%s/%s", to ? to : other, path_name(path));
    size_t shared = 0;
    for (size_t i = 0; base[i] && base[i] == goal[i]; i++)
        shared = base[i] == '/' ? i + 1 : shared;
    Buffer way = {0};
    for (const char *c = base + shared; *c; c++)
        buffer_add_text(&way, *c == '/' ? "../" : "");
    buffer_add_text(&way, goal + shared);
    char *all[] = {given, other, from, to, base, goal};
    for (size_t i = 0; i < COUNT_OF(all); i++)
        free(all[i]);
    return buffer_take(&way);
}

void agreement_take_file(void *context, const char *path)
{
    Agreement *self = context;
    Error error;
    Source *source = source_read(path, &error);
    char *way = path_from(self->script, path);
    if (source)
        federation_propose(self->federation, way, source->text);
    else
        transfer_refuse(self->transfers, path, &error);
    free(way);
    shared_release(source);
}

static bool take_agreed(void *context, const char *way, const char *text, Error *error)
{
    Agreement *self = context;
    char *path = path_beside(self->script, way);
    Input input = {path, source_new(path, text)};
    bool ok =
        transfer_interpret(self->transfers, (Transfer){path, {&input, 1, 1}, false, NULL}, error);
    shared_release(input.source);
    free(path);
    return ok;
}

void agreement_open(Agreement *self, const RunOptions *options, Transfers *transfers)
{
    FederationOptions terms = {options->mesh, options->output || options->has_page,
                               options->transfer_folder ? options->transfer_after : -1, take_agreed,
                               self};
    *self = (Agreement){federation_new(transfers->engine, terms), transfers,
                        options->inputs.items->path};
}
