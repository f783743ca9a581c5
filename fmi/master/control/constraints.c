// A variable step: each is chosen from the scenario's constraints, and one that breaks them is
// tried again shorter.
#include "fmi/master/control/controller.h"

#include "fmi/model/state_json.h"

#include <math.h>

typedef struct Constraints {
    Controller base;
    const Plan *plan;
    StepControl control;
    bool all_roll_back; // also those that a swap takes out, so that the rule changes with no swap
} Constraints;

static void read_signals(Constraints *self)
{
    for (size_t i = 0; i < self->plan->signals.count; i++) {
        Probe *probe = self->plan->signals.items[i];
        ConstraintState *state = &self->control.constraints.items[i / 2];
        state->is_idle |= probe && probe->is_blind;
        if (!probe || probe->is_blind)
            continue;
        probe_look(probe);
        state->signals[i % 2].value = program_run(&probe->program).number;
    }
}

static double ask_models(const Constraints *self, const Stepper *stepper)
{
    double allowed = INFINITY;
    EACH (state, self->control.constraints)
        if (state->constraint.kind == CONSTRAINT_MODELS)
            EACH (call, stepper->calls)
                if (!call->part->member->period)
                    allowed = fmin(allowed, model_longest_step(call->model));
    return allowed;
}

static double propose(Controller *controller, const Stepper *stepper)
{
    Constraints *self = (Constraints *)controller;
    const Clock *clock = self->plan->clock;
    read_signals(self);
    double room = stepper->horizon ? stepper->horizon(stepper) - clock->now : INFINITY;
    double allowed = fmin(ask_models(self, stepper), room);
    double step = fmin(step_control_choose(&self->control, clock->now, clock->end, allowed), room);
    bool leaves_sliver = clock->end - clock->now - step < step * 1e-9;
    return leaves_sliver ? clock->end - clock->now : step;
}

static Judgement judge(Controller *controller, Trial *trial)
{
    Constraints *self = (Constraints *)controller;
    const Attempt *attempt = trial->attempt;
    if (attempt->result != STEP_DONE || !attempt->stepper->can_restore || !self->all_roll_back)
        return (Judgement){.kind = JUDGED_GOOD};
    read_signals(self);
    bool is_kept = step_control_accepts(&self->control);
    while (!is_kept && step_control_shorten(&self->control))
        if (self->control.step < attempt->clock->step)
            return (Judgement){JUDGED_TO_RETRY, .step = self->control.step};
    return (Judgement){.kind = JUDGED_GOOD};
}

// One list of the reals that it remembers serves both ways.
typedef struct Transcription {
    json_t *list;
    size_t next;
    bool is_reading, is_whole;
} Transcription;

static double transcribe(Transcription *work, double value)
{
    if (!work->is_reading)
        json_array_append_new(work->list, state_write_real(value));
    else
        work->is_whole &= state_parse_real(json_array_get(work->list, work->next++), &value);
    return value;
}

static void transcribe_constraint(Transcription *work, ConstraintState *state)
{
    state->is_idle = transcribe(work, state->is_idle) != 0;
    state->factor = transcribe(work, state->factor);
    for (SignalHistory *signal = state->signals; signal < state->signals + state->count; signal++) {
        double *reals[] = {&signal->past[0], &signal->past[1],   &signal->past[2],
                           &signal->slope,   &signal->curvature, &signal->error};
        for (size_t i = 0; i < COUNT_OF(reals); i++)
            *reals[i] = transcribe(work, *reals[i]);
    }
}

static void transcribe_control(Transcription *work, StepControl *control)
{
    double *reals[] = {&control->time, &control->spans[0], &control->spans[1], &control->step,
                       &control->smooth_step};
    control->points = (int)fmin(fmax(transcribe(work, control->points), 0), 3);
    control->was_cut_short = transcribe(work, control->was_cut_short) != 0;
    for (size_t i = 0; i < COUNT_OF(reals); i++)
        *reals[i] = transcribe(work, *reals[i]);
    EACH (state, control->constraints)
        transcribe_constraint(work, state);
}

static json_t *export(const Controller *controller)
{
    Transcription work = {.list = json_array()};
    transcribe_control(&work, &((Constraints *)controller)->control);
    return work.list;
}

static bool import(Controller *controller, const json_t *state)
{
    Transcription work = {(json_t *)state, .is_reading = true, .is_whole = true};
    transcribe_control(&work, &((Constraints *)controller)->control);
    return work.is_whole && work.next == json_array_size(state);
}

Controller *constraints_new(Arena *arena, const Plan *plan)
{
    const Experiment *times = &plan->scenario->experiment;
    Constraints self = {{"constraints", true, true, propose, NULL, judge, export, import},
                        plan,
                        {times->least_step, times->most_step, .first = times->step},
                        true};
    if (!times->most_step)
        return NULL;
    EACH (rule, plan->scenario->rules)
        if (rule->kind == RULE_CONSTRAINT)
            LIST_APPEND(arena, self.control.constraints,
                        constraint_state_new(rule->constraint,
                                             (rule->value != NULL) + (rule->condition != NULL)));
    EACH (part, plan->parts)
        self.all_roll_back &= part->model->type->description.can_roll_back;
    return arena_copy(arena, &self, sizeof self);
}
