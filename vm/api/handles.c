#include "vm/api/handles.h"

#include "base/shared.h"
#include "base/text.h"
#include "fmi/scenario/merge.h"
#include "swap/run/live.h"

#include <string.h>

typedef struct {
    Target target;
    bool is_there;
    const char *name, *variable; // as it was found, and without the model
    Model *model;                // held; NULL once its line has ended
    char *model_name, *founder;  // of the last that it stood for, and the first of that one's line
    bool shares_name, shares_founder; // with another line, so that it proves nothing
} Handle;

typedef struct Handles {
    Arena arena, strings;
    LIST(Handle) all;
    Map by_name;
    uint64_t generation;
    Setting *room;
    size_t room_size;
} Handles;

static Handles *handles_of(baton_simulation *simulation)
{
    if (!simulation->handles)
        simulation->handles = memory_zeroed(1, sizeof(Handles));
    return simulation->handles;
}

static Target aim_at_variable(ScriptVariable *variable)
{
    return (Target){.script_variable = variable, .type = variable->type, .is_settable = true};
}

static Port twin_of(const Scenario *scenario, Port port)
{
    const Swap *swap = scenario_swap_of(scenario, port.model);
    if (!swap || swap->old_model != port.model || swap->state->phase >= SWAP_DONE ||
        port.variable->causality != CAUSALITY_INPUT)
        return (Port){0};
    Error ignored;
    Port twin = port_namesake(port, swap->new_model);
    bool is_free = twin.variable && twin.variable->causality == CAUSALITY_INPUT &&
                   scenario_check_settable(scenario, twin, NOWHERE, &ignored);
    return is_free ? twin : (Port){0};
}

// Until its model starts, the merging of a start value judges whether it can be given.
static Target aim_at_port(const Engine *engine, Port port)
{
    Error ignored;
    const Plan *plan = engine_plan(engine);
    const Scenario *scenario = engine_scenario(engine);
    return (Target){.port = port,
                    .type = port.variable->type,
                    .slot = plan ? plan_slot(plan, port) : (Slot){0},
                    .is_settable =
                        !plan || scenario_check_settable(scenario, port, NOWHERE, &ignored),
                    .twin = twin_of(scenario, port)};
}

// A column starts with its model's label, which may have dots in it.
static bool split_at_label(const Scenario *scenario, const char *text, Name *name)
{
    EACH (member, scenario->members) {
        const Model *model = member->model;
        size_t length = strlen(model->label);
        if (scenario_has(scenario, model) && text_starts_with(text, model->label) &&
            text[length] == '.') {
            *name = (Name){model->name, text + length + 1, NOWHERE};
            return true;
        }
    }
    return false;
}

static bool fail_no_variable(const Scenario *scenario, const char *name, Error *error)
{
    Nearest nearest = {.word = name};
    EACH (variable, scenario->script_variables)
        nearest_offer(&nearest, (*variable)->name);
    return fail(error, "there is no variable '%s'%s", name,
                nearest.best ? nearest_hint(&nearest) : "; a model's is named model.variable");
}

bool target_find(baton_simulation *simulation, const char *text, Target *target, Error *error)
{
    const Engine *engine = simulation->engine;
    if (!engine)
        return fail(error, "there is no '%s', as nothing has been loaded", text);
    const Scenario *scenario = engine_scenario(engine);
    const char *dot = strchr(text, '.');
    if (!dot) {
        ScriptVariable *variable = scenario_variable(scenario, text);
        if (variable)
            *target = aim_at_variable(variable);
        return variable || fail_no_variable(scenario, text, error);
    }
    char *model = memory_format("%.*s", (int)(dot - text), text);
    Name name = {scenario_successor_name(scenario, model), dot + 1, NOWHERE};
    Port port;
    Error ignored;
    bool ok = scenario_find_port(scenario, name, &port, error) ||
              (split_at_label(scenario, text, &name) &&
               scenario_find_port(scenario, name, &port, &ignored));
    free(model);
    if (ok)
        *target = aim_at_port(engine, port);
    return ok;
}

// The winner of a swap is given its line only with the next scenario.
static const char *founder_of(const Scenario *scenario, const Model *model)
{
    const Swap *swap = scenario_swap_of(scenario, model);
    if (swap && swap->state->phase == SWAP_DONE)
        model = swap->old_model;
    const Member *member = scenario_member_of(scenario, model);
    return member->founder ? member->founder : model->name;
}

static void move_to_model(Handle *handle, const Scenario *scenario, Model *model)
{
    shared_retain(model);
    shared_release(handle->model);
    handle->model = model;
    if (!model)
        return;
    memory_assign_text(&handle->model_name, model->name);
    memory_assign_text(&handle->founder, founder_of(scenario, model));
    handle->shares_name = handle->shares_founder = false;
    EACH (other, scenario->members) {
        if (other->model == model || !scenario_has(scenario, other->model))
            continue;
        handle->shares_name |= text_equal(other->predecessor, model->name);
        handle->shares_founder |= text_equal(founder_of(scenario, other->model), handle->founder);
    }
}

// Its own model, or else one that took over from it, or else one that has its name. The name comes
// last, as it is free for another once its model has been swapped out.
static Model *present_model(const Scenario *scenario, const Handle *handle)
{
    const Member *found = scenario_member_of(scenario, handle->model);
    EACH (member, scenario->members)
        if (!found && !handle->shares_name && text_equal(member->predecessor, handle->model_name))
            found = member;
    EACH (member, scenario->members)
        if (!found && !handle->shares_founder && text_equal(member->founder, handle->founder))
            found = member;
    found = found ? found : scenario_member(scenario, handle->model_name);
    const Swap *swap = found ? scenario_swap_of(scenario, found->model) : NULL;
    if (swap && swap->state->phase == SWAP_DONE)
        return swap->new_model;
    return found && scenario_has(scenario, found->model) ? found->model : NULL;
}

static bool aim(const Engine *engine, const Handle *handle, Target *target, Error *error)
{
    if (!handle->model_name) {
        ScriptVariable *variable = scenario_variable(engine_scenario(engine), handle->name);
        if (variable)
            *target = aim_at_variable(variable);
        return variable || fail(error, "the scenario no longer has it");
    }
    Model *model = handle->model;
    Port port;
    if (!model)
        return fail(error, "model '%s' is no longer in the run", handle->model_name);
    if (!model_find_port(model, (Name){model->name, handle->variable, NOWHERE}, &port, error))
        return false;
    *target = aim_at_port(engine, port);
    return true;
}

void handles_refresh(baton_simulation *simulation)
{
    const Engine *engine = simulation->engine;
    Handles *handles = simulation->handles;
    if (!engine || !handles || handles->generation == engine_generation(engine))
        return;
    const Scenario *scenario = engine_scenario(engine);
    handles->generation = engine_generation(engine);
    EACH (handle, handles->all) {
        Error ignored;
        if (handle->model)
            move_to_model(handle, scenario, present_model(scenario, handle));
        handle->target = (Target){0};
        handle->is_there = aim(engine, handle, &handle->target, &ignored);
    }
}

static bool is_aimed_at(const Handle *handle, const Target *target)
{
    return port_equal(handle->target.port, target->port) &&
           handle->target.script_variable == target->script_variable;
}

bool handles_add(baton_simulation *simulation, const char *name, baton_handle *number, Error *error)
{
    Target target = {0};
    if (!target_find(simulation, name, &target, error))
        return false;
    Handles *handles = handles_of(simulation);
    Arena *arena = &handles->arena;
    handles_refresh(simulation);
    size_t index = map_get_text(&handles->by_name, name);
    if (index == MAP_MISSING || !is_aimed_at(&handles->all.items[index], &target)) {
        Handle handle = {
            .target = target,
            .is_there = true,
            .name = arena_text(arena, name),
            .variable = arena_text(arena, target.port.model ? target.port.variable->name : name)};
        move_to_model(&handle, engine_scenario(simulation->engine), target.port.model);
        index = handles->all.count;
        map_put_text(arena, &handles->by_name, handle.name, index);
        LIST_APPEND(arena, handles->all, handle);
    }
    *number = (baton_handle)index + 1;
    return true;
}

const Target *handles_target(baton_simulation *simulation, baton_handle number, Error *error)
{
    const Handles *handles = simulation->handles;
    if (!handles || number < 1 || number > handles->all.count) {
        fail(error, "%u is not a handle that baton_find gave for this simulation", number);
        return NULL;
    }
    const Handle *handle = &handles->all.items[number - 1];
    if (handle->is_there)
        return &handle->target;
    aim(simulation->engine, handle, &(Target){0}, error);
    error_prefix(error, "%s is gone: ", handle->name);
    return NULL;
}

Setting *handles_room(baton_simulation *simulation, size_t count)
{
    Handles *handles = handles_of(simulation);
    if (count >= handles->room_size) {
        handles->room_size = count + 1;
        free(handles->room);
        handles->room = memory_zeroed(handles->room_size, sizeof *handles->room);
    }
    return handles->room;
}

Arena *handles_strings(baton_simulation *simulation)
{
    return &handles_of(simulation)->strings;
}

void handles_free(Handles *handles)
{
    if (!handles)
        return;
    EACH (handle, handles->all) {
        shared_release(handle->model);
        free(handle->model_name);
        free(handle->founder);
    }
    free(handles->room);
    arena_free(&handles->strings);
    arena_free(&handles->arena);
    free(handles);
}
