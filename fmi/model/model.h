// The one interface that every kind of model has.
//
// A ModelType is a loaded file, and a Model is one instance of it. Both are shared
// (base/shared.h). One thread at a time calls a model: the one that prepares it, then the step
// loop, then the one that closes it.
#pragma once

#include "base/context.h"
#include "base/digest.h"
#include "fmi/model/clock.h"
#include "fmi/model/description.h"

typedef struct Model Model;

// FMI's numbering, so that an FMU's own functions can stand in the table unwrapped.
typedef enum {
    STATUS_OK,
    STATUS_WARNING,
    STATUS_DISCARD,
    STATUS_ERROR,
    STATUS_FATAL,
    STATUS_PENDING,
} Status;

// Gets or sets count > 0 values of one type, laid out as in a Slot. Strings that a get returns
// belong to the model, and last until its next call.
typedef Status (*ModelExchange)(void *self, const unsigned *references, size_t count, void *values);
typedef Status (*ModelStep)(void *self, double time, double step, int will_not_roll_back);

typedef struct ModelInterface {
    // Makes the instance, and sets model->self. It may replace entries of model->calls.
    bool (*open)(Model *model, Error *error);
    void (*close)(Model *model);

    // Times are on the model's own clock. stop is INFINITY and tolerance NAN if there is none.
    Status (*set_up)(Model *model, double start, double stop, double tolerance);
    Status (*begin_initialisation)(Model *model);
    Status (*end_initialisation)(Model *model);
    Status (*terminate)(Model *model);

    ModelExchange get[TYPE_COUNT], set[TYPE_COUNT];
    ModelStep step;

    // After a discarded step: how far it came, and whether it asks to end the run.
    void (*explain_discard)(Model *model, double *reached, bool *asks_to_stop);

    // May be NULL. Called once, on the loop's thread, as it is committed to a run.
    void (*join)(Model *model);

    // Only for a model that watches over synchrony; see swap/run/sync.h.
    const struct Monitor *monitor;

    // May be NULL. The longest step that it will now take, or INFINITY.
    double (*longest_step)(Model *model);

    // Only where the description says can_roll_back: saves the state, and goes back to it.
    Status (*save_state)(Model *model);
    Status (*roll_back)(Model *model);

    // Only where it says can_serialize.
    Status (*serialize)(Model *model, Buffer *state);
    Status (*deserialize)(Model *model, const void *state, size_t size);
} ModelInterface;

typedef struct ModelType {
    const ModelInterface *interface;
    Description description;
    Digest digest;          // of the content: a rebuilt FMU keeps its GUID
    const char *structural; // the key of the one that it was loaded with; NULL for none
} ModelType;

typedef enum {
    MODEL_CLOSED,
    MODEL_OPEN,
    MODEL_INITIALISING,
    MODEL_READY,
    MODEL_FAILED, // may only be closed
    MODEL_BROKEN, // may not be called at all
} ModelStage;

// Every process makes the same calls of a model, apart from its steps. The one that has it tells
// the others how each went, and `value`, if not NULL, is what it gave. Shared.
typedef struct RemoteProxy {
    bool (*share)(struct RemoteProxy *self, Model *model, const char *call, bool ok, Value *value,
                  Error *error);
} RemoteProxy;

struct Model {
    char *name, *path;
    char *file;  // the path from the root, as the working folder may change; NULL if it is empty
    char *label; // what its result columns start with
    ModelType *type;
    HostContext *context; // that it was made in, and logs to
    ModelInterface calls;
    void *self;     // the first argument of get, set and step
    void *instance; // the kind's own data
    ModelStage stage;
    bool is_verbose, is_visible;
    char *log_categories; // with spaces between; if not NULL, its logging is on
    char last_error[400]; // the last error that it logged
    char remark[400];     // the last other message, which may have to do for a cause

    // Its values from before it was last set, while it may not be asked; see snapshot.h.
    struct Snapshot *snapshot;
    bool is_set_since_step;

    // Kept by the master.
    _Atomic bool has_joined;
    bool is_guarded;    // see stdlib/mabl/component.c
    bool is_inheriting; // the state that it is being given is another model's
    bool has_own_clock;
    Clock clock;
    double stop_time;     // that it was given
    bool steps_are_final; // it is not even rolled back to the start of the step that it is taking
    bool has_lent_state;  // to a program, which may go back to that at any time
    bool has_warned_of_range;
    double busy; // seconds spent in its steps, in that spell of lag
    int64_t busy_spell;
    double cost; // seconds spent in those of its steps that were measured
    int64_t costed_steps;
    double least_cost, usual_cost; // of a step: in this sample, and in the last

    // In a scheduled run: where its next step starts, on the run's time. It is mid-step while that
    // is ahead of the run, and the outputs of its last step are not yet shown.
    Clock cadence;
    bool has_cadence, is_mid_step;
    bool stops_after_step; // it has asked to end the run

    // In a run that is spread over processes. Both are set before it is opened; it holds the first.
    RemoteProxy *remote_proxy;
    bool is_remote; // nothing is instantiated here, and the remote proxy tells what it does
};

// The model that this thread is calling, for logs and crashes that do not say whose they are.
extern _Thread_local Model *model_in_call;

bool model_types_are_alike(const ModelType *a, const ModelType *b);

// label may be NULL for the name.
Model *model_new(ModelType *type, const char *name, const char *label, const char *path);

// These check the status, and describe a failure in words. A model that fails is left to close.
bool model_open(Model *model, Error *error);
bool model_set_up(Model *model, double start, double stop, double tolerance, Error *error);
bool model_begin_initialisation(Model *model, Error *error);
bool model_end_initialisation(Model *model, Error *error);
bool model_set(Model *model, const Variable *variable, Value value, Error *error);
bool model_save_state(Model *model, Error *error);
bool model_roll_back(Model *model, Error *error); // also mends one that has failed since
bool model_serialize(Model *model, Buffer *state, Error *error);
bool model_deserialize(Model *model, const void *state, size_t size, Error *error);

// False, with a warning, for a value outside the variable's declared range.
bool model_check_range(Model *model, const Variable *variable, Value value,
                       SourceLocation location);

double model_longest_step(Model *model);

// A string lasts until the model's next call.
bool model_get(Model *model, const Variable *variable, Value *value, Error *error);

// True for OK and warnings. Otherwise the error reads "MODEL failed to ACTION: last error".
bool model_check(Model *model, Status status, const char *action, Error *error);

// For an entry of the interface that a kind has no work for.
Status model_do_nothing(Model *model);

// Ends the instance, if there is one. It can then be opened again.
void model_close(Model *model);

// Shows a model's message, and keeps an error's for the report of the failure that follows.
void model_log(Model *model, Status status, const char *message);

// Keeps a message that is not shown, in case a failure follows that has no other cause.
void model_note_remark(Model *model, const char *message);

// Keeps a cause for the report of the failure that follows, and gives STATUS_ERROR.
Status model_set_last_error(Model *model, const char *format, ...) PRINTF_LIKE(2, 3);

// Also adds the messages of each model of this context to NAME.log in that folder. It comes before
// any is made, and the text is borrowed for good.
void model_keep_logs_in(const char *folder);

// A variable of a model. Both are borrowed.
typedef struct Port {
    Model *model;
    const Variable *variable;
} Port;

static inline bool port_equal(Port a, Port b)
{
    return a.model == b.model && a.variable == b.variable;
}

// The variable of the same name in another model; the variable is NULL if it has none.
Port port_namesake(Port port, Model *other);

// For "%s.%s".
#define PORT_NAME(port) (port).model->name, (port).variable->name
