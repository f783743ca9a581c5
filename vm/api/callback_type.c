// The description of a model that is made of callbacks.
#include "vm/api/callback_model.h"

#include "base/shared.h"
#include "vm/api/boundary.h"

#include <string.h>

static const Causality CAUSALITIES[] = {
    [BATON_INPUT] = CAUSALITY_INPUT,
    [BATON_OUTPUT] = CAUSALITY_OUTPUT,
    [BATON_PARAMETER] = CAUSALITY_PARAMETER,
    [BATON_LOCAL] = CAUSALITY_LOCAL,
};

static bool add_variable(Description *description, const baton_variable *given, Error *error)
{
    Arena *arena = &description->arena;
    if (!given->name || !*given->name)
        return fail(error, "its variable %zu has no name", description->variables.count);
    if ((unsigned)given->type >= TYPE_COUNT || (unsigned)given->causality >= COUNT_OF(CAUSALITIES))
        return fail(error, "'%s' has a type or a causality that is not known", given->name);
    Variable variable = {arena_text(arena, given->name),
                         arena_text(arena, given->about),
                         arena_text(arena, given->unit),
                         .reference = (unsigned)description->variables.count,
                         .type = (Type)given->type,
                         .causality = CAUSALITIES[given->causality],
                         .has_start = true,
                         .takes_start = given->causality != BATON_INPUT,
                         .start = callback_value_load(given->start, (Type)given->type)};
    variable.variability = given->causality == BATON_PARAMETER ? VARIABILITY_TUNABLE
                           : given->type == BATON_REAL         ? VARIABILITY_CONTINUOUS
                                                               : VARIABILITY_DISCRETE;
    variable.start.text = arena_text(arena, variable.start.text);
    if (!value_convert(&variable.start, variable.type))
        return fail(error, "the start of '%s' does not fit in 32 bits", given->name);
    return description_add(description, variable) ||
           fail(error, "it has two variables called '%s'", given->name);
}

static bool add_dependencies(CallbackType *self, Variable *variable, Error *error)
{
    Description *description = &self->type.description;
    const char *const *name = self->model.variables[variable->index].follows;
    variable->feed_through.are_declared = name != NULL;
    for (; name && *name; name++) {
        const Variable *input = description_find(description, *name);
        if (!input || input->causality != CAUSALITY_INPUT)
            return fail(error, "'%s' follows '%s', which is not an input", variable->name, *name);
        LIST_APPEND(&description->arena, variable->feed_through.variables, input->index);
    }
    variable->initial_feed_through =
        self->model.initialise ? variable->feed_through : (Dependencies){true, {0}};
    return true;
}

static bool check_definition(const baton_model *model, Error *error)
{
    if (!model->step)
        return fail(error, "it has no `step`");
    if (!model->save != !model->restore)
        return fail(error, "it has only one of `save` and `restore`");
    if (model->flags & ~(unsigned)(BATON_STATE_IN_VALUES | BATON_MAY_FORK))
        return fail(error, "it has a flag that is not known");
    return model->variables || !model->variable_count || fail(error, "its `variables` are NULL");
}

static bool describe(CallbackType *self, const char *name, Error *error)
{
    const baton_model *model = &self->model;
    Description *description = &self->type.description;
    description->kind = "callbacks";
    description->name = arena_text(&description->arena, name);
    description->state_format = arena_format(&description->arena, "callbacks %s",
                                             model->state_format ? model->state_format : name);
    description->can_vary_step = true;
    description->can_roll_back = description->can_serialize =
        model->save || model->flags & BATON_STATE_IN_VALUES;
    if (!(model->flags & BATON_MAY_FORK))
        description->why_not_copyable = "its callbacks were added without BATON_MAY_FORK";
    for (size_t i = 0; i < model->variable_count; i++)
        if (!add_variable(description, &model->variables[i], error))
            return false;
    EACH (variable, description->variables)
        if (!add_dependencies(self, variable, error))
            return false;
    return true;
}

static void destroy_type(void *block)
{
    arena_free(&((ModelType *)block)->description.arena);
}

ModelType *callback_type_define(const char *name, const baton_model *model, Error *error)
{
    size_t first_size = offsetof(baton_model, state_format) + sizeof model->state_format;
    CallbackType *self = shared_new(sizeof *self, destroy_type);
    self->type = (ModelType){&CALLBACK_INTERFACE, .digest = digest_bytes(name, strlen(name))};
    description_init(&self->type.description);
    if (!boundary_take_structure(&self->model, sizeof self->model, model, first_size))
        fail(error, "its `size` is not sizeof(baton_model), or it needs a later Baton");
    else if (check_definition(&self->model, error) && describe(self, name, error))
        return &self->type;
    error_prefix(error, "model '%s' cannot be added: ", name);
    shared_release(self);
    return NULL;
}
