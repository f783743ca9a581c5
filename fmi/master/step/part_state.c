#include "fmi/master/step/part_state.h"

#include "fmi/model/state_json.h"

typedef Slot (*FindSlot)(const Plan *plan, Port port);

static json_t *write_values(const Part *part, FindSlot find)
{
    json_t *values = json_object();
    EACH (variable, part->model->type->description.variables) {
        Slot slot = find(part->plan, (Port){part->model, variable});
        if (slot.at)
            json_object_set_new(values, variable->name, state_write_value(slot_load(slot)));
    }
    return values;
}

static void read_values(const json_t *values, const Part *part, FindSlot find)
{
    Buffer text = {0};
    EACH (variable, part->model->type->description.variables) {
        Slot slot = find(part->plan, (Port){part->model, variable});
        if (slot.at)
            slot_store(slot, state_read_value(values, variable->name, slot.type, &text));
    }
    buffer_free(&text);
}

json_t *part_export(const Stepper *stepper, const Part *part)
{
    const Model *model = part->model;
    return json_pack("{s:o*,s:o,s:o,s:o,s:o*}", "clock",
                     model->has_own_clock ? state_write_clock(&model->clock) : NULL, "stop_time",
                     state_write_real(model->stop_time), "values", write_values(part, plan_slot),
                     "untampered", write_values(part, plan_incoming_slot), "schedule",
                     stepper->export ? stepper->export(stepper, part) : NULL);
}

json_t *part_export_cadence(const Part *part)
{
    const Model *model = part->model;
    return json_pack("{s:b,s:o,s:b,s:o}", "stops", model->stops_after_step, "cadence",
                     state_write_clock(&model->cadence), "is_mid_step", model->is_mid_step,
                     "newest", write_values(part, plan_newest_slot));
}

bool part_import_clocks(const Part *part, const json_t *state)
{
    Model *model = part->model;
    const json_t *clock = json_object_get(state, "clock"),
                 *schedule = json_object_get(state, "schedule");
    model->has_own_clock = clock != NULL;
    model->stop_time = state_read_real(state, "stop_time");
    model->has_cadence = state_read_clock(json_object_get(schedule, "cadence"), &model->cadence);
    model->stops_after_step = json_is_true(json_object_get(schedule, "stops"));
    model->is_mid_step = json_is_true(json_object_get(schedule, "is_mid_step"));
    return state && (!clock || state_read_clock(clock, &model->clock));
}

void part_import_values(Stepper *stepper, const Part *part, const json_t *state)
{
    const json_t *values = json_object_get(state, "values"),
                 *schedule = json_object_get(state, "schedule"),
                 *newest = json_object_get(schedule, "newest");
    read_values(values, part, plan_slot);
    read_values(newest ? newest : values, part, plan_newest_slot);
    read_values(json_object_get(state, "untampered"), part, plan_incoming_slot);
    if (stepper->import)
        stepper->import(stepper, part, schedule);
}
