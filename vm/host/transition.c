#include "vm/host/transition.h"

#include "base/shared.h"
#include "base/text.h"
#include "swap/change/arrival.h"
#include "vm/mabl/compile.h"

enum {
    DEEPEST = 16 // so that a link to a folder above cannot go round for ever
};

typedef enum {
    FILE_USED,
    FILE_REJECTED, // until it changes, or another is taken and so may bring what it lacked
} Fate;

typedef struct {
    Fate fate;
    FileVersion version;
    int64_t stage;
} Known;

struct Transition {
    Arena arena;
    const RunOptions *options;
    Transfers *transfers;
    Map index_of; // by real path
    LIST(Known) known;
    int64_t stage;
    double next_look;
    bool is_counting;
};

static Known *find_known(Transition *self, const char *path, bool adds)
{
    char *real = realpath(path, NULL);
    size_t index = map_get_text(&self->index_of, real ? real : path);
    if (index == MAP_MISSING && adds) {
        map_put_text(&self->arena, &self->index_of, real ? real : path, index = self->known.count);
        LIST_APPEND(&self->arena, self->known, (Known){.fate = FILE_USED});
    }
    free(real);
    return index == MAP_MISSING ? NULL : &self->known.items[index];
}

static bool is_candidate(Transition *self, const char *path)
{
    FileVersion version;
    const Known *known = find_known(self, path, false);
    if ((known && known->fate == FILE_USED) || !file_is_whole(path, false, &version))
        return false;
    return !known || known->stage != self->stage || !file_version_equal(known->version, version);
}

// The first in natural order, or NULL.
static const char *search(Transition *self, Arena *arena, const char *folder, int depth)
{
    NameList names = folder_names(arena, folder);
    EACH (name, names) {
        const char *path =
                       arena_format(arena, "%s%s%s", folder, *path_name(folder) ? "/" : "", *name),
                   *found = NULL;
        if (**name == '.')
            continue;
        if (path_is_folder(path))
            found = depth < DEEPEST ? search(self, arena, path, depth + 1) : NULL;
        else if (text_has_extension(path, ".mabl") && is_candidate(self, path))
            found = path;
        if (found)
            return found;
    }
    return NULL;
}

static bool take(Transition *self, const char *path)
{
    Error error;
    MablForm form = MABL_SCENARIO;
    Known *known = find_known(self, path, true);
    file_is_whole(path, false, &known->version);
    Input input = {path, source_read(path, &error)};
    if (input.source)
        mabl_survey(input.source, &form, &error);
    else
        transfer_refuse(self->transfers, path, &error);
    bool is_taken = input.source && form != MABL_MODULES &&
                    transfer_take(self->transfers, (Transfer){path, {&input, 1, 1}, false, NULL});
    known->fate = is_taken || form == MABL_MODULES ? FILE_USED : FILE_REJECTED;
    known->stage = self->stage;
    shared_release(input.source);
    return is_taken;
}

static bool look_now(Engine *engine, void *context, Error *error);

static bool offer(Engine *engine, void *context, Error *error)
{
    Transition *self = context;
    Arena arena = {0};
    const char *path;
    while ((path = search(self, &arena, self->options->transition_folder, 0)) && !take(self, path))
        ;
    arena_free(&arena);
    self->stage += path != NULL;
    self->is_counting = false;
    return look_now(engine, self, error);
}

// This visit is the first of those that are counted.
static bool look_now(Engine *engine, void *context, Error *error)
{
    (void)error;
    Transition *self = context;
    Arena arena = {0};
    int64_t visits = self->options->transition_visits;
    self->next_look = monotonic_seconds() + self->options->transition_period;
    if (!self->is_counting && search(self, &arena, self->options->transition_folder, 0)) {
        self->is_counting = true;
        engine_appoint(engine, engine_clock(engine)->steps + (visits > 0 ? visits - 1 : 0), offer,
                       self);
    }
    arena_free(&arena);
    return true;
}

Transition *transition_open(const RunOptions *options, Transfers *transfers)
{
    Transition *self = memory_zeroed(1, sizeof *self);
    self->options = options;
    self->transfers = transfers;
    EACH (input, options->inputs)
        find_known(self, input->path, true);
    engine_appoint(transfers->engine, 0, look_now, self);
    return self;
}

void transition_look(Transition *self)
{
    Error ignored;
    if (self && monotonic_seconds() >= self->next_look)
        look_now(self->transfers->engine, self, &ignored);
}

void transition_free(Transition *self)
{
    if (self)
        arena_free(&self->arena);
    free(self);
}
