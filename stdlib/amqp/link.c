// The `amqp` model: a broker's messages as outputs, and its inputs as messages.
#include "stdlib/amqp/link.h"

#include "base/console.h"
#include "base/text.h"
#include "base/timestamp.h"
#include "fmi/model/exchanges.h"
#include "swap/run/playback.h"
#include "swap/run/sync.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#define TEXT(name, start, about)                                                                   \
    {                                                                                              \
        name, TYPE_STRING, CAUSALITY_PARAMETER, 0, start, about, false                             \
    }
#define NUMBER(name, type, start, about, is_tunable)                                               \
    {                                                                                              \
        name, type, CAUSALITY_PARAMETER, start, NULL, about, is_tunable                            \
    }
#define STATUS(name, type, about)                                                                  \
    {                                                                                              \
        "status." name, type, CAUSALITY_LOCAL, 0, NULL, about, false                               \
    }

static const BuiltinVariable VARIABLES[] = {
    [LINK_URL] = TEXT("url", "", "amqp[s]://user:password@host:port/vhost"),
    [LINK_ENVIRONMENT] =
        TEXT("environment", "BATON_AMQP", "the start of the names of _URL, _USER and _PASSWORD"),
    [LINK_CA_FILE] = TEXT("ca_file", "", "the authorities to trust, in place of the system's"),
    [LINK_CERTIFICATE_FILE] = TEXT("certificate_file", "", "to show to the broker"),
    [LINK_KEY_FILE] = TEXT("key_file", "", "of that certificate"),
    [LINK_EXCHANGE] = TEXT("exchangename", "fmi_digital_twin", NULL),
    [LINK_EXCHANGE_TYPE] = TEXT("exchangetype", "direct", NULL),
    [LINK_KEY] = TEXT("routingkey", "data.to_cosim", "of the messages that it takes"),
    [LINK_OUT_KEY] = TEXT("routingkey.from_cosim", "data.from_cosim", "of those that it sends"),
    [LINK_QUEUE] = TEXT("queue", "", "a durable queue's name"),
    [LINK_BOUND] = NUMBER("queueupperbound", TYPE_INTEGER, 4000,
                          "the messages held before the broker is made to wait", false),
    [LINK_SIZE_LIMIT] = NUMBER("max_message", TYPE_INTEGER, 1 << 20, "in bytes", false),
    [LINK_HEARTBEAT] = NUMBER("heartbeat", TYPE_INTEGER, 5, "in seconds; 0 for none", false),
    [LINK_MAXAGE] = NUMBER("maxage", TYPE_REAL, 1, "the seconds for which a value is valid", true),
    [LINK_LOOKAHEAD] = NUMBER("lookahead", TYPE_INTEGER, 0,
                              "the messages taken at a time; 0 for all that are due", true),
    [LINK_TIMEOUT] =
        NUMBER("timeout", TYPE_REAL, 60, "the seconds that it waits for valid data", true),
    [LINK_GAPS] = TEXT("gaps", "after_outage", "wait, hold or after_outage"),
    [LINK_SENDS_ALL] = NUMBER("howtosend", TYPE_BOOLEAN, 1,
                              "true for every input, false for those that changed", true),
    [LINK_MUTE] = {"mute", TYPE_BOOLEAN, CAUSALITY_INPUT, .about = "holds commands back"},
    [LINK_ZERO] = STATUS("zero", TYPE_REAL, "its start, in seconds since 1970"),
    [LINK_STAMP] = STATUS("stamp", TYPE_REAL, "the simulated time of its oldest output"),
    [LINK_STALE] = STATUS("stale", TYPE_BOOLEAN, "an output is held across a gap"),
    [LINK_CONNECTED] = STATUS("connected", TYPE_BOOLEAN, NULL),
    [LINK_CONSUMED] = STATUS("consumed", TYPE_REAL, "messages"),
    [LINK_LATE] = STATUS("late", TYPE_REAL, "messages that came after newer ones were used"),
    [LINK_SKIPPED] = STATUS("skipped", TYPE_REAL, "bad messages"),
    [LINK_SENT] = STATUS("sent", TYPE_REAL, "commands"),
    [LINK_WITHHELD] = STATUS("withheld", TYPE_REAL, "commands"),
    {0},
};

static const char *object(unsigned index, Value value)
{
    static const char *const gaps[] = {"wait", "hold", "after_outage", NULL};
    if (index == LINK_GAPS)
        return text_index(value.text, gaps) < 0 ? VARIABLES[index].about : NULL;
    if (index >= LINK_EXCHANGE && index <= LINK_QUEUE)
        return strlen(value.text) > 255 ? "at most 255 bytes long" : NULL;
    if (index == LINK_BOUND || index == LINK_HEARTBEAT)
        return value.number < (index == LINK_BOUND) || value.number > 65535 ? "from 1 to 65535"
                                                                            : NULL;
    return value.type == TYPE_STRING || value.number >= 0 ? NULL : "0 or more";
}

// A failure is reported by whoever called, so it is not also logged.
static Status keep_error(BrokerLink *link, const Error *error)
{
    return model_set_last_error(link->builtin.model, "%s", error->message);
}

static const char *from_environment(BrokerLink *link, const char *suffix, const char *otherwise)
{
    const char *text = getenv(
        arena_format(&link->arena, "%s_%s", link->builtin.values[LINK_ENVIRONMENT].text, suffix));
    return arena_text(&link->arena, text && *text ? text : otherwise);
}

static IoThreadOptions read_options(BrokerLink *link)
{
    const Operand *values = link->builtin.values;
    const Model *model = link->builtin.model;
    bool is_kept = *values[LINK_QUEUE].text;
    const char *queue = is_kept ? values[LINK_QUEUE].text
                                : arena_format(&link->arena, "baton.%.100s.%d.%lld", model->name,
                                               getpid(), (long long)timestamp_now());
    const char *url = *values[LINK_URL].text ? arena_text(&link->arena, values[LINK_URL].text)
                                             : from_environment(link, "URL", "amqp://localhost");
    ChannelOptions channel = {url,
                              from_environment(link, "USER", ""),
                              from_environment(link, "PASSWORD", ""),
                              values[LINK_CA_FILE].text,
                              values[LINK_CERTIFICATE_FILE].text,
                              values[LINK_KEY_FILE].text,
                              values[LINK_EXCHANGE].text,
                              values[LINK_EXCHANGE_TYPE].text,
                              link->outputs.count ? queue : "",
                              values[LINK_KEY].text,
                              is_kept,
                              (int)values[LINK_HEARTBEAT].number,
                              .prefetch = (int)values[LINK_BOUND].number};
    text_hide_passwords(values[LINK_URL].text); // as a script can read it
    return (IoThreadOptions){channel,
                             model->name,
                             values[LINK_OUT_KEY].text,
                             &model->type->description,
                             link->builtin.engine,
                             (size_t)values[LINK_BOUND].number,
                             (size_t)values[LINK_SIZE_LIMIT].number,
                             link->has_started};
}

static bool is_live(const BrokerLink *link)
{
    return !engine_playback(link->builtin.engine)->plays_tape &&
           !engine_status(link->builtin.engine)->is_copy;
}

// Every link has its queue before any says that it is ready.
static Status begin_initialisation(Model *model)
{
    BrokerLink *link = model->instance;
    Error error;
    if (!is_live(link))
        return STATUS_OK;
    IoThreadOptions options = read_options(link);
    link->io_thread = io_thread_start(&options, &error);
    return link->io_thread ? STATUS_OK : keep_error(link, &error);
}

static bool start_offline(BrokerLink *link, Error *error)
{
    if (engine_status(link->builtin.engine)->is_copy)
        return !link->outputs.count ||
               fail_run(error, NOWHERE,
                        "a new link with outputs cannot be rehearsed, as the copy has no broker");
    return builtin_play(&link->builtin, -1) ||
           fail_run(error, NOWHERE, "the journal has no data for it");
}

static Status get_first_values(Model *model)
{
    BrokerLink *link = model->instance;
    Error error;
    if (link->has_started)
        return STATUS_OK;
    if (link->io_thread)
        io_thread_send(link->io_thread, memory_text(READY_MESSAGE), false);
    bool ok = link->io_thread ? link_await_first_values(link, &error) : start_offline(link, &error);
    link->has_started = true;
    return ok ? STATUS_OK : keep_error(link, &error);
}

static Status get(Builtin *self, Type type, const unsigned *references, size_t count, void *values)
{
    Status status =
        self->model->stage == MODEL_INITIALISING ? get_first_values(self->model) : STATUS_OK;
    return status ? status : BUILTIN_GET[type](self, references, count, values);
}

MODEL_EXCHANGE(get, get_real, TYPE_REAL)
MODEL_EXCHANGE(get, get_integer, TYPE_INTEGER)
MODEL_EXCHANGE(get, get_boolean, TYPE_BOOLEAN)
MODEL_EXCHANGE(get, get_string, TYPE_STRING)

// It goes by the run's clock from here on, since the world does not wait for a swap's conditions.
static void join(Model *model)
{
    BrokerLink *link = model->instance;
    const Clock *clock = engine_clock(link->builtin.engine);
    link->start = clock->now;
    builtin_record(&link->builtin, clock, true);
}

static bool is_in_shadow(const BrokerLink *link)
{
    const Model *model = link->builtin.model;
    const Swap *swap = scenario_swap_of(engine_scenario(link->builtin.engine), model);
    return swap && (swap->new_model == model) != swap_has_switched(swap->state);
}

// A resumed run has come to the end of its tape.
static bool go_live(BrokerLink *link, Error *error)
{
    const Operand *values = link->builtin.values;
    link->zero = llround(values[LINK_ZERO].number * 1e6);
    EACH (output, link->outputs)
        *output = (Output){output->variable,
                           link->zero + llround((values[LINK_STAMP].number - link->start) * 1e6),
                           true, false};
    IoThreadOptions options = read_options(link);
    return (link->io_thread = io_thread_start(&options, error)) != NULL;
}

static void publish(BrokerLink *link, double time)
{
    Operand *values = link->builtin.values;
    const Description *description = &link->builtin.model->type->description;
    Engine *engine = link->builtin.engine;
    bool is_partial = !values[LINK_SENDS_ALL].number && link->has_sent;
    link->has_sent = !values[LINK_MUTE].number && !is_in_shadow(link) && sync_is_fresh(engine) &&
                     sync_allows_commands(engine);
    values[LINK_WITHHELD].number += !link->has_sent;
    if (!link->has_sent)
        return;
    io_thread_send(link->io_thread,
                   message_write(description, LINK_FIRST_PORT, values,
                                 is_partial ? link->last_sent : NULL, time),
                   true);
    link->has_sent = values[LINK_CONNECTED].number;
    for (size_t i = LINK_FIRST_PORT;
         !values[LINK_SENDS_ALL].number && i < description->variables.count; i++)
        operand_store(&link->last_sent[i],
                      operand_load(&values[i], description->variables.items[i].type));
}

static bool exchange_with_broker(BrokerLink *link, double time, Error *error)
{
    if (!link->io_thread && !go_live(link, error))
        return false;
    if (link->has_inputs)
        publish(link, time);
    return link_await(link, time, error);
}

// In a rehearsal it holds its values, and sends nothing.
static Status step(void *self, double time, double length, int will_not_roll_back)
{
    (void)time, (void)length, (void)will_not_roll_back;
    BrokerLink *link = self;
    Engine *engine = link->builtin.engine;
    Clock point = {.now = engine_clock(engine)->next, .steps = engine_clock(engine)->steps + 1};
    Error error;
    if (engine_playback(engine)->plays_tape) {
        builtin_play(self, point.steps);
    } else if (!engine_status(engine)->is_copy && !exchange_with_broker(link, point.now, &error)) {
        engine_blame_outside(engine, true);
        return keep_error(link, &error);
    }
    if (link->builtin.values[LINK_STALE].number && !is_in_shadow(link))
        sync_note_stale(engine, point.steps);
    builtin_record(self, &point, false);
    return STATUS_OK;
}

static double longest_step(Model *model)
{
    BrokerLink *link = model->instance;
    const Clock *clock = engine_clock(link->builtin.engine);
    return link->io_thread && is_live(link) ? link_data_ahead(link, clock->now) : INFINITY;
}

static Status set_up(Model *model, double start, double stop, double tolerance)
{
    (void)stop, (void)tolerance;
    ((BrokerLink *)model->instance)->start = start;
    return STATUS_OK;
}

static bool open_link(Model *model, Error *error)
{
    (void)error;
    static const ModelExchange getters[] = {get_real, get_integer, get_boolean, get_string};
    BrokerLink *link = builtin_open(model, sizeof *link);
    const Description *description = &model->type->description;
    memcpy(model->calls.get, getters, sizeof getters);
    link->output_of = ARENA_ARRAY(&link->arena, Output *, description->variables.count);
    link->last_sent = ARENA_ARRAY(&link->arena, Operand, description->variables.count);
    EACH (variable, description->variables) {
        link->has_inputs |=
            variable->causality == CAUSALITY_INPUT && variable->index >= LINK_FIRST_PORT;
        if (variable->causality == CAUSALITY_OUTPUT)
            LIST_APPEND(&link->arena, link->outputs, (Output){variable, .stamp = INT64_MIN});
    }
    EACH (output, link->outputs)
        link->output_of[output->variable->index] = output;
    return true;
}

static void close_link(Model *model)
{
    BrokerLink *link = model->instance;
    const Operand *values = link->builtin.values;
    if (!engine_status(link->builtin.engine)->is_copy)
        io_thread_free(link->io_thread);
    if (link->io_thread && values[LINK_SKIPPED].number)
        console_say("[%s] bad messages that were skipped: %.0f", model->name,
                    values[LINK_SKIPPED].number);
    EACH (variable, model->type->description.variables)
        if (variable->type == TYPE_STRING)
            free(link->last_sent[variable->index].text);
    arena_free(&link->arena);
    builtin_close(model);
}

static const ModelInterface INTERFACE = {
    .open = open_link,
    .close = close_link,
    .set_up = set_up,
    .begin_initialisation = begin_initialisation,
    .end_initialisation = get_first_values,
    .terminate = model_do_nothing,
    .join = join,
    .step = step,
    .longest_step = longest_step,
};

const BuiltinKind AMQP_KIND = {"amqp", "A link to an AMQP broker", &INTERFACE, VARIABLES, true,
                               object};
