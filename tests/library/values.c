// Values, handles, observers and errors.
#include "tests/library/check.h"

static const char RELAY[] =
    "model a = \"relay.fmu\" { gain = 2; }\n"
    "real limit = 1; int tries = 3; bool armed = false; string tag = \"x\";\n"
    "run until 100 step 1;";

static baton_handle found(baton_simulation *sim, const char *name)
{
    baton_handle handle;
    MUST(sim, baton_find(sim, name, &handle));
    return handle;
}

static void test_each_type(void)
{
    baton_simulation *sim = loaded(NULL, RELAY);
    int64_t integer;
    bool flag;
    const char *text;
    is_real(real_of(sim, "a.gain"), 2, "a start value is read before the start");
    gives(sim, baton_get_real(sim, "a.y", &(double){0}), BATON_INVALID, "until the run starts",
          "... and an output is not");
    MUST(sim, baton_set_real(sim, "a.offset", 0.5));
    MUST(sim, baton_set_integer(sim, "a.u", 3));
    MUST(sim, baton_start(sim));
    is_real(real_of(sim, "a.y"), 6.5, "a fixed parameter and an input are set before it");
    gives(sim, baton_set_real(sim, "a.offset", 1), BATON_INVALID, "fixed once",
          "... and not after");
    MUST(sim, baton_set_integer(sim, "a.int_in", -7));
    MUST(sim, baton_set_boolean(sim, "a.bool_in", true));
    MUST(sim, baton_set_string(sim, "a.text_in", "grüß"));
    MUST(sim, baton_set_string(sim, "a.mode_in", "fast"));
    MUST(sim, baton_step(sim, 1));
    MUST(sim, baton_get_integer(sim, "a.int_out", &integer));
    MUST(sim, baton_get_boolean(sim, "a.bool_out", &flag));
    MUST(sim, baton_get_string(sim, "a.text_out", &text));
    ok(integer == -7 && flag && real_of(sim, "a.mode_out") == 3, "each type passes through");
    is_text(text, "grüß", "... and a string lasts while numbers are read");
    MUST(sim, baton_set_real(sim, "tries", 4));
    MUST(sim, baton_set_string(sim, "tag", "y"));
    MUST(sim, baton_get_string(sim, "tag", &text));
    ok(real_of(sim, "tries") == 4 && *text == 'y', "so do the script's variables");
    gives(sim, baton_set_real(sim, "tries", 4.5), BATON_INVALID, "cannot be 4.5", "no loss");
    gives(sim, baton_set_integer(sim, "a.int_in", 1LL << 40), BATON_INVALID, "cannot be",
          "no wrap");
    gives(sim, baton_set_integer(sim, "a.u", INT64_MAX), BATON_INVALID, "2^53", "no rounding");
    gives(sim, baton_set_string(sim, "tag", "\xff"), BATON_INVALID, "UTF-8", "no stray bytes");
    gives(sim, baton_get_integer(sim, "a.u", &integer), BATON_INVALID, "a.u is of type real",
          "a real is not read as an integer");
    gives(sim, baton_get_real(sim, "a.gian", &(double){0}), BATON_INVALID, "did you mean 'gain'",
          "a misspelt name has a hint");
    gives(sim, baton_set_real(sim, "a.y", 1), BATON_INVALID, "works it out",
          "an output is not set");
    MUST(sim, baton_finish(sim));
    is_real(real_of(sim, "a.y"), 6.5, "values are read after the finish");
    gives(sim, baton_step(sim, 1), BATON_MISUSE, "finished", "... but there are no more steps");
    baton_simulation_free(sim);
}

static void test_handles(void)
{
    baton_simulation *sim = loaded(NULL, RELAY);
    baton_handle in[] = {found(sim, "a.u"), found(sim, "limit")}, y = found(sim, "a.y");
    baton_handle text = found(sim, "a.text_out");
    double values[2];
    baton_type type;
    ok(found(sim, "a.y") == y, "a name has one handle");
    MUST(sim, baton_type_of(sim, text, &type));
    ok(type == BATON_STRING, "... with a type");
    MUST(sim, baton_start(sim));
    MUST(sim, baton_set_reals(sim, in, 2, (double[]){5, 6}));
    gives(sim, baton_set_reals(sim, (baton_handle[]){in[0], y}, 2, (double[]){7, 7}), BATON_INVALID,
          "a.y cannot be set", "a batch with a wrong handle is refused");
    MUST(sim, baton_get_reals(sim, in, 2, values));
    ok(values[0] == 5 && values[1] == 6, "... as a whole");
    gives(sim, baton_get_reals(sim, &(baton_handle){99}, 1, values), BATON_INVALID, "not a handle",
          "so is a made-up one");
    for (int i = 0; i < 4; i++) {
        char change[200];
        snprintf(change, sizeof change,
                 "external model %c; model %c = \"relay.fmu\" { gain = %d; } swap %c -> %c;",
                 'a' + i, 'b' + i, 10 + i, 'a' + i, 'b' + i);
        MUST(sim, baton_apply_text(sim, NULL, change));
    }
    MUST(sim, baton_apply_text(sim, NULL, "external model e; model a = \"relay.fmu\";"));
    MUST(sim, baton_set_reals(sim, in, 1, &(double){2}));
    MUST(sim, baton_step(sim, 1));
    MUST(sim, baton_get_reals(sim, &y, 1, values));
    is_real(values[0], 26, "handles follow four swaps, though their first name is taken again");
    ok(found(sim, "a.y") != y && real_of(sim, "a.y") == 0, "... which now finds the new model");
    MUST(sim, baton_apply_text(sim, NULL, "external model a, e; connect a.y -> e.u;"));
    gives(sim, baton_set_reals(sim, in, 1, values), BATON_INVALID, "e.u is fed by a.y",
          "an input that is now fed is not set");
    MUST(sim,
         baton_apply_text(sim, NULL, "external model e; model r = \"ramp.fmu\"; swap e -> r;"));
    gives(sim, baton_get_reals(sim, &y, 1, values), BATON_INVALID,
          "a.y is gone: model 'r' has no variable 'y'", "a successor may lack the variable");
    MUST(sim, baton_apply_text(sim, NULL,
                               "external model a, r; drop r; drop a;"
                               "model z = \"ramp.fmu\";"));
    gives(sim, baton_get_reals(sim, in, 1, values), BATON_INVALID, "a.u is gone: model 'r' is no",
          "a model may be dropped");
    baton_simulation_free(sim);
}

static double real_at(baton_simulation *sim, baton_handle handle)
{
    double value;
    MUST(sim, baton_get_reals(sim, &handle, 1, &value));
    return value;
}

// The first model `a` is swapped for `b`, and its name is then given to a second.
static baton_simulation *with_namesake(baton_handle *first, baton_handle *second)
{
    baton_simulation *sim = loaded(NULL, RELAY);
    *first = found(sim, "a.gain");
    MUST(sim, baton_apply_text(sim, NULL,
                               "external model a; model b = \"relay.fmu\" { gain = 3; }"
                               "swap a -> b;"));
    MUST(sim,
         baton_apply_text(sim, NULL, "external model b; model a = \"relay.fmu\" { gain = 4; }"));
    *second = found(sim, "a.gain");
    return sim;
}

static void test_names_used_again(void)
{
    baton_handle first, second;
    baton_simulation *sim = with_namesake(&first, &second);
    MUST(sim, baton_apply_text(sim, NULL, "external model a; drop a;"));
    gives(sim, baton_get_reals(sim, &second, 1, &(double){0}), BATON_INVALID, "no longer",
          "a dropped model's handle does not pass to its namesake's successor");
    MUST(sim, baton_apply_text(sim, NULL, "external model b; model a = \"relay.fmu\";"));
    gives(sim, baton_get_reals(sim, &second, 1, &(double){0}), BATON_INVALID, "no longer",
          "... nor to a later model of its name");
    is_real(real_at(sim, found(sim, "a.gain")), 1, "... which has a handle of its own");
    baton_simulation_free(sim);

    sim = with_namesake(&first, &second);
    MUST(sim, baton_apply_text(sim, NULL,
                               "external model a; model c = \"relay.fmu\" { gain = 5; }"
                               "swap a -> c { swap when time >= 1; }"));
    MUST(sim, baton_step(sim, 2));
    MUST(sim, baton_apply_text(sim, NULL, "drop assert;"));
    ok(real_at(sim, first) == 3 && real_at(sim, second) == 5,
       "two models of one name each keep their own successor");
    baton_simulation_free(sim);
}

static void test_inputs_in_a_swap(void)
{
    baton_simulation *sim = loaded(NULL, RELAY);
    baton_handle u = found(sim, "a.u");
    MUST(sim, baton_apply_text(sim, NULL,
                               "external model a; model b = \"relay.fmu\" { gain = 10; }"
                               "swap a -> b { swap when time >= 1; revert when false within 2; }"));
    MUST(sim, baton_set_real(sim, "a.u", 3));
    MUST(sim, baton_set_real(sim, "a.gain", 4));
    MUST(sim, baton_step(sim, 1));
    ok(real_of(sim, "a.y") == 12 && real_of(sim, "b.y") == 30,
       "a model in shadow is given the old one's inputs, and not its parameters");
    MUST(sim, baton_set_reals(sim, &u, 1, &(double){5}));
    MUST(sim, baton_step(sim, 1));
    ok(real_of(sim, "a.y") == 20 && real_of(sim, "b.y") == 50, "... and so is one on trial");
    MUST(sim, baton_step(sim, 3));
    is_real(real_at(sim, u), 5, "... which keeps them once it has won");
    baton_simulation_free(sim);
}

typedef struct {
    baton_simulation *sim;
    char notes[NOTES];
    baton_status step, free;
} Watcher;

static void on_row(void *data, const baton_row *row)
{
    Watcher *watcher = data;
    for (size_t i = 0; row->has_new_columns && i < row->count; i++)
        NOTE(watcher->notes, "%s ", row->names[i]);
    NOTE(watcher->notes, "(%g %g %g) ", row->time, row->numbers[0],
         real_of(watcher->sim, "a.rate"));
    watcher->step = baton_step(watcher->sim, 1);
    watcher->free = baton_simulation_free(watcher->sim);
    if (row->step == 2)
        baton_interrupt(watcher->sim);
}

static void on_event(void *data, const baton_event *event)
{
    Watcher *watcher = data;
    NOTE(watcher->notes, "%s@%g%s ", event->kind, event->time,
         strstr(event->json, "\"accepted\":false") ? "!" : "");
}

static void test_observers(void)
{
    Watcher watcher = {.sim = baton_simulation_new(NULL)};
    baton_simulation *sim = watcher.sim;
    MUST(sim, baton_observe_rows(sim, on_row, &watcher));
    MUST(sim, baton_observe_events(sim, on_event, &watcher));
    MUST(sim, baton_load_text(sim, NULL, "model a = \"ramp.fmu\"; run until 9 step 1;"));
    ok(baton_run(sim, INFINITY) == BATON_INTERRUPTED, "an observer can interrupt");
    ok(watcher.step == BATON_MISUSE && watcher.free == BATON_MISUSE, "... but not step or free");
    is_text(watcher.notes, "start@0 load@0 a.x a.steps (0 0 1) (1 1 1) (2 2 1) ",
            "rows and events come with no results file");
    watcher.notes[0] = '\0';
    baton_apply_text(sim, NULL, "drop nothing;");
    MUST(sim, baton_apply_text(sim, NULL,
                               "external model a; model b = \"ramp.fmu\" { rate = 5; }"
                               "swap a -> b { revert when b.x > 7 within 5; }"));
    MUST(sim, baton_step(sim, 3));
    is_text(watcher.notes,
            "transfer@2! transfer@2 swap@2 a.x a.steps b.x b.steps (3 3 1) (4 4 1) revert@4 "
            "a.x a.steps (5 5 1) ",
            "... in order, as the columns change");
    watcher.notes[0] = '\0';
    MUST(sim, baton_observe_rows(sim, NULL, NULL));
    ok(baton_run(sim, 50) == BATON_ENDED && baton_steps(sim) == 9, "a run stops at its end");
    baton_simulation_free(sim);
    is_text(watcher.notes, "end@9 ", "an observer can be removed");
}

static void test_errors(void)
{
    baton_simulation *sim = baton_simulation_new(NULL);
    ok(baton_error(sim)->status == BATON_OK && baton_time(sim) == 0, "at first there is no error");
    gives(sim, baton_find(sim, "a.y", &(baton_handle){0}), BATON_INVALID, "nothing has been loaded",
          "... and no variable");
    baton_load_text(sim, "at:1/x.mabl", "model a = \"relay.fmu\";\nconnect a.y -> a.w;");
    const baton_failure *error = baton_error(sim);
    ok(strcmp(error->file, "at:1/x.mabl") == 0 && error->line == 1 && error->column == 11,
       "an error has its place");
    gives(sim, baton_step(sim, 1), BATON_INVALID, "no model", "a load that fails adds nothing");
    gives(sim, baton_load_file(sim, NULL), BATON_MISUSE, "NULL", "NULL is refused");
    gives(NULL, baton_step(NULL, 1), BATON_MISUSE, "NULL", "... also for the simulation");
    gives(sim, baton_run(sim, NAN), BATON_MISUSE, "nan", "so is a time that is no number");
    gives(sim, baton_set_option(sim, "--end", "3"), BATON_MISUSE, "before", "and a late option");
    MUST(sim, baton_load_text(sim, NULL, RELAY));
    baton_interrupt(sim);
    ok(baton_step(sim, 5) == BATON_INTERRUPTED && baton_steps(sim) == 0 &&
           baton_step(sim, 5) == BATON_OK && baton_time(sim) == 5,
       "an interrupt between calls is for the next, once");
    baton_simulation_free(sim);
}

int main(void)
{
    test_each_type();
    test_handles();
    test_names_used_again();
    test_inputs_in_a_swap();
    test_observers();
    test_errors();
    return done_testing();
}
