// Tasks for the loop to do once the run has taken so many steps, in that order.
#include "swap/run/engine_internal.h"

typedef struct Appointment {
    int64_t steps;
    EngineTask task;
    void *context;
    struct Appointment *next;
} Appointment;

void engine_appoint(Engine *engine, int64_t steps, EngineTask task, void *context)
{
    bool goes_last = engine->appointments && engine->last_appointment->steps <= steps;
    Appointment **link = goes_last ? &engine->last_appointment->next : &engine->appointments;
    while (*link && (*link)->steps <= steps)
        link = &(*link)->next;
    Appointment *appointment = memory_zeroed(1, sizeof *appointment);
    *appointment = (Appointment){steps, task, context, *link};
    *link = appointment;
    if (!appointment->next)
        engine->last_appointment = appointment;
    engine->next_attention = 0;
}

static Appointment take_appointment(Engine *engine)
{
    Appointment first = *engine->appointments;
    free(engine->appointments);
    engine->appointments = first.next;
    return first;
}

void engine_cancel_appointments(Engine *engine)
{
    while (engine->appointments)
        take_appointment(engine);
}

bool engine_keep_appointments(Engine *engine, Error *error)
{
    while (engine->appointments && engine->appointments->steps <= engine->clock->steps) {
        Appointment appointment = take_appointment(engine);
        if (!appointment.task(engine, appointment.context, error))
            return false;
    }
    return true;
}

int64_t engine_next_appointment(const Engine *engine)
{
    return engine->appointments ? engine->appointments->steps : INT64_MAX;
}
