// What the driver does between steps: it changes plans, steppers and the step's length, and hands
// over its state.
#include "fmi/master/driver_layout.h"

#include "base/shared.h"
#include "fmi/master/step/algorithms.h"
#include "fmi/master/step/multirate.h"
#include "fmi/master/step/part_state.h"
#include "fmi/model/state_json.h"
#include "fmi/scenario/timetable.h"

#include <math.h>

enum {
    STEPS_PER_SAMPLE = 3
};

// They judge in this order. With none of its own, a step is the clock's fixed one.
static Controller *(*const CONTROLLERS[])(Arena *, const Plan *) = {iteration_new, discards_new,
                                                                    constraints_new};

Driver *driver_new(void)
{
    return memory_zeroed(1, sizeof(Driver));
}

void driver_let_go(Driver *self)
{
    stepper_free(self->stepper);
    arena_free(&self->arena);
    *self = (Driver){self->clock, .stepper_arena = self->stepper_arena};
}

void driver_free(Driver *self)
{
    driver_let_go(self);
    arena_free(&self->stepper_arena);
    free(self);
}

const Clock *driver_clock(const Driver *self)
{
    return &self->clock;
}

void driver_follow_program(Driver *self, double time, int64_t steps)
{
    self->clock.now = time;
    self->clock.steps = steps;
}

// It cannot fail: each own clock counts from 0, in a step that the run's has accepted.
static void retime_own_clocks(Driver *self)
{
    Error ignored;
    EACH (part, self->plan->parts) {
        Clock *own = &part->model->clock;
        if (part->model->has_own_clock && own->step != self->clock.step)
            clock_configure(own, self->clock.step, own->end, &ignored);
    }
}

void driver_switch(Driver *self, Plan *plan, const Clock *clock)
{
    self->clock = *clock;
    plan_take_over(plan);
    driver_let_go(self);
    self->plan = arena_hold(&self->arena, plan);
    for (size_t i = 0; i < COUNT_OF(CONTROLLERS); i++) {
        Controller *controller = CONTROLLERS[i](&self->arena, plan);
        if (controller)
            LIST_APPEND(&self->arena, self->controllers, controller);
        self->varies_step |= controller && controller->propose;
    }
}

void driver_heed_controllers(const Driver *self, StepperSetup *setup)
{
    EACH (controller, self->controllers) {
        setup->may_repeat |= (*controller)->may_repeat;
        setup->expects_retries |= (*controller)->expects_retries;
    }
}

void driver_arrange(Driver *self, DriverOptions options)
{
    StepperSetup setup = {self->plan,       &self->stepper_arena,     options.pool,
                          options.observer, options.observer_context, .node = options.node};
    bool may_have_other_steps = !self->stepper || self->stepper->is_scheduled;
    driver_heed_controllers(self, &setup);
    stepper_free(self->stepper);
    self->options = options;
    self->stepper = stepper_arrange(&setup);
    self->stepper->is_timed = self->steps_to_measure > 0;
    self->is_winding_down = self->stepper->is_scheduled && !options.node &&
                            !scenario_is_scheduled(self->plan->scenario);
    if (may_have_other_steps && !self->stepper->is_scheduled)
        retime_own_clocks(self);
    self->steps_to_sample = 0;
    driver_sample_costs(self);
}

bool driver_needs_arranging(const Driver *self)
{
    return self->is_winding_down && !multirate_is_needed(self->plan);
}

void driver_forget_pool(Driver *self)
{
    self->options.pool = NULL;
    self->steps_to_sample = 0;
    if (!self->stepper)
        return;
    self->stepper->setup.pool = NULL;
    self->stepper->share_out = NULL;
    self->stepper->workers = 1;
}

static bool can_shorten_step(const Scenario *scenario)
{
    EACH (member, scenario->members)
        if (!member->model->type->description.can_vary_step && !member->period)
            return false;
    return true;
}

bool driver_find_step(Driver *self)
{
    const Scenario *scenario = self->plan->scenario;
    if (self->varies_step && !scenario->conventions->adds_doubles)
        return self->clock.now < self->clock.end;
    if (clock_has_step(&self->clock))
        return true;
    if (!can_shorten_step(scenario) || !clock_fit_last_step(&self->clock))
        return false;
    plan_note_disturbance(self->plan);
    if (!self->stepper->is_scheduled)
        retime_own_clocks(self);
    return true;
}

double driver_longest_step(const Driver *self)
{
    double longest = INFINITY;
    EACH (call, self->stepper->calls)
        longest = fmin(longest, call->model->type->description.can_vary_step
                                    ? model_longest_step(call->model)
                                    : 0);
    return longest;
}

static void stretch_clock(const Driver *self, Clock *clock, int64_t times)
{
    clock->step_ticks = clock->step_ticks / (self->stretch ? self->stretch : 1) * times;
    clock->step = clock->adds_doubles ? self->usual_step * (double)times
                                      : ratio_divide(clock->step_ticks, clock->ticks_per_second);
    clock_look_ahead(clock);
}

void driver_stretch(Driver *self, int64_t times)
{
    self->usual_step = self->stretch > 1 ? self->usual_step : self->clock.step;
    plan_note_disturbance(self->plan);
    stretch_clock(self, &self->clock, times);
    EACH (own, self->stepper->own_clocks)
        stretch_clock(self, *own, times);
    self->stretch = times;
}

void driver_measure(Driver *self, int64_t steps)
{
    self->steps_to_measure = steps > self->steps_to_measure ? steps : self->steps_to_measure;
    self->stepper->is_timed = self->steps_to_measure > 0;
}

void driver_sample_costs(Driver *self)
{
    if (!self->stepper->share_out || self->steps_to_sample)
        return;
    EACH (call, self->stepper->calls)
        call->model->least_cost = INFINITY;
    self->steps_to_sample = STEPS_PER_SAMPLE;
    driver_measure(self, STEPS_PER_SAMPLE);
}

// A step that was interrupted costs more than the usual one, so the least of a sample is taken.
void driver_note_measured(Driver *self)
{
    self->stepper->is_timed = --self->steps_to_measure > 0;
    if (!self->steps_to_sample || --self->steps_to_sample)
        return;
    EACH (call, self->stepper->calls)
        if (isfinite(call->model->least_cost))
            call->model->usual_cost = call->model->least_cost;
    self->stepper->share_out(self->stepper);
}

json_t *driver_export(const Driver *self)
{
    json_t *models = json_object();
    json_t *state =
        json_pack("{s:o,s:o}", "clock", state_write_clock(&self->clock), "models", models);
    EACH (part, self->plan->parts)
        if (part->is_present)
            json_object_set_new(models, part->model->name, part_export(self->stepper, part));
    EACH (controller, self->controllers) {
        json_t *own = (*controller)->export ? (*controller)->export(*controller) : NULL;
        if (own)
            json_object_set_new(state, (*controller)->name, own);
    }
    return state;
}

static const json_t *state_of(const json_t *state, const Part *part)
{
    return json_object_get(json_object_get(state, "models"), part->model->name);
}

bool driver_import(Driver *self, const json_t *state, Error *error)
{
    if (!state_read_clock(json_object_get(state, "clock"), &self->clock))
        return fail(error, "its clock is not sound");
    EACH (part, self->plan->parts)
        if (scenario_has(self->plan->scenario, part->model) &&
            !part_import_clocks(part, state_of(state, part)))
            return fail(error, "it has no sound state for model '%s'", part->model->name);
    EACH (controller, self->controllers)
        if ((*controller)->import &&
            !(*controller)->import(*controller, json_object_get(state, (*controller)->name)))
            return fail(error, "its '%s' is not sound", (*controller)->name);
    driver_arrange(self, self->options);
    EACH (part, self->plan->parts)
        if (part->is_present)
            part_import_values(self->stepper, part, state_of(state, part));
    plan_accept_slots(self->plan);
    return true;
}
