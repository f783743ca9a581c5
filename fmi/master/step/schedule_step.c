// A step of a scheduled run: every node takes its share, on as many threads as there are, and then
// they synchronise.
#include "fmi/master/step/schedule.h"

#include "base/balance.h"

#include <math.h>

static void share_out_nodes(Stepper *stepper)
{
    Multirate *self = (Multirate *)stepper;
    size_t count = self->nodes.count, most = thread_pool_size(stepper->setup.pool);
    for (size_t i = 0; i < count; i++) {
        self->loads[i] = 0;
        EACH (task, self->nodes.items[i].tasks)
            self->loads[i] +=
                fmax(task->part->model->usual_cost, 1e-9) / task->part->model->cadence.step;
    }
    self->workers = count < most ? count : most;
    balance_loads(self->loads, count, self->workers, self->worker_of);
}

static void arrange_threads(Multirate *self)
{
    Arena *arena = self->base.arena;
    NodeSchedule *nodes = self->nodes.items;
    self->loads = ARENA_ARRAY(arena, double, self->nodes.count);
    self->worker_of = ARENA_ARRAY(arena, size_t, self->nodes.count);
    self->base.share_out = share_out_nodes;
    share_out_nodes(&self->base);
    for (size_t i = 0; i < self->nodes.count; i++)
        EACH (observed, self->timetable.nodes.items[i].observes)
            junction_join(arena, &nodes[*observed].junction, &nodes[i].junction, 1, true);
}

// Each worker takes its nodes in the order of their observations, so no two wait for each other.
static void run_own_nodes(void *context, size_t worker)
{
    const Attempt *attempt = context;
    Multirate *self = (Multirate *)attempt->stepper;
    EACH (group, self->timetable.order) {
        NodeSchedule *node = &self->nodes.items[group->items[0]];
        if (self->worker_of[group->items[0]] != worker)
            continue;
        junction_depart(&node->junction, self->rounds);
        node_take_steps(attempt, node);
        junction_emit(&node->junction, self->rounds + 1);
    }
}

// The gravest result stands, and among equals the first node's.
static void take_up_node(Attempt *attempt, NodeSchedule *node)
{
    if (attempt->until >= attempt->clock->next || node->result != STEP_DONE)
        node_show(node);
    if (node->result > attempt->result) {
        attempt->result = node->result;
        *attempt->error = node->error;
    }
}

static void attempt_all_nodes(Attempt *attempt)
{
    Multirate *self = (Multirate *)attempt->stepper;
    if (self->base.setup.pool && self->workers > 1) {
        thread_pool_run(self->base.setup.pool, self->workers, run_own_nodes, attempt);
        self->rounds++;
    } else {
        EACH (group, self->timetable.order)
            node_take_steps(attempt, &self->nodes.items[group->items[0]]);
    }
    EACH (node, self->nodes)
        take_up_node(attempt, node);
    EACH (feed, self->feeds)
        feed_pass_on(*feed);
}

// The other processes are sent its values and events afterwards.
static void attempt_own_node(Attempt *attempt)
{
    NodeSchedule *node = ((Multirate *)attempt->stepper)->own_node;
    if (!node)
        return;
    node_take_steps(attempt, node);
    take_up_node(attempt, node);
}

void schedule_arrange_steps(Multirate *self)
{
    const StepperSetup *setup = &self->base.setup;
    self->base.attempt = setup->node ? attempt_own_node : attempt_all_nodes;
    if (setup->pool && !setup->node && self->nodes.count > 1)
        arrange_threads(self);
}
