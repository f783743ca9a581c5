#include "stdlib/writers/outline.h"

#include "fmi/schedule/verdict.h"

static void write_member(const Member *member, Buffer *out)
{
    const Model *model = member->model;
    buffer_format(out, *model->path ? "model %s = \"%s\"" : "model %s = %s", model->name,
                  *model->path ? model->path : model->type->description.kind);
    if (member->period)
        buffer_format(out, " every %s", real_text(member->period).text);
    buffer_add_text(out, *model->path ? ";" : " {...};");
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
    else if (rule->kind == RULE_CONSTRAINT)
        buffer_format(out, "constrain %s%s%s%s%s;\n", CONSTRAINT_NAMES[rule->constraint.kind],
                      rule->value ? " " : "", rule->value ? rule->value->text : "",
                      *condition ? ", " : "", condition);
    else
        buffer_format(out, "// a hook%s%s\n", *condition ? ", when " : "", condition);
}

static void write_schedule(const Scenario *scenario, Buffer *out)
{
    Arena arena = {0};
    Timetable timetable = timetable_make(&arena, scenario);
    EACH (node, timetable.nodes) {
        if (!scenario->members.items[node->members.items[0]].node)
            continue;
        buffer_format(out, "node %s {", node->name);
        EACH (index, node->members)
            buffer_format(out, "%s %s", index > node->members.items ? "," : "",
                          scenario->members.items[*index].model->name);
        buffer_add_text(out, " }\n");
    }
    EACH (requirement, scenario->requirements) {
        requirement_write(requirement, out);
        buffer_add_text(out, ";\n");
    }
    arena_free(&arena);
}

void outline_write(const Scenario *scenario, Buffer *out)
{
    static const char *const phases[] = {"waiting", "in shadow", "on trial", "done", "reverted"};
    EACH (member, scenario->members)
        write_member(member, out);
    EACH (link, scenario->links) {
        Port from = link_source(link);
        if (from.model)
            buffer_format(out, "connect %s.%s -> %s.%s%s%s;\n", PORT_NAME(from),
                          PORT_NAME(link->to), link->delivery.is_queued ? " queued" : "",
                          link->delivery.is_observed ? " observed" : "");
    }
    write_schedule(scenario, out);
    EACH (rule, scenario->rules)
        write_rule(rule, out);
    EACH (swap, scenario->swaps)
        buffer_format(out, "swap %s -> %s;  // %s\n", swap->old_model->name, swap->new_model->name,
                      phases[swap->state->phase]);
}
