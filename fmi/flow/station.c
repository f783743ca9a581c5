#include "fmi/flow/station.h"

#include <inttypes.h>

static Inlet *earliest_due(const Station *station, int64_t time, int64_t observed_time)
{
    Inlet *earliest = NULL;
    EACH (inlet, station->inlets)
        if (inlet->next <= (inlet->is_observed ? observed_time : time) &&
            (!earliest || inlet->next < earliest->next))
            earliest = inlet;
    return earliest;
}

static bool consume(Station *station, int64_t time, int64_t observed_time, Error *error)
{
    for (Inlet *inlet; (inlet = earliest_due(station, time, observed_time));) {
        Stamp stamp;
        if (!station->transport->take(station->transport, (size_t)(inlet - station->inlets.items),
                                      &stamp, error))
            return false;
        if (stamp.time != inlet->next || stamp.next <= stamp.time)
            return fail_run(error, NOWHERE,
                            "node '%s' promised a message for point %" PRId64
                            ", and sent one for %" PRId64 " whose next is %" PRId64,
                            inlet->source, inlet->next, stamp.time, stamp.next);
        inlet->next = stamp.next;
    }
    return true;
}

bool station_arrive(Station *station, int64_t time, Error *error)
{
    return consume(station, time, time, error);
}

bool station_depart(Station *station, int64_t time, Error *error)
{
    return consume(station, time, time + 1, error);
}

bool station_emit(Station *station, size_t outlet, Stamp stamp, Error *error)
{
    if (station->outlets.items[outlet] != stamp.time)
        return true;
    station->outlets.items[outlet] = stamp.next;
    return station_depart(station, stamp.time - 1, error) &&
           station->transport->send(station->transport, outlet, stamp, error);
}
