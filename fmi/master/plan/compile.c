// Compiles a scenario: decides which ports are exchanged, and lays out their batches and wires.
#include "fmi/master/plan/layout.h"

#include "base/shared.h"
#include "fmi/scenario/timetable.h"

typedef enum {
    USE_NONE,
    USE_GET,
    USE_SET,
} Use;

typedef LIST(const Variable *) VariableList;

typedef struct {
    Plan *plan;
    Arena scratch;
    unsigned char **uses; // by part, then by variable index
    VariableList *used;   // by part
} Compiler;

// An input that the plan sets is never fetched: its value is the one last given.
static void use(Compiler *compiler, Port port, Use how)
{
    const Part *part = port.variable ? plan_part(compiler->plan, port.model) : NULL;
    if (!part)
        return;
    size_t index = (size_t)(part - compiler->plan->parts.items);
    unsigned char *noted = &compiler->uses[index][port.variable->index];
    if (*noted == USE_NONE)
        LIST_APPEND(&compiler->scratch, compiler->used[index], port.variable);
    *noted = how > *noted ? how : *noted;
}

static void use_expression(Compiler *compiler, const Expression *expression)
{
    if (!expression)
        return;
    EACH (term, expression->terms) {
        const Part *part = plan_part(compiler->plan, term->port.model);
        use(compiler, term->port, USE_GET);
        if (part && part->swap)
            use(compiler, port_successor(term->port, part->swap->new_model), USE_GET);
    }
}

static void find_uses(Compiler *compiler)
{
    const Scenario *scenario = compiler->plan->scenario;
    EACH (link, scenario->links) {
        use(compiler, link->to, USE_SET);
        use(compiler, link->from, USE_GET);
        use(compiler, link->next, USE_GET);
    }
    EACH (rule, scenario->rules) {
        if (rule->kind == RULE_INJECT)
            use(compiler, rule->target,
                rule->target.variable->causality == CAUSALITY_INPUT ? USE_SET : USE_GET);
        use_expression(compiler, rule->value);
        use_expression(compiler, rule->condition);
    }
    EACH (swap, scenario->swaps) {
        use_expression(compiler, swap->terms.step_when);
        use_expression(compiler, swap->terms.swap_when);
        use_expression(compiler, swap->terms.revert_when);
    }
    PortList columns = scenario_columns(scenario, &compiler->scratch);
    Arena *arena = &compiler->plan->arena;
    EACH (port, columns) {
        use(compiler, *port, USE_GET);
        const char *name = arena_format(arena, "%s.%s", port->model->label, port->variable->name);
        LIST_APPEND(arena, compiler->plan->columns, (Column){name, .port = *port});
    }
}

// A model's strings last only until its next call, so the plan copies them as it gets them.
static Status get_texts(void *self, const unsigned *references, size_t count, void *values)
{
    const Batch *inner = self;
    const char **borrowed = inner->values;
    Status status = inner->call(inner->self, references, count, borrowed);
    for (size_t i = 0; i < count && status <= STATUS_WARNING; i++)
        memory_assign_text((char **)values + i, borrowed[i] ? borrowed[i] : "");
    return status;
}

static Slot start_slot(Plan *plan, const Variable *variable, void *at)
{
    Slot slot = {variable->type, at};
    slot_store(slot, variable_default(variable));
    if (slot.type == TYPE_STRING)
        LIST_APPEND(&plan->arena, plan->texts, at);
    return slot;
}

static Slot new_slot(Plan *plan, const Variable *variable)
{
    return start_slot(plan, variable, ARENA_NEW(&plan->arena, Operand));
}

// Adds nothing where there is nothing to exchange: to some FMUs, a call for no values is an error.
static void add_batch(Compiler *compiler, Part *part, Use how, Type type)
{
    Plan *plan = compiler->plan;
    size_t index = (size_t)(part - plan->parts.items);
    VariableList chosen = {0};
    EACH (variable, compiler->used[index])
        if ((*variable)->type == type && compiler->uses[index][(*variable)->index] == how)
            LIST_APPEND(&compiler->scratch, chosen, *variable);
    if (!chosen.count)
        return;
    unsigned *references = ARENA_ARRAY(&plan->arena, unsigned, chosen.count);
    char *values = arena_alloc(&plan->arena, chosen.count * type_size(type));
    for (size_t i = 0; i < chosen.count; i++) {
        const Variable *variable = chosen.items[i];
        references[i] = variable->reference;
        part->slots[variable->index] = start_slot(plan, variable, values + i * type_size(type)).at;
    }
    const ModelInterface *calls = &part->model->calls;
    Batch batch = {how == USE_SET ? calls->set[type] : calls->get[type],
                   part->model->self,
                   references,
                   (unsigned)chosen.count,
                   type,
                   values};
    if (how == USE_GET && type == TYPE_STRING) {
        Batch inner = batch;
        inner.values = ARENA_ARRAY(&plan->arena, char *, chosen.count);
        batch.call = get_texts;
        batch.self = arena_copy(&plan->arena, &inner, sizeof inner);
    }
    *part->batches_end++ = batch;
}

static int compare_variables(const void *a, const void *b)
{
    size_t first = (*(const Variable *const *)a)->index,
           second = (*(const Variable *const *)b)->index;
    return (first > second) - (first < second);
}

static void add_levels(Plan *plan, Part *part)
{
    const Description *description = &part->model->type->description;
    part->level_of = ARENA_ARRAY(&plan->arena, size_t, description->variables.count);
    EACH (variable, description->variables) {
        if (!part->slots[variable->index])
            continue;
        Levels levels = {variable->type, part->slots[variable->index], new_slot(plan, variable).at,
                         new_slot(plan, variable).at};
        part->level_of[variable->index] = part->levels.count;
        LIST_APPEND(&plan->arena, part->levels, levels);
    }
}

static void lay_out_batches(Compiler *compiler)
{
    Plan *plan = compiler->plan;
    size_t count = plan->scenario->members.count;
    Batch *next = ARENA_ARRAY(&plan->arena, Batch, count * 2 * TYPE_COUNT);
    for (size_t i = 0; i < count; i++) {
        Part *part = &plan->parts.items[i];
        VariableList used = compiler->used[i];
        if (used.count)
            qsort(used.items, used.count, sizeof(Variable *), compare_variables);
        part->sets = part->batches_end = next;
        for (int type = 0; type < TYPE_COUNT; type++)
            add_batch(compiler, part, USE_SET, type);
        part->gets = part->batches_end;
        for (int type = 0; type < TYPE_COUNT; type++)
            add_batch(compiler, part, USE_GET, type);
        next = part->batches_end;
        if (plan->has_levels)
            add_levels(plan, part);
    }
}

static Slot slot_of(const Part *part, Port port)
{
    return part ? (Slot){port.variable->type, part->slots[port.variable->index]} : (Slot){0};
}

static Injection *add_injection(Plan *plan, Part *part, Port port)
{
    Injection *injection = ARENA_NEW(&plan->arena, Injection);
    injection->port = port;
    injection->slot = slot_of(part, port);
    injection->incoming = new_slot(plan, port.variable);
    bool is_input = port.variable->causality == CAUSALITY_INPUT;
    LIST_APPEND(&plan->arena, *(is_input ? &part->input_injections : &part->output_injections),
                injection);
    return injection;
}

static void compile_injection(Plan *plan, const Rule *rule)
{
    Part *part = plan_part(plan, rule->target.model);
    Injection *injection = part_injection(part, rule->target);
    if (!injection)
        injection = add_injection(plan, part, rule->target);
    Moment moment = {&injection->time, &injection->step, &injection->steps};
    InjectionRule compiled = {probe_compile(plan, rule->condition, part->model, moment, NULL),
                              probe_compile(plan, rule->value, part->model, moment, injection)};
    compiled.value->owner = part->model;
    compiled.value->is_value = true;
    if (compiled.condition)
        compiled.condition->owner = part->model;
    LIST_APPEND(&plan->arena, injection->rules, compiled);
}

static void compile_rule(Plan *plan, const Rule *rule)
{
    Moment now = clock_moment(plan->clock);
    if (rule->kind == RULE_INJECT) {
        compile_injection(plan, rule);
    } else if (rule->kind == RULE_CONSTRAINT) {
        LIST_APPEND(&plan->arena, plan->signals, probe_compile(plan, rule->value, NULL, now, NULL));
        LIST_APPEND(&plan->arena, plan->signals,
                    probe_compile(plan, rule->condition, NULL, now, NULL));
    } else if (!rule->hook || !rule->hook->notify) {
        Check check = {rule, .condition = probe_compile(plan, rule->condition, NULL, now, NULL)};
        LIST_APPEND(&plan->arena, plan->checks, check);
    }
}

static void compile_conditions(Plan *plan)
{
    Moment now = clock_moment(plan->clock);
    EACH (rule, plan->scenario->rules)
        compile_rule(plan, rule);
    plan->due.capacity = plan->checks.count;
    plan->due.items = ARENA_ARRAY(&plan->arena, Hook *, plan->due.capacity);
    size_t count = plan->scenario->swaps.count;
    plan->swap_conditions = arena_alloc(&plan->arena, count * sizeof *plan->swap_conditions);
    for (size_t i = 0; i < count; i++) {
        const Swap *swap = &plan->scenario->swaps.items[i];
        const Expression *conditions[] = {swap->terms.step_when, swap->terms.swap_when,
                                          swap->terms.revert_when};
        for (size_t k = 0; k < COUNT_OF(conditions); k++)
            plan->swap_conditions[i][k] =
                probe_compile(plan, conditions[k], swap->old_model, now, NULL);
    }
}

static void compile_wires(Plan *plan)
{
    EACH (link, plan->scenario->links) {
        Part *part = plan_part(plan, link->to.model);
        const Part *from = plan_part(plan, link->from.model),
                   *next = plan_part(plan, link->next.model);
        const Injection *injection = part_injection(part, link->to);
        Wire wire = {injection ? injection->incoming : slot_of(part, link->to),
                     slot_of(from, link->from),
                     slot_of(next, link->next),
                     from,
                     next,
                     link->gate,
                     link_scale(link, link->from),
                     link_scale(link, link->next),
                     link};
        LIST_APPEND(&plan->arena, part->wires, wire);
    }
}

static void make_parts(Compiler *compiler)
{
    Plan *plan = compiler->plan;
    size_t count = plan->scenario->members.count;
    plan->parts.items = ARENA_ARRAY(&plan->arena, Part, count);
    plan->parts.count = plan->parts.capacity = count;
    compiler->uses = ARENA_ARRAY(&compiler->scratch, unsigned char *, count);
    compiler->used = ARENA_ARRAY(&compiler->scratch, VariableList, count);
    for (size_t i = 0; i < count; i++) {
        const Member *member = &plan->scenario->members.items[i];
        size_t variables = member->model->type->description.variables.count;
        plan->parts.items[i] = (Part){member, member->model, .is_present = true,
                                      .slots = ARENA_ARRAY(&plan->arena, void *, variables)};
        plan->parts.items[i].plan = plan;
        compiler->uses[i] = arena_alloc(&compiler->scratch, variables);
        map_put(&plan->arena, &plan->part_of, &member->model, sizeof(Model *), i);
    }
    EACH (swap, plan->scenario->swaps)
        plan_part(plan, swap->old_model)->swap = plan_part(plan, swap->new_model)->swap = swap;
}

static void destroy_plan(void *block)
{
    Plan *plan = block;
    EACH (text, plan->texts)
        free(**text);
    arena_free(&plan->arena);
}

Plan *plan_compile(Scenario *scenario, const Clock *clock, const Plan *before)
{
    Plan *plan = shared_new(sizeof *plan, destroy_plan);
    plan->scenario = arena_hold(&plan->arena, scenario);
    plan->clock = clock;
    plan->has_levels = plan->uses_levels =
        scenario_is_scheduled(scenario) || (before && before->has_levels);
    Compiler compiler = {.plan = plan};
    make_parts(&compiler);
    find_uses(&compiler);
    lay_out_batches(&compiler);
    compile_conditions(plan);
    compile_wires(plan);
    if (before)
        plan_prepare_handover(plan, before);
    arena_free(&compiler.scratch);
    return plan;
}
