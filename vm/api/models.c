// The models that a host program has added to a simulation, for its scripts to find by name.
#include "vm/api/simulation.h"

#include "base/shared.h"
#include "base/text.h"
#include "vm/api/callback_model.h"

#include <string.h>

typedef struct Models {
    Supplier supplier;    // first, so that the supplier is the Models
    pthread_mutex_t lock; // of the rest, as a change may be looking one up
    Arena arena;          // holds them
    LIST(ModelType *) types;
} Models;

static ModelType *find(const Models *self, const char *name, Nearest *nearest)
{
    EACH (type, self->types) {
        nearest_offer(nearest, (*type)->description.name);
        if (text_equal((*type)->description.name, name))
            return *type;
    }
    return NULL;
}

static ModelType *load(Supplier *supplier, const char *name, StructuralParameters structural,
                       Error *error)
{
    Models *self = (Models *)supplier;
    Nearest nearest = {.word = name};
    if (structural.count) {
        fail(error, "%s does not apply to a model made of callbacks", structural.items->name);
        return NULL;
    }
    pthread_mutex_lock(&self->lock);
    ModelType *type = shared_retain(find(self, name, &nearest));
    pthread_mutex_unlock(&self->lock);
    if (!type)
        fail(error, "the program has added no model '%s'%s", name, nearest_hint(&nearest));
    return type;
}

Supplier *models_supplier(baton_simulation *simulation)
{
    if (!simulation->models) {
        simulation->models = memory_zeroed(1, sizeof(Models));
        simulation->models->supplier.load = load;
        pthread_mutex_init(&simulation->models->lock, NULL);
    }
    return &simulation->models->supplier;
}

static bool add(Models *self, const char *name, const baton_model *model, Error *error)
{
    if (!*name || strchr(name, '/'))
        return fail(error, "a model cannot be called '%s'; it needs a name with no slash", name);
    if (find(self, name, &(Nearest){.word = name}))
        return fail(error, "a model '%s' has been added already; give this one another name", name);
    ModelType *type = callback_type_define(name, model, error);
    if (!type)
        return false;
    pthread_mutex_lock(&self->lock);
    LIST_APPEND(&self->arena, self->types, (ModelType *)arena_adopt(&self->arena, type));
    pthread_mutex_unlock(&self->lock);
    return true;
}

baton_status baton_add_model(baton_simulation *simulation, const char *name,
                             const baton_model *model)
{
    Call call;
    if (call_begin(&call, simulation, ACCESS_PREPARE))
        return BATON_MISUSE;
    if (!name || !model)
        return call_refuse(&call, "the model or its name is NULL");
    bool ok = add((Models *)models_supplier(simulation), name, model, &call.error);
    return call_end(&call, ok ? BATON_OK : BATON_INVALID);
}

void models_free(Models *models)
{
    if (!models)
        return;
    pthread_mutex_destroy(&models->lock);
    arena_free(&models->arena);
    free(models);
}
