#include "stdlib/writers/outline.h"

static void write_member(const Member *member, Buffer *out)
{
    const Model *model = member->model;
    buffer_format(out, *model->path ? "model %s = \"%s\";" : "model %s = %s {...};", model->name,
                  *model->path ? model->path : model->type->description.kind);
    buffer_add_text(out, model->has_joined ? "\n" : "  // starts with the next step\n");
}

static void write_rule(const Rule *rule, Buffer *out)
{
    const char *condition = rule->condition ? rule->condition->text : "";
    if (rule->kind == RULE_INJECT)
        buffer_format(out, "inject %s.%s = %s%s%s;\n", PORT_NAME(rule->target), rule->value->text,
                      *condition ? " when " : "", condition);
    else if (rule->kind == RULE_ASSERT)
        buffer_format(out, "assert %s;\n", condition);
    else if (rule->kind == RULE_LIMIT)
        buffer_format(out, "constrain %s%s%s%s%s;\n", LIMIT_NAMES[rule->limit.kind],
                      rule->value ? " " : "", rule->value ? rule->value->text : "",
                      *condition ? ", " : "", condition);
    else
        buffer_format(out, "// a hook%s%s\n", *condition ? ", when " : "", condition);
}

void outline_write(const Scenario *scenario, Buffer *out)
{
    static const char *const phases[] = {"waiting", "in shadow", "on trial", "done", "reverted"};
    EACH (member, scenario->members)
        write_member(member, out);
    EACH (link, scenario->links) {
        Port from = link->gate && swap_has_switched(link->gate) ? link->next : link->from;
        if (from.model)
            buffer_format(out, "connect %s.%s -> %s.%s;\n", PORT_NAME(from), PORT_NAME(link->to));
    }
    EACH (rule, scenario->rules)
        write_rule(rule, out);
    EACH (swap, scenario->swaps)
        buffer_format(out, "swap %s -> %s;  // %s\n", swap->old_model->name, swap->new_model->name,
                      phases[swap->state->phase]);
}
