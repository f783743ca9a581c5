#include "fmi/master/step/call.h"

#include "base/worker.h"
#include "fmi/master/step/recover.h"

#include <math.h>

void step_call_keep_within_stop_time(const StepCall *call, double *step)
{
    double time = *call->time, stop = call->model->stop_time, excess = time + *step - stop;
    if (excess > 0 && excess < 1e-6 * *step)
        for (*step = stop - time; time + *step > stop;)
            *step = nextafter(*step, 0);
}

static void note_cost(Model *model, double began)
{
    double cost = monotonic_seconds() - began;
    model->cost += cost;
    model->costed_steps++;
    model->least_cost = cost < model->least_cost ? cost : model->least_cost;
}

void step_call_begin(const Stepper *stepper, const StepCall *call, CallOutcome *outcome)
{
    double began = stepper->is_timed ? monotonic_seconds() : 0;
    model_in_call = call->model;
    call->model->is_set_since_step = false;
    outcome->last = CALL_SET;
    if ((outcome->status = batches_exchange(call->sets, call->gets)))
        return;
    outcome->last = CALL_STEP;
    outcome->status = call->step(call->self, *call->time, outcome->clock->step,
                                 stepper->will_not_roll_back && !call->is_provisional);
    if (outcome->status > STATUS_WARNING)
        return;
    outcome->last = CALL_GET;
    outcome->status = batches_exchange(call->gets, call->batches_end);
    if (stepper->is_timed)
        note_cost(call->model, began);
}

bool step_call_finish(Attempt *attempt, const StepCall *call, const CallOutcome *outcome)
{
    Status status = outcome->status;
    model_in_call = call->model;
    if (outcome->last == CALL_SET)
        return recover_from_failure(attempt, call->model, status, "accept its inputs");
    if (outcome->last == CALL_STEP && !recover_from_step(attempt, call, status))
        return false;
    if (outcome->last == CALL_STEP)
        status = batches_exchange(call->gets, call->batches_end);
    return !status || recover_from_failure(attempt, call->model, status, "give its outputs");
}

bool step_call_make(Attempt *attempt, const StepCall *call)
{
    CallOutcome outcome = {.clock = attempt->clock};
    step_call_begin(attempt->stepper, call, &outcome);
    return step_call_finish(attempt, call, &outcome);
}
