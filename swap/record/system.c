#include "swap/record/system.h"

#include "base/json.h"

static json_t *write_port(Port port)
{
    return port.model
               ? json_pack("[o,o]", json_text(port.model->name), json_text(port.variable->name))
               : NULL;
}

static json_t *write_link(const Scenario *scenario, const Link *link)
{
    json_t *gate = NULL;
    EACH (swap, scenario->swaps)
        if (swap->state == link->gate && !gate)
            gate = json_text(swap->new_model->name);
    return json_pack("{s:o*,s:o,s:o*,s:o*}", "from", write_port(link->from), "to",
                     write_port(link->to), "next", write_port(link->next), "gate", gate);
}

// With no step condition, the new model is in shadow from the commit.
static json_t *write_swap(const Swap *swap)
{
    SwapPhase phase = swap->state->phase;
    return json_pack(
        "{s:o,s:o,s:s,s:b}", "old", json_text(swap->old_model->name), "new",
        json_text(swap->new_model->name), "phase",
        SWAP_PHASE_NAMES[phase == SWAP_WAITING && !swap->terms.step_when ? SWAP_SHADOW : phase],
        "has_trial", swap->terms.window > 0);
}

json_t *system_write(const Scenario *scenario)
{
    json_t *models = json_array(), *links = json_array(), *swaps = json_array();
    EACH (member, scenario->members)
        json_array_append_new(
            models, json_pack("{s:o,s:o,s:s*,s:o*}", "name", json_text(member->model->name),
                              "label", json_text(member->model->label), "node", member->node,
                              "period", member->period ? json_real(member->period) : NULL));
    EACH (link, scenario->links)
        json_array_append_new(links, write_link(scenario, link));
    EACH (swap, scenario->swaps)
        json_array_append_new(swaps, write_swap(swap));
    return json_pack("{s:o,s:o,s:o}", "models", models, "links", links, "swaps", swaps);
}

json_t *system_write_costs(const Scenario *scenario)
{
    json_t *costs = json_object();
    EACH (member, scenario->members) {
        const Model *model = member->model;
        if (model->costed_steps && scenario_has(scenario, model))
            json_object_set_new(costs, model->name,
                                json_real(model->cost / (double)model->costed_steps));
    }
    return costs;
}

json_t *system_write_lateness(const Pace *pace)
{
    return !pace->steps ? NULL
                        : json_pack("{s:f,s:f,s:f,s:I}", "median", pace_quantile(pace, 0.5), "p99",
                                    pace_quantile(pace, 0.99), "worst", pace->worst, "overruns",
                                    (json_int_t)pace->overruns);
}

json_t *system_write_new_models(const Scenario *scenario)
{
    json_t *models = json_object();
    EACH (member, scenario->members) {
        const Model *model = member->model;
        if (!model->has_joined)
            json_object_set_new(models, model->name,
                                json_pack("{s:o*,s:s}", "file",
                                          model->file ? json_path(model->file) : NULL, "sha256",
                                          model->type->digest.hex));
    }
    return models;
}
