// The `osa` model: the face of the engine's watch over synchrony.
#include "stdlib/models/builtin.h"

#include "base/text.h"
#include "swap/run/playback.h"
#include "swap/run/sync.h"

#include <math.h>

enum {
    THRESHOLD,
    JUMP,
    PATIENCE,
    POLICY,
    OUT_OF_SYNC,
    DISCREPANCY,
    CAUSE,
};

static const BuiltinVariable VARIABLES[] = {
    [THRESHOLD] = {"threshold", TYPE_REAL, CAUSALITY_PARAMETER, 0.3, NULL,
                   "the lag, in seconds, past which it is out of sync", true},
    [JUMP] = {"jump", TYPE_REAL, CAUSALITY_PARAMETER, 0, NULL, "the longest step to catch up with",
              true},
    [PATIENCE] = {"patience", TYPE_REAL, CAUSALITY_PARAMETER, 10, NULL,
                  "the seconds out of sync after which the policy applies", true},
    [POLICY] = {"policy", TYPE_STRING, CAUSALITY_PARAMETER, 0, "wait", "wait, stop, accept or skip",
                true},
    [OUT_OF_SYNC] = {"out_of_sync", TYPE_BOOLEAN, .causality = CAUSALITY_OUTPUT},
    [DISCREPANCY] = {"discrepancy", TYPE_REAL, CAUSALITY_OUTPUT,
                     .about = "how many seconds late this point was reached"},
    [CAUSE] = {"cause", TYPE_STRING, CAUSALITY_LOCAL,
               .about = "of the lag, while it is out of sync"},
    {0},
};

// In the order of LagPolicy.
static const char *const POLICIES[] = {"wait", "stop", "accept", "skip", NULL};

static const char *object(unsigned index, Value value)
{
    if (index == POLICY)
        return text_index(value.text, POLICIES) < 0 ? VARIABLES[POLICY].about : NULL;
    return index == THRESHOLD && !(value.number > 0) ? "above 0"
           : value.number >= 0                       ? NULL
                                                     : "0 or more";
}

static SyncRules rules(Model *model)
{
    const Operand *values = ((Builtin *)model->instance)->values;
    return (SyncRules){values[THRESHOLD].number, values[JUMP].number, values[PATIENCE].number,
                       text_index(values[POLICY].text, POLICIES)};
}

static void report(Model *model, Notice verdict)
{
    Builtin *self = model->instance;
    if (engine_playback(self->engine)->plays_tape) {
        builtin_play(self, engine_clock(self->engine)->steps);
    } else {
        self->values[OUT_OF_SYNC].number = verdict.is_out;
        self->values[DISCREPANCY].number = round(verdict.lag * 1e6) / 1e6;
        memory_assign_text(&self->values[CAUSE].text, verdict.cause);
    }
    builtin_record(self, engine_clock(self->engine), false);
}

static bool open_osa(Model *model, Error *error)
{
    (void)error;
    return builtin_open(model, sizeof(Builtin)) != NULL;
}

static Status set_up(Model *model, double start, double stop, double tolerance)
{
    (void)start, (void)stop, (void)tolerance;
    return model_do_nothing(model);
}

// Its outputs are set once every model has stepped.
static Status step(void *self, double time, double length, int will_not_roll_back)
{
    (void)self, (void)time, (void)length, (void)will_not_roll_back;
    return STATUS_OK;
}

static const ModelInterface INTERFACE = {
    .open = open_osa,
    .close = builtin_close,
    .set_up = set_up,
    .begin_initialisation = model_do_nothing,
    .end_initialisation = model_do_nothing,
    .terminate = model_do_nothing,
    .step = step,
    .monitor = &(const Monitor){rules, report},
};

const BuiltinKind OSA_KIND = {"osa",      "Watches whether the run keeps up with the wall clock",
                              &INTERFACE, VARIABLES,
                              false,      object};
