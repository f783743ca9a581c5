#include "fmi/scenario/calculated.h"

#include "base/shared.h"
#include "fmi/scenario/merge.h"

#include <math.h>
#include <string.h>

typedef enum {
    UNVISITED,
    VISITING,
    VISITED
} Visit;

typedef struct {
    Scenario *scenario;
    Visit *visits; // by member
    bool has_cycle;
    const Setting *changed; // in this round
    Error *error;
} Calculation;

static bool give_constant(Model *probe, const Variable *variable, const Expression *expression,
                          Error *error)
{
    const Term *term = expression->terms.items;
    if (expression->terms.count != 1 || term->op != OP_CONSTANT)
        return fail_at(error, expression->location,
                       "%s.%s must be a constant, as the model calculates another's parameter",
                       probe->name, variable->name);
    Value value = term->constant;
    return !variable_accept(variable, &value) || model_set(probe, variable, value, error);
}

// A model that is already running has no settings left, but only what it was declared with.
static bool give_values(const Calculation *work, const Member *member, Model *probe, bool to_inputs)
{
    bool ok = true;
    EACH (variable, probe->type->description.variables)
        if (variable_is_given_start(variable, to_inputs))
            ok = ok && (model_set(probe, variable, variable->start, work->error) ||
                        probe->stage != MODEL_BROKEN);
    EACH (given, member->parameters)
        if (member->model->has_joined &&
            to_inputs == (given->variable->causality == CAUSALITY_INPUT))
            ok = ok && give_constant(probe, given->variable, given->value, work->error);
    EACH (setting, work->scenario->settings)
        if (setting->port.model == member->model &&
            to_inputs == (setting->port.variable->causality == CAUSALITY_INPUT))
            ok = ok &&
                 give_constant(probe, setting->port.variable, setting->expression, work->error);
    return ok;
}

static bool check_needs_no_input(const Calculation *work, const Setting *setting)
{
    Model *model = setting->source.model;
    EACH (index, setting->source.variable->initial_feed_through.variables) {
        Port input = {model, &model->type->description.variables.items[*index]};
        if (scenario_link(work->scenario, input))
            return fail(work->error,
                        "%s.%s depends on the connected input '%s', so it cannot feed a parameter",
                        PORT_NAME(setting->source), input.variable->name);
    }
    return true;
}

static bool take_value(Calculation *work, Model *probe, Setting *setting)
{
    SourceLocation location = setting->expression->location;
    Value value;
    if (!check_needs_no_input(work, setting) ||
        !model_get(probe, setting->source.variable, &value, work->error))
        return error_locate(work->error, location);
    if (scale_changes(setting->scale))
        value = (Value){TYPE_REAL, scale_apply(setting->scale, value.number), NULL};
    if (setting->port.variable->type == TYPE_BOOLEAN)
        value = (Value){TYPE_BOOLEAN, value.number != 0, NULL};
    else if (value.type == TYPE_BOOLEAN)
        value.type = TYPE_INTEGER;
    if (!variable_accept(setting->port.variable, &value))
        return port_refuse_value(setting->port, value, location, work->error);
    if (!value_equal(value, setting->expression->terms.items->constant))
        work->changed = setting;
    setting->expression = arena_adopt(&work->scenario->arena, expression_constant(value, location));
    return true;
}

static bool pass_on(Calculation *work, const Member *member)
{
    const Model *model = member->model;
    Model *probe = model_new(model->type, model->name, model->label, model->path);
    bool ok = model_open(probe, work->error) &&
              model_set_up(probe, work->scenario->experiment.start, INFINITY, NAN, work->error) &&
              give_values(work, member, probe, false) &&
              model_begin_initialisation(probe, work->error) &&
              give_values(work, member, probe, true);
    EACH (setting, work->scenario->settings)
        ok = ok && (setting->source.model != model || take_value(work, probe, setting));
    model_close(probe);
    shared_release(probe);
    return ok || error_locate(work->error, member->location);
}

// Those that feed it come first.
static bool visit(Calculation *work, const Model *model)
{
    const Member *member = scenario_member_of(work->scenario, model);
    Visit *state = &work->visits[member - work->scenario->members.items];
    work->has_cycle |= *state == VISITING;
    if (*state != UNVISITED)
        return true;
    *state = VISITING;
    EACH (setting, work->scenario->settings)
        if (setting->port.model == model && setting->source.model &&
            !visit(work, setting->source.model))
            return false;
    *state = VISITED;
    return pass_on(work, member);
}

// Models may feed each other's parameters, so long as no value depends on itself.
static bool settle(Calculation *work)
{
    const Scenario *scenario = work->scenario;
    size_t rounds = 0, sources = 0;
    EACH (setting, scenario->settings)
        sources += setting->source.model != NULL;
    do {
        work->changed = NULL;
        memset(work->visits, 0, scenario->members.count * sizeof *work->visits);
        EACH (setting, scenario->settings)
            if (setting->source.model && !visit(work, setting->source.model))
                return false;
    } while (work->has_cycle && work->changed && ++rounds <= sources);
    return !(work->has_cycle && work->changed) ||
           fail_at(work->error, work->changed->expression->location,
                   "%s.%s is calculated from itself, and does not settle",
                   PORT_NAME(work->changed->port));
}

bool scenario_calculate_parameters(Scenario *scenario, Error *error)
{
    Arena arena = {0};
    Calculation work = {scenario, ARENA_ARRAY(&arena, Visit, scenario->members.count),
                        .error = error};
    bool ok = settle(&work);
    arena_free(&arena);
    return ok;
}
