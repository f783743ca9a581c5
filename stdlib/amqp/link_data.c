// Which messages a link takes, and how long it waits for them.
#include "stdlib/amqp/link.h"

#include "base/console.h"
#include "base/real.h"
#include "base/text.h"
#include "base/timestamp.h"
#include "swap/run/sync.h"

#include <math.h>

static const double LOOK_SECONDS = 0.05; // between looks at whether the run is to end

static double *number(BrokerLink *link, int index)
{
    return &link->builtin.values[index].number;
}

static int64_t microseconds(double seconds)
{
    return llround(fmin(seconds, 1e12) * 1e6);
}

// A value that is older than the one that the output has came too late.
static void consume_one(BrokerLink *link, Inbox *inbox)
{
    Message *message = inbox->messages[inbox->first];
    bool is_used = false;
    for (const Field *field = message->fields; field < message->fields + message->count; field++) {
        Output *output = link->output_of[field->variable->index];
        if (message->stamp < output->stamp)
            continue;
        operand_store(&link->builtin.values[field->variable->index],
                      operand_load(&field->value, field->variable->type));
        output->stamp = message->stamp;
        output->may_have_gap &= !output->is_in_gap;
        output->is_in_gap = false;
        is_used = true;
    }
    ++*number(link, is_used ? LINK_CONSUMED : LINK_LATE);
    inbox_remove_first(inbox);
}

// The counts go on from what a tape left them at.
static void take_note(BrokerLink *link, const Inbox *inbox)
{
    Engine *engine = link->builtin.engine;
    const int64_t counts[] = {inbox->skipped, inbox->sent, inbox->withheld};
    for (int i = 0; i < (int)COUNT_OF(counts); i++) {
        *number(link, LINK_SKIPPED + i) += (double)(counts[i] - link->counted[i]);
        link->counted[i] = counts[i];
    }
    bool is_new = inbox->connections != link->connections && link->connections;
    if (link->has_started &&
        (is_new || inbox->is_connected != (*number(link, LINK_CONNECTED) != 0)))
        engine_record(
            engine, inbox->is_connected ? "link up" : "link down",
            json_pack("{s:o,s:o*}", "model", json_text(link->builtin.model->name), "reason",
                      inbox->is_connected ? NULL : json_redacted(inbox->trouble.message)));
    if (is_new)
        EACH (output, link->outputs)
            output->may_have_gap = true;
    link->connections = inbox->connections;
    *number(link, LINK_CONNECTED) = inbox->is_connected;
}

static void note_stamp(BrokerLink *link)
{
    int64_t oldest = INT64_MAX;
    bool is_stale = false;
    EACH (output, link->outputs) {
        oldest = output->stamp < oldest ? output->stamp : oldest;
        is_stale |= output->is_in_gap;
    }
    if (is_stale && !*number(link, LINK_STALE))
        console_log(LEVEL_WARNING,
                    "[%s] warning: there is no valid data from t = %s; the last values stand, and "
                    "no commands go out",
                    link->builtin.model->name,
                    real_text(engine_clock(link->builtin.engine)->now).text);
    *number(link, LINK_STALE) = is_stale;
    if (link->outputs.count)
        *number(link, LINK_STAMP) = link->start + (double)(oldest - link->zero) / 1e6;
}

static bool fail_to_get(BrokerLink *link, const Inbox *inbox, const Output *output, Error *error)
{
    const Operand *values = link->builtin.values;
    fail_run(error, NOWHERE, "no %svalue of '%s' came in %s s on the routing key '%s'",
             output->stamp == INT64_MIN ? "" : "recent enough ", output->variable->name,
             real_text(values[LINK_TIMEOUT].number).text, values[LINK_KEY].text);
    bool has_later = inbox->progress[output->variable->index].newest > output->stamp;
    if (!inbox->is_connected || has_later || inbox->skipped) {
        Error first = *error;
        fail_run(error, NOWHERE, "%s; %s", first.message,
                 !inbox->is_connected ? inbox->trouble.message
                 : has_later          ? "later ones did, so raise maxage or write gaps = \"hold\""
                                      : "some messages were skipped");
    }
    return false;
}

static const Output *first_without_value(const BrokerLink *link)
{
    EACH (output, link->outputs)
        if (output->stamp == INT64_MIN)
            return output;
    return NULL;
}

bool link_await_first_values(BrokerLink *link, Error *error)
{
    const Engine *engine = link->builtin.engine;
    double end = monotonic_seconds() + *number(link, LINK_TIMEOUT);
    Inbox *inbox = io_thread_lock(link->io_thread);
    bool ok = true;
    for (const Output *lacking; ok && (lacking = first_without_value(link));) {
        if (inbox->first < inbox->end)
            consume_one(link, inbox);
        else if (engine_status(engine)->is_interrupted || engine_status(engine)->is_over)
            ok = fail_run(error, NOWHERE, "it was interrupted as it waited for its first data");
        else if (monotonic_seconds() >= end)
            ok = fail_to_get(link, inbox, lacking, error);
        else
            io_thread_wait(link->io_thread, LOOK_SECONDS);
    }
    take_note(link, inbox);
    io_thread_unlock(link->io_thread);
    EACH (output, link->outputs)
        link->zero = output == link->outputs.items || output->stamp > link->zero ? output->stamp
                                                                                 : link->zero;
    // The data goes on while the run waits for its appointed start.
    int64_t wait = microseconds(engine_pace(engine)->options.start_at) - timestamp_now();
    link->zero += wait > 0 ? wait : 0;
    *number(link, LINK_ZERO) = (double)link->zero / 1e6;
    if (ok)
        note_stamp(link);
    return ok;
}

// Equation 1 of the time-discrepancy paper: stamp <= T <= stamp + maxage. Once a later value has
// come, that can fail only through a gap in the data.
static const Output *first_invalid(BrokerLink *link, const Inbox *inbox, int64_t instant,
                                   bool has_taken_all)
{
    const char *gaps = link->builtin.values[LINK_GAPS].text;
    int64_t oldest = instant - microseconds(*number(link, LINK_MAXAGE));
    EACH (output, link->outputs) {
        bool may_hold =
            text_equal(gaps, "hold") || (output->may_have_gap && !text_equal(gaps, "wait"));
        output->is_in_gap = output->stamp < oldest && has_taken_all && may_hold &&
                            inbox->progress[output->variable->index].newest > instant;
        if (output->stamp < oldest && !output->is_in_gap)
            return output;
    }
    return NULL;
}

// True if none that is due is left.
static bool consume_due(BrokerLink *link, Inbox *inbox, int64_t instant)
{
    size_t most =
        *number(link, LINK_LOOKAHEAD) > 0 ? (size_t)*number(link, LINK_LOOKAHEAD) : SIZE_MAX;
    for (; inbox->first < inbox->end && inbox->messages[inbox->first]->stamp <= instant; most--) {
        if (most == 0)
            return false;
        consume_one(link, inbox);
    }
    return true;
}

// Ctrl-C must not fail the run, so that step ends on the values that there are.
bool link_await(BrokerLink *link, double time, Error *error)
{
    Engine *engine = link->builtin.engine;
    int64_t instant = link->zero + microseconds(time - link->start);
    double end = NAN;
    Inbox *inbox = io_thread_lock(link->io_thread);
    bool ok = true;
    while (ok) {
        take_note(link, inbox);
        bool has_taken_all = consume_due(link, inbox, instant);
        const Output *invalid = first_invalid(link, inbox, instant, has_taken_all);
        if (invalid && has_taken_all && engine_status(engine)->is_interrupted)
            link->output_of[invalid->variable->index]->is_in_gap = true;
        if (!invalid || invalid->is_in_gap)
            break;
        if (!has_taken_all)
            continue;
        end = isnan(end) ? monotonic_seconds() + *number(link, LINK_TIMEOUT) : end;
        ok = (monotonic_seconds() < end || fail_to_get(link, inbox, invalid, error)) &&
             !sync_has_given_up(engine, error);
        if (ok)
            io_thread_wait(link->io_thread, LOOK_SECONDS);
    }
    io_thread_unlock(link->io_thread);
    note_stamp(link);
    return ok;
}

double link_data_ahead(BrokerLink *link, double time)
{
    double ahead = INFINITY;
    const Inbox *inbox = io_thread_lock(link->io_thread);
    EACH (output, link->outputs)
        ahead = fmin(
            ahead,
            ((double)inbox->progress[output->variable->index].newest - (double)link->zero) / 1e6 -
                (time - link->start));
    io_thread_unlock(link->io_thread);
    return ahead;
}
