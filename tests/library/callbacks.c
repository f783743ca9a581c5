// Models made of callbacks.
#include "tests/library/check.h"

#include <semaphore.h>
#include <stdatomic.h>

enum {
    U,
    X,
    RATE,
    STEPS,
    IS_ODD,
    HEARD,
    SAID,
    LIMIT,
    VARIABLE_COUNT
};

static const baton_variable VARIABLES[] = {
    [U] = {"u", BATON_REAL, .causality = BATON_INPUT},
    [X] = {"x", BATON_REAL, BATON_OUTPUT, .follows = (const char *[]){NULL}},
    [RATE] = {"rate", BATON_REAL, BATON_PARAMETER, .start.real = 1},
    [STEPS] = {"steps", BATON_INTEGER, .causality = BATON_OUTPUT},
    [IS_ODD] = {"is_odd", BATON_BOOLEAN, .causality = BATON_OUTPUT},
    [HEARD] = {"heard", BATON_STRING, BATON_INPUT, .start.string = "nothing"},
    [SAID] = {"said", BATON_STRING, .causality = BATON_OUTPUT},
    [LIMIT] = {"limit", BATON_REAL, BATON_PARAMETER, .start.real = 1e9},
};

static atomic_int instances;
static baton_simulation *own, *inner;
static baton_status reentry;

static baton_status create(baton_instance *self)
{
    self->state = calloc(1, sizeof(int64_t));
    instances++;
    return BATON_OK;
}

static void destroy(baton_instance *self)
{
    free(self->state);
    instances--;
}

static baton_status initialise(baton_instance *self, double time)
{
    self->values[X].real = time;
    self->error = "its rate is negative";
    return self->values[RATE].real < 0 ? BATON_FAILED : BATON_OK;
}

// Its count of steps is kept outside its values. Past its limit it stops, or fails if that is
// negative.
static baton_status step(baton_instance *self, double time, double length)
{
    baton_value *values = self->values;
    values[X].real += (values[RATE].real + values[U].real) * length;
    values[STEPS].integer = ++*(int64_t *)self->state;
    values[IS_ODD].boolean = values[STEPS].integer % 2;
    values[SAID].string = values[HEARD].string;
    if (own)
        reentry = baton_get_real(own, "c.x", &(double){0});
    if (inner && baton_run(inner, time + length) == BATON_OK)
        values[X].real = real_of(inner, "r.x");
    self->error = "it is past its limit";
    return values[X].real <= fabs(values[LIMIT].real) ? BATON_OK
           : values[LIMIT].real < 0                   ? BATON_FAILED
                                                      : BATON_STOPPED;
}

static baton_status save(baton_instance *self, const void **bytes, size_t *size)
{
    *bytes = self->state;
    *size = sizeof(int64_t);
    return BATON_OK;
}

static baton_status restore(baton_instance *self, const void *bytes, size_t size)
{
    memcpy(self->state, bytes, size);
    return BATON_OK;
}

static const baton_model RAMP = {sizeof RAMP, VARIABLES,  VARIABLE_COUNT, NULL, 0,       create,
                                 destroy,     initialise, step,           save, restore, "ramp"};

static baton_simulation *with_ramp(baton_model model, const char *text)
{
    baton_simulation *sim = baton_simulation_new(NULL);
    MUST(sim, baton_add_model(sim, "ramp", &model));
    MUST(sim, baton_load_text(sim, NULL, text));
    return sim;
}

static void test_swaps(void)
{
    baton_simulation *sim = with_ramp(RAMP, "model c = \"callbacks:ramp\" { rate = 2; }"
                                            "model r = \"relay.fmu\" { text_in = \"hello\"; }"
                                            "connect c.x -> r.u; connect r.text_out -> c.heard;"
                                            "connect c.is_odd -> r.bool_in;"
                                            "run from 1 until 99 step 0.5;");
    const char *said;
    own = sim;
    MUST(sim, baton_step(sim, 4));
    own = NULL;
    MUST(sim, baton_get_string(sim, "c.said", &said));
    ok(real_of(sim, "c.x") == 5 && real_of(sim, "r.y") == 4 && real_of(sim, "r.bool_out") == 1,
       "it starts, steps and feeds an FMU");
    is_text(said, "hello", "... and is fed by one");
    ok(reentry == BATON_MISUSE, "it cannot call its own simulation");
    MUST(sim, baton_add_model(sim, "newer", &RAMP));
    MUST(sim, baton_apply_text(sim, "far/away.mabl",
                               "external model c; model d = \"callbacks:newer\" { rate = 4; }"
                               "swap c -> d { carry state; }"));
    MUST(sim, baton_step(sim, 1));
    ok(real_of(sim, "d.x") == 7 && real_of(sim, "d.steps") == 5, "another takes its state");
    gives(sim,
          baton_apply_text(sim, NULL,
                           "external model d; model e = \"callbacks:ramp\" { rate = -1; }"),
          BATON_REJECTED, "its rate is negative", "one that fails to start costs only its change");
    gives(sim, baton_apply_text(sim, NULL, "model e = \"callbacks:rmap\";"), BATON_REJECTED,
          "did you mean 'ramp'", "so does one that was never added");
    gives(sim, baton_apply_text(sim, NULL, "model e = \"callbacks:ramp\" isolated;"),
          BATON_REJECTED, "does not apply", "it cannot be isolated");
    gives(sim,
          baton_apply_text(sim, NULL, "external model d; rehearse 1; model e = \"relay.fmu\";"),
          BATON_REJECTED, "BATON_MAY_FORK", "it is not forked unasked");
    MUST(sim, baton_apply_text(sim, NULL,
                               "external model d, r; disconnect r.text_out -> d.heard;"
                               "disconnect d.is_odd -> r.bool_in;"
                               "model f = \"ramp.fmu\" { rate = 8; } swap d -> f;"));
    MUST(sim, baton_step(sim, 2));
    is_real(real_of(sim, "r.y"), 4, "an FMU takes over from it");
    baton_simulation_free(sim);
    ok(instances == 0, "every instance is destroyed");
}

static void test_stepping(void)
{
    baton_simulation *sim = with_ramp(RAMP, "model c = \"callbacks:ramp\";"
                                            "model r = \"ramp.fmu\" { event = 1.5; }"
                                            "run until 3 step 1;");
    MUST(sim, baton_run(sim, 3));
    ok(real_of(sim, "c.x") == 3 && real_of(sim, "c.steps") == real_of(sim, "r.steps"),
       "it is rolled back after another's discard");
    baton_simulation_free(sim);

    sim = with_ramp(RAMP, "model c = \"callbacks:ramp\" { limit = 2.5; } run until 9 step 1;");
    gives(sim, baton_run(sim, 9), BATON_STOPPED, "'c'", "it can stop the run");
    is_real(baton_time(sim), 3, "... after its step");
    baton_simulation_free(sim);

    baton_model forkable = RAMP;
    forkable.flags = BATON_MAY_FORK;
    sim = with_ramp(forkable, "model c = \"callbacks:ramp\" { limit = -2.5; } run until 9 step 1;");
    gives(sim,
          baton_apply_text(sim, NULL, "external model c; rehearse 5; model e = \"relay.fmu\";"),
          BATON_REJECTED, "past its limit", "it can be rehearsed");
    gives(sim, baton_run(sim, 9), BATON_FAILED, "it is past its limit", "it can fail the run");
    gives(sim, baton_step(sim, 1), BATON_FAILED, "cannot go on", "... for good");
    baton_simulation_free(sim);

    inner = loaded(NULL, "model r = \"ramp.fmu\" { rate = 7; } run until 9 step 0.25;");
    sim = with_ramp(RAMP, "model c = \"callbacks:ramp\"; run until 9 step 1;");
    MUST(sim, baton_run(sim, 2));
    is_real(real_of(sim, "c.x"), 14, "it can run another simulation");
    baton_simulation_free(sim);
    baton_simulation_free(inner);
    inner = NULL;
}

static void test_definitions(void)
{
    baton_simulation *sim = baton_simulation_new(NULL);
    baton_model model = RAMP;
    model.size = 0;
    gives(sim, baton_add_model(sim, "m", &model), BATON_INVALID, "size", "it needs its size");
    struct {
        baton_model model;
        void *later;
    } later = {RAMP, &later};
    later.model.size = sizeof later;
    gives(sim, baton_add_model(sim, "m", &later.model), BATON_INVALID, "later Baton",
          "a later version's field is refused");
    later.later = NULL;
    ok(baton_add_model(sim, "m", &later.model) == BATON_OK, "... unless it is unused");
    gives(sim, baton_add_model(sim, "m", &RAMP), BATON_INVALID, "already", "a name is given once");
    model = RAMP;
    model.restore = NULL;
    gives(sim, baton_add_model(sim, "n", &model), BATON_INVALID, "only one", "save needs restore");
    model = RAMP;
    model.variables = (baton_variable[]){VARIABLES[X], VARIABLES[X]};
    model.variable_count = 2;
    gives(sim, baton_add_model(sim, "n", &model), BATON_INVALID, "two variables called 'x'",
          "variables differ");
    baton_simulation_free(sim);
}

static sem_t may_go_on;

static baton_status interrupt_and_wait(baton_instance *self)
{
    baton_interrupt(self->data);
    sem_wait(&may_go_on);
    return create(self);
}

static void note_transfer(void *notes, const baton_event *event)
{
    if (strcmp(event->kind, "transfer") == 0)
        NOTE((char *)notes, "%s", event->json);
}

static void test_interrupted_change(void)
{
    static char notes[NOTES];
    baton_simulation *sim = loaded(NULL, "model a = \"ramp.fmu\"; run until 3 step 1;");
    baton_model slow = {
        sizeof slow,        VARIABLES,   VARIABLE_COUNT, .data = sim, .create = interrupt_and_wait,
        .destroy = destroy, .step = step};
    sem_init(&may_go_on, 0, 0);
    MUST(sim, baton_add_model(sim, "slow", &slow));
    MUST(sim, baton_observe_events(sim, note_transfer, notes));
    baton_status status =
        baton_apply_text(sim, NULL, "external model a; a.rate = 5; model s = \"callbacks:slow\";");
    sem_post(&may_go_on);
    ok(status == BATON_INTERRUPTED && strstr(notes, "interrupted first"),
       "a change can be interrupted, and the journal says so");
    ok(baton_run(sim, INFINITY) == BATON_ENDED && real_of(sim, "a.x") == 3,
       "... and the run goes on without it");
    baton_simulation_free(sim);
}

int main(void)
{
    test_swaps();
    test_stepping();
    test_definitions();
    test_interrupted_change();
    return done_testing();
}
