#include "swap/change/settings.h"

#include "fmi/scenario/merge.h"
#include "swap/run/peers.h"
#include "swap/run/swaps.h"

typedef struct {
    Port port;
    Value before;
    bool is_saved;
} Undo;

typedef LIST(Undo) UndoList;

static void note_undo(Engine *engine, Arena *arena, UndoList *undos, Port port)
{
    Error ignored;
    Undo undo = {port, variable_default(port.variable), false};
    bool is_first = true;
    EACH (earlier, *undos)
        is_first &= earlier->port.model != port.model;
    plan_get(engine_plan(engine), port, &undo.before, &ignored);
    undo.before.text = arena_text(arena, undo.before.text);
    undo.is_saved = is_first && port.model->type->description.can_roll_back &&
                    model_save_state(port.model, &ignored);
    LIST_APPEND(arena, *undos, undo);
}

static void undo_all(Engine *engine, UndoList undos, const Model *refuser, const Error *error)
{
    Error ignored;
    EACH (undo, undos)
        if (undo->is_saved && undo->port.model->stage == MODEL_FAILED)
            model_roll_back(undo->port.model, &ignored);
    for (size_t i = undos.count; i-- > 0;)
        if (undos.items[i].port.model->stage == MODEL_READY)
            plan_set(engine_plan(engine), undos.items[i].port, undos.items[i].before, &ignored);
    if (refuser->stage != MODEL_READY)
        engine_fail(engine, error);
}

// They go into the old plan, from which the new one then takes them.
bool settings_give(Engine *engine, const Scenario *next, Error *error)
{
    Arena arena = {0};
    UndoList undos = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < next->settings.count; i++) {
        const Setting *setting = &next->settings.items[i];
        if (!setting->port.model || !setting->port.model->has_joined)
            continue;
        note_undo(engine, &arena, &undos, setting->port);
        ok = plan_set(engine_plan(engine), setting->port, setting->value, error) ||
             error_locate(error, setting->expression->location);
        if (!ok)
            undo_all(engine, undos, setting->port.model, error);
    }
    arena_free(&arena);
    EACH (setting, next->settings)
        if (ok && setting->script_variable)
            operand_store(&setting->script_variable->value, setting->value);
    return ok;
}

static bool give_port(Engine *engine, const Setting *setting, SourceLocation location, Error *error)
{
    Port port = setting->port;
    port.model->has_warned_of_range =
        port.model->has_warned_of_range ||
        !model_check_range(port.model, port.variable, setting->value, location);
    Peers *peers = engine_peers(engine);
    if (peers)
        peers->note_given(peers, PORT_NAME(port), setting->value);
    if (plan_set(engine_plan(engine), port, setting->value, error))
        return true;
    error_locate(error, location);
    undo_all(engine, (UndoList){0}, port.model, error);
    return false;
}

static void give_variable(Engine *engine, const Setting *setting)
{
    operand_store(&setting->script_variable->value, setting->value);
    if (!engine_plan(engine))
        return;
    Peers *peers = engine_peers(engine);
    if (peers)
        peers->note_given(peers, "", setting->script_variable->name, setting->value);
    plan_note_disturbance(engine_plan(engine));
}

// A script may do this on every step, so there is no saved state to roll back to.
bool settings_give_values(Engine *engine, const Setting *settings, size_t count,
                          SourceLocation location, Error *error)
{
    for (const Setting *setting = settings; setting < settings + count; setting++) {
        if (!setting->port.model)
            give_variable(engine, setting);
        else if (!give_port(engine, setting, location, error))
            return false;
    }
    if (engine_plan(engine))
        swaps_advance(engine);
    return true;
}

bool settings_give_port(Engine *engine, Name name, Value value, Error *error)
{
    const Scenario *scenario = engine_scenario(engine);
    Setting setting = {.value = value};
    name.model = scenario_successor_name(scenario, name.model);
    if (!scenario_find_port(scenario, name, &setting.port, error) ||
        !scenario_check_settable(scenario, setting.port, name.location, error))
        return false;
    if (!variable_accept(setting.port.variable, &setting.value))
        return port_refuse_value(setting.port, setting.value, name.location, error);
    return engine_status(engine)->has_stopped ||
           settings_give_values(engine, &setting, 1, name.location, error);
}

void settings_give_variable(Engine *engine, ScriptVariable *script_variable, Value value)
{
    Error cannot_happen;
    Setting setting = {.script_variable = script_variable, .value = value};
    settings_give_values(engine, &setting, 1, NOWHERE, &cannot_happen);
}

bool settings_start_value(const Scenario *scenario, Port port, Value *value, Error *error)
{
    const Expression *given = NULL;
    EACH (setting, scenario->settings)
        if (port_equal(setting->port, port))
            given = setting->expression;
    if (given ? given->terms.count != 1 || given->terms.items->op != OP_CONSTANT
              : !port.variable->has_start)
        return fail(error, "%s.%s has no value until the run starts", PORT_NAME(port));
    *value = given ? given->terms.items->constant : port.variable->start;
    return true;
}
