// The values of queued and observed connections.
#include "fmi/master/step/schedule.h"

#include "base/real.h"

static bool crosses_nodes(const Feed *feed)
{
    return feed->passage == PASSAGE_AT_SYNC || feed->passage == PASSAGE_OBSERVED;
}

// The new model of a swap goes on from where the old one has come to in its queue.
static bool inherit_queue(const Plan *plan, const Feed *feed)
{
    const Swap *swap =
        feed->link->is_inherited ? plan_part(plan, feed->link->to.model)->swap : NULL;
    Port input = swap ? port_namesake(feed->link->to, swap->old_model) : (Port){0};
    const Link *original = input.variable ? scenario_link(plan->scenario, input) : NULL;
    if (!original || !original->queue || !original->queue->has_last)
        return false;
    const Part *old = plan_part(plan, input.model);
    const Injection *injection = part_injection(old, input);
    queue_copy(feed->link->queue, original->queue);
    slot_store(feed->given.to, slot_load(injection ? injection->incoming
                                                   : (Slot){input.variable->type,
                                                            old->slots[input.variable->index]}));
    return true;
}

// The value that a new connection finds is no event: its reader just has it.
void feed_open(const Plan *plan, const Feed *feed)
{
    const Model *writer = feed->writer->model;
    if (feed->link->queue->has_last || inherit_queue(plan, feed))
        return;
    conversion_apply(&feed->given);
    queue_note(feed->link->queue, slot_load(feed->given.from));
    if (writer->is_mid_step)
        feed_offer(feed, plan->clock->now, writer->cadence.now);
}

void feed_offer(const Feed *feed, double start, double end)
{
    Queue *queue = feed->link->queue;
    Value value = slot_load(feed->newest);
    bool is_at_once = feed->passage == PASSAGE_AT_ONCE || feed->passage == PASSAGE_OBSERVED;
    if (queue_note(queue, value))
        events_add(crosses_nodes(feed) ? &queue->outgoing : &queue->waiting,
                   is_at_once ? start : end, value);
}

void feed_pass_on(const Feed *feed)
{
    events_move(&feed->link->queue->outgoing, &feed->link->queue->waiting);
}

static void give_event(const Feed *feed, const Event *event)
{
    Exchanged held = value_for_exchange(event->value, event->value.type);
    Conversion conversion = feed->given;
    conversion.from = (Slot){event->value.type, &held};
    conversion_apply(&conversion);
}

bool feed_deliver(Attempt *attempt, const Feed *feed)
{
    const Link *link = feed->link;
    Events *waiting = &link->queue->waiting;
    const Clock *run = attempt->stepper->setup.plan->clock;
    double now = feed->passage == PASSAGE_AT_SYNC ? run->now : attempt->clock->now;
    for (bool wants = true; wants && waiting->count && events_at(waiting, 0)->ready <= now;
         wants = !link->delivery.is_queued) {
        give_event(feed, events_at(waiting, 0));
        events_drop_first(waiting);
    }
    if (waiting->count <= QUEUE_LIMIT || !link->delivery.is_queued)
        return true;
    attempt->result = STEP_FAILED;
    return fail_run(attempt->error, link->location,
                    "at t = %s more than %d events wait for %s.%s, which takes one a step; give "
                    "it a shorter period, or leave out `queued`",
                    real_text(attempt->clock->now).text, QUEUE_LIMIT, PORT_NAME(link->to));
}
