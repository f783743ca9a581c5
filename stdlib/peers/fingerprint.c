#include "stdlib/peers/fingerprint.h"

#include "fmi/master/step/algorithms.h"

static void add_port(Buffer *out, Port port)
{
    buffer_format(out, "%s.%s ", port.model ? port.model->name : "",
                  port.variable ? port.variable->name : "");
}

static void add_expression(Buffer *out, const Expression *expression)
{
    if (expression) {
        EACH (term, expression->terms) {
            buffer_format(out, "%d %s %s ", term->op, term->action ? term->action->name : "",
                          term->script_variable ? term->script_variable->name : "");
            add_port(out, term->port);
            if (term->op == OP_CONSTANT)
                value_describe(out, term->constant);
        }
    }
    buffer_add_char(out, ';');
}

static void add_models(Buffer *out, const Scenario *scenario)
{
    EACH (member, scenario->members) {
        const ModelType *type = member->model->type;
        buffer_format(out, "%s %s %s\n", member->model->name, type->digest.hex,
                      type->structural ? type->structural : "");
    }
}

static void add_schedule(Buffer *out, const Scenario *scenario)
{
    EACH (member, scenario->members)
        buffer_format(out, "%a %s %zu\n", member->period, member->node ? member->node : "",
                      member->rank);
}

static void add_values(Buffer *out, const Scenario *scenario)
{
    EACH (script_variable, scenario->script_variables) {
        buffer_format(out, "%s ", (*script_variable)->name);
        value_describe(out, operand_load(&(*script_variable)->value, (*script_variable)->type));
    }
    EACH (setting, scenario->settings) {
        add_port(out, setting->port);
        add_expression(out, setting->expression);
    }
}

static void add_connections(Buffer *out, const Scenario *scenario)
{
    EACH (link, scenario->links) {
        add_port(out, link->to);
        add_port(out, link->from);
        add_port(out, link->next);
        buffer_format(out, "%d %d %a %a\n", link->delivery.is_queued, link->delivery.is_observed,
                      link->scale.is_stated ? link->scale.scale.factor : 1,
                      link->scale.scale.offset);
        const Lookup *lookup = link->scale.scale.lookup;
        for (size_t i = 0; lookup && i < lookup->count; i++)
            buffer_format(out, "%a %a\n", lookup->entries[i].source, lookup->entries[i].target);
    }
}

static void add_rules(Buffer *out, const Scenario *scenario)
{
    EACH (rule, scenario->rules) {
        buffer_format(out, "%d %a ", rule->kind, rule->hook ? rule->hook->time : 0);
        add_port(out, rule->target);
        add_expression(out, rule->value);
        add_expression(out, rule->condition);
    }
    EACH (swap, scenario->swaps) {
        const SwapTerms *terms = &swap->terms;
        buffer_format(out, "%s %s %a %d %d", swap->old_model->name, swap->new_model->name,
                      terms->window, terms->carries_state, terms->is_fallback);
        add_expression(out, terms->step_when);
        add_expression(out, terms->swap_when);
        add_expression(out, terms->revert_when);
    }
    EACH (port, scenario->logs)
        add_port(out, *port);
}

static void add_times(Buffer *out, const Scenario *scenario)
{
    const Experiment *times = &scenario->experiment;
    buffer_format(out, "%a %a %a %a %a %a %d", times->start, times->end, times->step,
                  times->horizon, times->tolerance, times->maestro_tolerance,
                  algorithm_number(times->algorithm));
}

static const struct {
    const char *name;
    void (*add)(Buffer *out, const Scenario *scenario);
} ASPECTS[] = {
    {"models", add_models}, {"nodes or periods", add_schedule},
    {"values", add_values}, {"connections", add_connections},
    {"rules", add_rules},   {"times or algorithm", add_times},
};

json_t *fingerprint_take(const Scenario *scenario)
{
    json_t *print = json_object();
    for (size_t i = 0; i < COUNT_OF(ASPECTS); i++) {
        Buffer text = {0};
        ASPECTS[i].add(&text, scenario);
        json_object_set_new(print, ASPECTS[i].name,
                            json_stringn(digest_bytes(buffer_text(&text), text.length).hex, 16));
        buffer_free(&text);
    }
    return print;
}

const char *fingerprint_compare(json_t *ours, const json_t *theirs)
{
    for (size_t i = 0; i < COUNT_OF(ASPECTS); i++)
        if (!json_equal(json_object_get(ours, ASPECTS[i].name),
                        json_object_get(theirs, ASPECTS[i].name)))
            return ASPECTS[i].name;
    return NULL;
}
