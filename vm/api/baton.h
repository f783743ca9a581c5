/* Baton as a library: FMI co-simulations that a program steps, reads and changes as they run.
 * The manual's page on it is library.md.
 *
 * Failure. A call that can fail returns a baton_status, which is negative if it did; baton_error
 * then tells why.
 *
 * Ownership. Baton copies whatever it is given, and keeps what it gives: never free that.
 *
 * Threads. Simulations are independent, and may run at the same time. Any thread may use one, but
 * only one thread at a time; baton_interrupt is the exception. Any thread may use a context.
 *
 * Growth. Later versions add functions, constants, and fields at the ends of structures, and change
 * nothing that is here. Where a structure starts with its size, set that, and zero what you do
 * not use. */
#ifndef BATON_H
#define BATON_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#ifdef __GNUC__
#define BATON_API __attribute__((visibility("default")))
#else
#define BATON_API
#endif

/* Of the library that is loaded, such as "0.1.0". */
BATON_API const char *baton_version(void);

typedef enum baton_status {
    BATON_OK = 0,
    BATON_ENDED = 1,       /* the run has come to the scenario's end */
    BATON_STOPPED = 2,     /* a model or a hook has ended it; baton_error says which */
    BATON_INTERRUPTED = 3, /* by baton_interrupt, or a hook's pause; it can go on */
    BATON_FAILED = -1,     /* a model, an assertion or the writing of a file has failed */
    BATON_INVALID = -2,    /* a script, option, name or value is wrong */
    BATON_REJECTED = -3,   /* a change was not taken, and the run is as it was */
    BATON_MISUSE = -4      /* this call is not allowed here, and has done nothing */
} baton_status;

/* ---- Contexts: where messages and temporary files go ---- */

typedef struct baton_context baton_context;

typedef enum baton_level {
    BATON_LOG_INFO = 0,
    BATON_LOG_WARNING = 1,
    BATON_LOG_ERROR = 2
} baton_level;

typedef struct baton_context_options {
    size_t size; /* sizeof(baton_context_options) */

    /* NULL for standard error. Any thread may call it, but one at a time. Of a simulation's
     * functions, it may call only baton_interrupt. */
    void (*log)(void *data, baton_level level, const char *message);
    void *log_data;

    /* The context makes a folder of its own in this one. NULL for $TMPDIR, or else /tmp. */
    const char *temporary_folder;
} baton_context_options;

/* The options may be NULL. Gives NULL if their size is wrong, or they need a later version. */
BATON_API baton_context *baton_context_new(const baton_context_options *options);

/* Once its simulations are freed too, its folder is removed and it logs no more. Accepts NULL. */
BATON_API void baton_context_free(baton_context *context);

/* ---- Simulations ---- */

typedef struct baton_simulation baton_simulation;

/* It is empty, and this cannot fail. With NULL, it has a context of its own. */
BATON_API baton_simulation *baton_simulation_new(baton_context *context);

/* Ends the run, and completes its results, journal and checkpoint. Values can still be read. */
BATON_API baton_status baton_finish(baton_simulation *simulation);

/* Finishes it if need be, and logs any failure of that. It is then gone, unless the status is
 * BATON_MISUSE. Accepts NULL. */
BATON_API baton_status baton_simulation_free(baton_simulation *simulation);

typedef struct baton_failure {
    baton_status status;
    const char *text;    /* as the program prints it, with the place and the line of source */
    const char *message; /* the cause alone */
    const char *file;    /* "" if it has no place */
    int line, column;    /* from 1; 0 if they are not known */
} baton_failure;

/* Why the last call that returned neither BATON_OK nor BATON_ENDED did so. It is never NULL, and
 * lasts until the next call on the simulation. */
BATON_API const baton_failure *baton_error(const baton_simulation *simulation);

/* An option of `baton run`, such as ("--output", "results.csv") or ("--verbose", NULL).
 * Options come before the first load. */
BATON_API baton_status baton_set_option(baton_simulation *simulation, const char *name,
                                        const char *value);

/* These add to the scenario without running it: a script is followed as far as its first `run`.
 * A file is a .mabl, .lua, .json, .ssp, .ssd or .fmu. Multi-models that merge are given together.
 * A text's name gives its language, the folder of its paths, and its place in errors; NULL is MaBL
 * in the working folder. */
BATON_API baton_status baton_load_file(baton_simulation *simulation, const char *path);
BATON_API baton_status baton_load_files(baton_simulation *simulation, const char *const *paths,
                                        size_t count);
BATON_API baton_status baton_load_text(baton_simulation *simulation, const char *name,
                                       const char *text);

/* ---- Running ---- */

/* Initialises the models, and gives the first row. Stepping or applying does this if need be. */
BATON_API baton_status baton_start(baton_simulation *simulation);

/* These return BATON_OK once they have taken so many steps, or have come to the first
 * communication point at or after that time. With INFINITY, a run goes on to its end. */
BATON_API baton_status baton_step(baton_simulation *simulation, int64_t count);
BATON_API baton_status baton_run(baton_simulation *simulation, double until);

/* The time, and the steps taken so far. NAN and -1 where a call is not allowed. */
BATON_API double baton_time(baton_simulation *simulation);
BATON_API int64_t baton_steps(baton_simulation *simulation);

/* Makes the call that is stepping or applying, or else the next one, return BATON_INTERRUPTED.
 * Any thread, callback or signal handler may call it, until the simulation is freed. */
BATON_API void baton_interrupt(baton_simulation *simulation);

/* One change, as if it had been put in a transfer folder. It is committed at this communication
 * point, or rejected. The name is as for baton_load_text. */
BATON_API baton_status baton_apply_file(baton_simulation *simulation, const char *path);
BATON_API baton_status baton_apply_text(baton_simulation *simulation, const char *name,
                                        const char *text);

/* ---- Values ---- */

typedef enum baton_type {
    BATON_REAL = 0,
    BATON_INTEGER = 1, /* also an enumeration */
    BATON_BOOLEAN = 2,
    BATON_STRING = 3 /* in UTF-8 */
} baton_type;

/* A name is "model.variable", a column of the results, or a variable of the script.
 * Any number or boolean can be read as a real, and a boolean as an integer. A value that is set is
 * converted if nothing is lost. A string that is read lasts until strings are next read. */
BATON_API baton_status baton_get_real(baton_simulation *simulation, const char *name,
                                      double *value);
BATON_API baton_status baton_get_integer(baton_simulation *simulation, const char *name,
                                         int64_t *value);
BATON_API baton_status baton_get_boolean(baton_simulation *simulation, const char *name,
                                         bool *value);
BATON_API baton_status baton_get_string(baton_simulation *simulation, const char *name,
                                        const char **value);
BATON_API baton_status baton_set_real(baton_simulation *simulation, const char *name, double value);
BATON_API baton_status baton_set_integer(baton_simulation *simulation, const char *name,
                                         int64_t value);
BATON_API baton_status baton_set_boolean(baton_simulation *simulation, const char *name,
                                         bool value);
BATON_API baton_status baton_set_string(baton_simulation *simulation, const char *name,
                                        const char *value);

/* Stands for a variable for as long as its simulation lives, and is never 0. When its model is
 * swapped out, it stands for the variable of that name in the successor. */
typedef uint32_t baton_handle;

BATON_API baton_status baton_find(baton_simulation *simulation, const char *name,
                                  baton_handle *handle);
BATON_API baton_status baton_type_of(baton_simulation *simulation, baton_handle handle,
                                     baton_type *type);

/* Batches, which look up no name. If a handle or a value is wrong, nothing is set. */
BATON_API baton_status baton_get_reals(baton_simulation *simulation, const baton_handle *handles,
                                       size_t count, double *values);
BATON_API baton_status baton_get_integers(baton_simulation *simulation, const baton_handle *handles,
                                          size_t count, int64_t *values);
BATON_API baton_status baton_get_booleans(baton_simulation *simulation, const baton_handle *handles,
                                          size_t count, bool *values);
BATON_API baton_status baton_get_strings(baton_simulation *simulation, const baton_handle *handles,
                                         size_t count, const char **values);
BATON_API baton_status baton_set_reals(baton_simulation *simulation, const baton_handle *handles,
                                       size_t count, const double *values);
BATON_API baton_status baton_set_integers(baton_simulation *simulation, const baton_handle *handles,
                                          size_t count, const int64_t *values);
BATON_API baton_status baton_set_booleans(baton_simulation *simulation, const baton_handle *handles,
                                          size_t count, const bool *values);
BATON_API baton_status baton_set_strings(baton_simulation *simulation, const baton_handle *handles,
                                         size_t count, const char *const *values);

/* ---- Observers ----
 * They are called between two steps, on the thread that is in a call on the simulation. They may
 * find and read its values and its time, and interrupt it. What they are given lasts until they
 * return. A simulation has one of each; NULL removes it. */

typedef struct baton_row {
    double time;
    int64_t step;
    bool has_new_columns; /* true for the first row, and whenever the names or types differ */
    size_t count;         /* of the columns whose models are in the run */
    const char *const *names;
    const baton_type *types;
    const double *numbers;      /* NAN for a string */
    const char *const *strings; /* NULL for all but a string */
} baton_row;

typedef struct baton_event {
    const char *kind; /* the journal's, such as "transfer", "swap" or "revert" */
    double time;
    int64_t step;
    const char *json; /* its whole line in the journal */
} baton_event;

typedef void (*baton_row_observer)(void *data, const baton_row *row);
typedef void (*baton_event_observer)(void *data, const baton_event *event);

BATON_API baton_status baton_observe_rows(baton_simulation *simulation, baton_row_observer observer,
                                          void *data);
BATON_API baton_status baton_observe_events(baton_simulation *simulation,
                                            baton_event_observer observer, void *data);

/* ---- Models made of callbacks ---- */

typedef union baton_value {
    double real;
    int64_t integer; /* for now, it must fit in 32 bits */
    bool boolean;
    const char *string; /* Baton copies it when the callback returns; NULL is "" */
} baton_value;

typedef enum baton_causality {
    BATON_INPUT = 0,
    BATON_OUTPUT = 1,
    BATON_PARAMETER = 2, /* it can be set at any time */
    BATON_LOCAL = 3
} baton_causality;

typedef struct baton_variable {
    const char *name;
    baton_type type;
    baton_causality causality;
    baton_value start;
    const char *unit, *about; /* may be NULL */

    /* For an output: the inputs with direct feed-through to it, and then NULL. If this is itself
     * NULL, that may be all of them. */
    const char *const *follows;
} baton_variable;

/* One instance, as its callbacks see it. */
typedef struct baton_instance {
    const char *name;    /* in the scenario */
    void *data;          /* the model's */
    void *state;         /* yours; at first NULL */
    baton_value *values; /* in the order of the model's variables */
    const char *error;   /* a callback that fails may say why here */
} baton_instance;

enum {
    /* `values` holds all of its state, so it can be saved and restored without callbacks. */
    BATON_STATE_IN_VALUES = 1,
    /* The callbacks work in a forked copy of the process, so a change can be rehearsed. */
    BATON_MAY_FORK = 2
};

/* Each callback returns BATON_OK, or else it has failed. All but `step` may be NULL. An instance is
 * called by one thread at a time, which may be one of Baton's. Of its own simulation's functions,
 * it may call only baton_interrupt. */
typedef struct baton_model {
    size_t size; /* sizeof(baton_model) */
    const baton_variable *variables;
    size_t variable_count;
    void *data; /* must last until the simulation is freed */
    unsigned flags;

    /* The parameters have not been given yet. If it fails, `destroy` is not called. */
    baton_status (*create)(baton_instance *self);
    void (*destroy)(baton_instance *self);

    /* Works out the first outputs. It is called again if inputs change during initialisation. */
    baton_status (*initialise)(baton_instance *self, double time);

    /* Steps from that time, on the model's own clock. BATON_STOPPED ends the run after the step. */
    baton_status (*step)(baton_instance *self, double time, double length);

    /* Both or neither. They take the state that is not in `values` to bytes and back, so that a
     * step can be repeated and a swap can carry state. The bytes that `save` gives stay its own. */
    baton_status (*save)(baton_instance *self, const void **bytes, size_t *size);
    baton_status (*restore)(baton_instance *self, const void *bytes, size_t size);

    /* Models with the same one can take each other's state. NULL for the model's name. */
    const char *state_format;
} baton_model;

/* Lets scripts and changes use "callbacks:NAME" as they would a model's file, any number of times:
 * `model pi = "callbacks:pi" { gain = 2; }`. */
BATON_API baton_status baton_add_model(baton_simulation *simulation, const char *name,
                                       const baton_model *model);

#ifdef __cplusplus
}
#endif

#endif
