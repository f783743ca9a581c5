#include "swap/record/checkpoint.h"

#include "base/text.h"
#include "fmi/model/state_json.h"
#include "swap/run/live.h"

static bool write_model(json_t *object, Model *model, Error *error)
{
    Buffer state = {0};
    bool ok = model->type->description.can_serialize
                  ? model_serialize(model, &state, error)
                  : fail(error, "model '%s' cannot serialise its state", model->name);
    if (ok)
        json_object_set_new(object, "state", state_write_bytes(buffer_text(&state), state.length));
    buffer_free(&state);
    return ok;
}

static bool read_model(const json_t *object, Model *model, Error *error)
{
    Buffer state = {0};
    bool ok = state_read_bytes(json_object_get(object, "state"), &state)
                  ? model_deserialize(model, state.bytes, state.length, error)
                  : fail(error, "it has no sound state for model '%s'", model->name);
    buffer_free(&state);
    return ok;
}

static json_t *object_for(const json_t *state, const Model *model)
{
    return json_object_get(json_object_get(state, "models"), model->name);
}

static json_t *write_swap(const SwapState *state)
{
    return json_pack("{s:s,s:b,s:I,s:o}", "phase", SWAP_PHASE_NAMES[state->phase], "is_latched",
                     state->is_latched, "switch_step", (json_int_t)state->switch_step, "trial_end",
                     state_write_real(state->trial_end));
}

static bool read_swap(const json_t *object, SwapState *state)
{
    int phase = text_index(json_text_at(object, "phase"), SWAP_PHASE_NAMES);
    state->phase = phase < 0 || phase >= SWAP_DONE ? SWAP_WAITING : (SwapPhase)phase;
    state->is_latched = json_is_true(json_object_get(object, "is_latched"));
    state->switch_step = json_integer_at(object, "switch_step");
    state->trial_end = state_read_real(object, "trial_end");
    return phase >= 0;
}

json_t *checkpoint_take(Engine *engine, Error *error)
{
    const Scenario *scenario = engine_scenario(engine);
    json_t *state = engine_export(engine), *swaps = json_object();
    json_object_set_new(state, "swaps", swaps);
    EACH (swap, scenario->swaps)
        if (swap->state->phase < SWAP_DONE)
            json_object_set_new(swaps, swap->new_model->name, write_swap(swap->state));
    EACH (member, scenario->members) {
        Model *model = member->model;
        if (scenario_has(scenario, model) && !write_model(object_for(state, model), model, error)) {
            plan_note_disturbance(engine_plan(engine)); // the failure may have been fatal
            json_decref(state);
            return NULL;
        }
    }
    return state;
}

bool checkpoint_restore(Engine *engine, const json_t *state, Error *error)
{
    const Scenario *scenario = engine_scenario(engine);
    EACH (swap, scenario->swaps)
        if (swap->state->phase < SWAP_DONE &&
            !read_swap(json_object_get(json_object_get(state, "swaps"), swap->new_model->name),
                       swap->state))
            return fail(error, "it does not know of the swap for '%s'", swap->new_model->name);
    EACH (member, scenario->members)
        if (scenario_has(scenario, member->model) &&
            !read_model(object_for(state, member->model), member->model, error))
            return false;
    return engine_import(engine, state, error);
}
