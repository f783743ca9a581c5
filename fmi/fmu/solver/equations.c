#include "fmi/fmu/solver/equations.h"

#include <math.h>

static Status pass(const Equations *equations, Vector call, double *values, size_t count)
{
    Status status = count ? call(equations->instance, values, count) : STATUS_OK;
    return status == STATUS_WARNING ? STATUS_OK : status;
}

Status equations_place(const Equations *equations, double time, double *states)
{
    Status status = equations->set_time(equations->instance, time);
    return status > STATUS_WARNING
               ? status
               : pass(equations, equations->set_states, states, equations->states);
}

Status equations_rates(const Equations *equations, double time, double *states, double *rates)
{
    Status status = equations_place(equations, time, states);
    if (status || (status = pass(equations, equations->get_derivatives, rates, equations->states)))
        return status;
    for (size_t i = 0; i < equations->states; i++)
        if (!isfinite(rates[i]))
            return STATUS_DISCARD;
    return STATUS_OK;
}

Status equations_indicators(const Equations *equations, double time, double *states,
                            double *indicators)
{
    Status status = equations_place(equations, time, states);
    return status ? status
                  : pass(equations, equations->get_indicators, indicators, equations->indicators);
}
