#include "fmi/master/prepare.h"

#include "base/console.h"
#include "base/real.h"
#include "base/shared.h"
#include "fmi/master/initial_values.h"
#include "fmi/master/plan/program.h"
#include "fmi/scenario/merge.h"

#include <float.h>
#include <math.h>

// After so many of one kind have been refused, a model is given no start values of that kind.
enum {
    MOST_REFUSALS = 4
};

// The variables that would not be given their own start values.
typedef struct {
    Arena arena;
    PortList ports;
} Refusals;

typedef struct {
    Preparation *order;
    Scenario *scenario;
    Refusals *refusals;
    bool is_lent; // some new model was already open
    Plan *plan;
    Arena arena;
    ReadingList readings; // live values, then those that settings give to new models
    Map reading_of;       // by Port
    FirstSource *sources; // by link
    Error *error;
} Work;

typedef bool (*Phase)(Work *work, const Member *member);

static bool for_new_members(Work *work, Phase phase)
{
    EACH (member, work->scenario->members)
        if (!member->model->has_joined && !phase(work, member))
            return error_locate(work->error, member->location);
    return true;
}

static double choose_tolerance(const Experiment *experiment, const Member *member)
{
    const Description *description = &member->model->type->description;
    if (experiment->tolerance)
        return experiment->tolerance;
    double conventional = experiment->maestro_tolerance ? experiment->maestro_tolerance
                                                        : member->conventions->tolerance;
    if (conventional && !description->uses_our_solver)
        return conventional;
    return description->tolerance > 0 ? description->tolerance : NAN;
}

// FMUs add a step's start and length as doubles, and refuse a sum beyond their stop time.
static double allow_for_rounding(const Scenario *scenario, const Model *model, double stop)
{
    const Experiment *experiment = &scenario->experiment;
    Clock clock;
    Error ignored;
    if (model->has_own_clock)
        return stop + 4 * DBL_EPSILON * (fabs(stop) + fabs(experiment->start));
    return clock_start(&clock, experiment->start, scenario->conventions->adds_doubles, &ignored) &&
                   clock_configure(&clock, experiment->step, stop, &ignored)
               ? clock_summed_end(clock)
               : stop;
}

static void check_internal_step(const Scenario *scenario, const Member *member)
{
    const Description *description = &member->model->type->description;
    double step = member->period ? member->period : scenario->experiment.step;
    if (!description_suits_step(description, step))
        console_warn(
            member->location,
            "model '%s' has a fixed internal step of %s, and its step of %s is no multiple "
            "of that",
            member->model->name, real_text(description->internal_step).text, real_text(step).text);
}

// A model that joins a run, or waits in a swap, cannot know when its first step will be, so it
// counts from 0 on a clock of its own.
static bool open_member(Work *work, const Member *member)
{
    Model *model = member->model;
    const Experiment *experiment = &work->scenario->experiment;
    const Swap *swap = scenario_swap_of(work->scenario, model);
    double start = experiment->start, stop = fmax(experiment->end, experiment->horizon);
    stop += member->period; // its last step may straddle the end
    model->is_verbose = work->order->is_verbose;
    model->has_own_clock = work->order->before || (swap && swap->new_model == model);
    if (model->has_own_clock) {
        // State that is carried over brings the old model's time with it.
        stop = swap && swap->terms.carries_state ? fmax(stop, stop - start) : stop - start;
        start = 0;
        if (!clock_start(&model->clock, 0, work->scenario->conventions->adds_doubles,
                         work->error) ||
            !clock_configure(&model->clock, experiment->step, INFINITY, work->error))
            return false;
    }
    if (!work->refusals->ports.count)
        check_internal_step(work->scenario, member);
    work->is_lent |= model->stage != MODEL_CLOSED;
    return (model->stage != MODEL_CLOSED || model_open(model, work->error)) &&
           model_set_up(model, start, allow_for_rounding(work->scenario, model, stop),
                        choose_tolerance(experiment, member), work->error);
}

// A script variable is keyed as a port that has no model.
static Port key_of(Port port, const ScriptVariable *script_variable)
{
    return script_variable ? (Port){NULL, (const void *)script_variable} : port;
}

static Reading *find_reading(const Work *work, Port port, const ScriptVariable *script_variable)
{
    Port key = key_of(port, script_variable);
    size_t index = map_get(&work->reading_of, &key, sizeof key);
    return index == MAP_MISSING ? NULL : &work->readings.items[index];
}

static Reading *add_reading(Work *work, Port port, ScriptVariable *script_variable)
{
    Port key = key_of(port, script_variable);
    if (!find_reading(work, port, script_variable)) {
        map_put(&work->arena, &work->reading_of, &key, sizeof key, work->readings.count);
        LIST_APPEND(&work->arena, work->readings,
                    (Reading){.port = port, .script_variable = script_variable});
    }
    return find_reading(work, port, script_variable);
}

// An input that takes over an injection starts from the value that its predecessor was given.
static Port first_source(const Scenario *scenario, const Link *link)
{
    const Swap *swap = scenario_swap_of(scenario, link->to.model);
    if (swap && swap->old_model->has_joined)
        EACH (rule, scenario->rules)
            if (rule->is_inherited && port_equal(rule->target, link->to))
                return port_namesake(link->to, swap->old_model);
    return link_source(link);
}

static bool is_live(Port port)
{
    return port.model && port.model->has_joined;
}

// The sources are chosen once, as a swap may switch while this goes on.
static bool read_live_values(Work *work)
{
    const Scenario *scenario = work->scenario;
    EACH (setting, scenario->settings)
        EACH (term, setting->expression->terms)
            if (term->script_variable || is_live(term->port))
                add_reading(work, term->port, term->script_variable);
    FirstSource *sources = work->sources =
        ARENA_ARRAY(&work->arena, FirstSource, scenario->links.count);
    for (size_t i = 0; i < scenario->links.count; i++) {
        if (!is_live(scenario->links.items[i].to))
            sources[i].port = first_source(scenario, &scenario->links.items[i]);
        if (is_live(sources[i].port))
            add_reading(work, sources[i].port, NULL);
    }
    if (!work->order->read_live(work->order, &work->arena, work->readings, work->error))
        return false;
    for (size_t i = 0; i < scenario->links.count; i++)
        if (is_live(sources[i].port))
            sources[i].live_value = add_reading(work, sources[i].port, NULL)->value;
    return true;
}

static const Operand *locate(void *context, const Term *term)
{
    Work *work = context;
    const Reading *reading = find_reading(work, term->port, term->script_variable);
    Value value = reading ? reading->value : variable_default(term->port.variable);
    Operand *operand = ARENA_NEW(&work->arena, Operand);
    if (value.type == TYPE_STRING)
        operand->text = arena_text(&work->arena, value.text);
    else
        operand->number = value.number;
    return operand;
}

static bool evaluate(Work *work, Setting *setting)
{
    EACH (term, setting->expression->terms)
        if (term->port.model && !find_reading(work, term->port, NULL) &&
            !term->port.variable->has_start)
            return fail_at(work->error, term->location,
                           "%s.%s has no value yet, as that model is new too; connect it instead",
                           PORT_NAME(term->port));
    const Clock *clock = &work->order->clock;
    ProgramInputs inputs = {{&clock->now, &clock->step, &clock->steps}, locate, work};
    Program program = program_compile(&work->arena, setting->expression, &inputs);
    Value value = program_run(&program);
    value.text = arena_text(&work->scenario->arena, value.text);
    if (setting->port.model && !variable_accept(setting->port.variable, &value))
        return port_refuse_value(setting->port, value, setting->expression->location, work->error);
    if (setting->port.model && !work->refusals->ports.count)
        model_check_range(setting->port.model, setting->port.variable, value,
                          setting->expression->location);
    setting->value = add_reading(work, setting->port, setting->script_variable)->value = value;
    return true;
}

static bool evaluate_settings(Work *work)
{
    EACH (setting, work->scenario->settings)
        if (!evaluate(work, setting))
            return false;
    return true;
}

static bool has_refused(const Work *work, Port port)
{
    size_t refusals = 0;
    EACH (refused, work->refusals->ports) {
        if (port_equal(*refused, port))
            return true;
        refusals += refused->model == port.model &&
                    refused->variable->type == port.variable->type &&
                    refused->variable->causality == port.variable->causality;
    }
    return refusals >= MOST_REFUSALS;
}

// An error leaves an instance unusable, so everything starts again without that value. An instance
// that a program has made cannot be made again, and is tried as it is.
static bool give_start_value(Work *work, Port port)
{
    ModelStage stage = port.model->stage;
    bool ok = plan_set(work->plan, port, port.variable->start, work->error);
    if (ok || port.model->stage == MODEL_BROKEN)
        return ok;
    if (work->is_lent) {
        port.model->stage = stage;
        return true;
    }
    LIST_APPEND(&work->refusals->arena, work->refusals->ports, port);
    return false;
}

// Some FMUs ignore their own start values unless they are given them. This comes after the
// experiment is set up, which in others resets every parameter.
static bool give_start_values(Work *work, const Member *member, bool to_inputs)
{
    EACH (variable, member->model->type->description.variables) {
        Port port = {member->model, variable};
        if (variable_is_given_start(variable, to_inputs) && !has_refused(work, port) &&
            !give_start_value(work, port))
            return false;
    }
    return true;
}

static bool start_parameters(Work *work, const Member *member)
{
    return give_start_values(work, member, false);
}

static bool begin_initialisation(Work *work, const Member *member)
{
    return model_begin_initialisation(member->model, work->error) &&
           (member->conventions->skips_input_starts || give_start_values(work, member, true));
}

static bool give_settings(Work *work, bool to_inputs)
{
    EACH (setting, work->scenario->settings) {
        Port port = setting->port;
        if (port.model && !port.model->has_joined &&
            to_inputs == (port.variable->causality == CAUSALITY_INPUT) &&
            !plan_set(work->plan, port, setting->value, work->error))
            return error_locate(work->error, setting->expression->location);
    }
    return true;
}

static bool end_initialisation(Work *work, const Member *member)
{
    return model_end_initialisation(member->model, work->error) &&
           plan_fetch(work->plan, member->model, work->error);
}

// With no plan before, a model that has joined is one that a program has initialised itself.
static bool fetch_from_lent(Work *work)
{
    EACH (member, work->scenario->members) {
        Model *model = member->model;
        if (work->order->before || !model->has_joined)
            continue;
        if (!plan_fetch(work->plan, model, work->error))
            return error_locate(work->error, member->location);
        EACH (variable, model->type->description.variables) {
            Slot slot = plan_slot(work->plan, (Port){model, variable});
            Value value;
            if (!slot.at || variable->causality != CAUSALITY_INPUT)
                continue;
            if (!model_get(model, variable, &value, work->error))
                return error_locate(work->error, member->location);
            slot_store(slot, value);
        }
    }
    return true;
}

static bool initialise(Work *work)
{
    if (!for_new_members(work, open_member))
        return false;
    work->plan = plan_compile(work->scenario, work->order->run_clock, work->order->before);
    return read_live_values(work) && evaluate_settings(work) &&
           for_new_members(work, start_parameters) && give_settings(work, false) &&
           for_new_members(work, begin_initialisation) && give_settings(work, true) &&
           exchange_initial_values(work->scenario, work->plan, work->sources, work->error) &&
           for_new_members(work, end_initialisation) && fetch_from_lent(work);
}

static Plan *try_to_prepare(Preparation *preparation, Refusals *refusals, Error *error)
{
    Work work = {preparation, preparation->scenario, refusals, .error = error};
    if (!initialise(&work)) {
        shared_release(work.plan);
        work.plan = NULL;
        scenario_abandon(work.scenario);
    }
    arena_free(&work.arena);
    return work.plan;
}

Plan *scenario_prepare(Preparation *preparation, Error *error)
{
    Refusals refusals = {0};
    Plan *plan = NULL;
    for (size_t tries = 0; !plan && tries == refusals.ports.count; tries++)
        plan = try_to_prepare(preparation, &refusals, error);
    arena_free(&refusals.arena);
    return plan;
}

void scenario_abandon(Scenario *scenario)
{
    EACH (member, scenario->members)
        if (!member->model->has_joined)
            model_close(member->model);
}
