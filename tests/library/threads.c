// Several simulations in one process, and their contexts.
#include "tests/library/check.h"

#include <glob.h>
#include <pthread.h>
#include <semaphore.h>
#include <sys/stat.h>

enum {
    RUNS = 4
};

// A sanitizer's own locks may be held by another thread at a fork, and the copy then hangs.
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define REHEARSE ""
#else
#define REHEARSE "rehearse 5;"
#endif

typedef struct {
    char folder[16], log[NOTES];
    baton_context *context;
    baton_simulation *sim;
    int number, warnings;
    baton_status reentry;
} Run;

static size_t count_files(const char *pattern)
{
    glob_t found = {0};
    glob(pattern, 0, NULL, &found);
    size_t count = found.gl_pathc;
    globfree(&found);
    return count;
}

static void note_message(void *data, baton_level level, const char *message)
{
    Run *run = data;
    NOTE(run->log, "%s\n", message);
    run->warnings += level == BATON_LOG_WARNING;
    run->reentry = baton_step(run->sim, 1);
}

// Messages come from its own thread, a change's, and an isolated model's process.
static void *simulate(void *data)
{
    Run *run = data;
    char text[400];
    int n = run->number;
    baton_simulation *sim = run->sim = baton_simulation_new(run->context);
    snprintf(text, sizeof text, "trace%d.log", n);
    MUST(sim, baton_set_option(sim, "--trace", text));
    snprintf(text, sizeof text,
             "model own%d = \"counter.fmu\" { weight = %d; trouble = \"warn\"; trouble_at = 5; }"
             "run until 200 step 1;",
             n, n);
    MUST(sim, baton_load_text(sim, NULL, text));
    MUST(sim, baton_run(sim, 100));
    snprintf(text, sizeof text, "external model own%d;" REHEARSE "model far = \"ramp.fmu\";", n);
    MUST(sim, baton_apply_text(sim, NULL, text));
    snprintf(text, sizeof text,
             "external model far;"
             "model early%d = \"counter.fmu\" { trouble = \"warn\"; trouble_at = -1; }"
             "model apart%d = \"counter.fmu\" isolated { trouble = \"warn\"; trouble_at = 5; }",
             n, n);
    MUST(sim, baton_apply_text(sim, NULL, text));
    MUST(sim, baton_run(sim, 150));
    return NULL;
}

static bool has_only_own_messages(const Run *run)
{
    static const char *const names[] = {"own", "early", "apart"};
    for (int i = 0; i < 3 * RUNS; i++) {
        char mark[32];
        snprintf(mark, sizeof mark, "[%s%d] warning", names[i % 3], i / 3);
        if (!strstr(run->log, mark) == (i / 3 == run->number))
            return false;
    }
    return run->warnings >= 3;
}

static void test_contexts(void)
{
    static Run runs[RUNS];
    pthread_t threads[RUNS];
    for (int i = 0; i < RUNS; i++) {
        Run *run = &runs[i];
        snprintf(run->folder, sizeof run->folder, "scratch%d", run->number = i);
        mkdir(run->folder, 0700);
        baton_context_options options = {sizeof options, note_message, run, run->folder};
        run->context = baton_context_new(&options);
        pthread_create(&threads[i], NULL, simulate, run);
    }
    for (int i = 0; i < RUNS; i++) {
        pthread_join(threads[i], NULL);
        if (!ok(has_only_own_messages(&runs[i]), "a context has its own messages, and no others"))
            printf("# %s\n", runs[i].log);
    }
    ok(runs[0].reentry == BATON_MISUSE, "a log callback cannot step");
    ok(count_files("scratch?/*") == RUNS, "each has a folder");
    baton_context_free(runs[0].context);
    ok(count_files("scratch0/*") == 1, "... which outlasts it while it has a simulation");
    baton_simulation_free(runs[0].sim);
    ok(count_files("scratch0/*") == 0 && count_files("scratch?/*") == RUNS - 1,
       "... and then goes alone");
    for (int i = 1; i < RUNS; i++) {
        char name[16];
        baton_simulation *sim = runs[i].sim;
        snprintf(name, sizeof name, "own%d.sum", i);
        MUST(sim, baton_apply_text(sim, NULL, "external model far; model late = \"counter.fmu\";"));
        MUST(sim, baton_run(sim, INFINITY));
        is_real(real_of(sim, name), 200 * i, "another goes on, on another thread, to its own sum");
        baton_simulation_free(sim);
        baton_context_free(runs[i].context);
    }
    ok(count_files("scratch?/*") == 0, "no file is left");
    ok(!baton_context_new(&(baton_context_options){0}), "options need their size");
}

static void *run_tank(void *context)
{
    baton_simulation *sim = baton_simulation_new(context);
    double *level = malloc(sizeof *level);
    MUST(sim, baton_set_option(sim, "--threads", "2"));
    MUST(sim, baton_load_file(sim, "leak.mabl"));
    MUST(sim, baton_run(sim, 22));
    MUST(sim, baton_apply_file(sim, "changes/mitigate.mabl"));
    MUST(sim, baton_run(sim, INFINITY));
    *level = real_of(sim, "tank.level");
    baton_simulation_free(sim);
    return level;
}

static void test_one_context(double expected)
{
    baton_context *context = baton_context_new(NULL);
    pthread_t threads[RUNS];
    for (int i = 0; i < RUNS; i++)
        pthread_create(&threads[i], NULL, run_tank, context);
    for (int i = 0; i < RUNS; i++) {
        void *level;
        pthread_join(threads[i], &level);
        ok(*(double *)level == expected, "simulations that share a context give baton run's level");
        free(level);
    }
    baton_context_free(context);
}

static void *take_turn(void *sim)
{
    char text[100];
    int turn = (int)baton_steps(sim);
    snprintf(text, sizeof text,
             "external model m%d; model m%d = \"ramp.fmu\"; swap m%d -> m%d { carry state; }", turn,
             turn + 1, turn, turn + 1);
    MUST(sim, baton_apply_text(sim, NULL, text));
    MUST(sim, baton_step(sim, 1));
    return NULL;
}

static sem_t is_running;

static void note_running(void *data, const baton_row *row)
{
    (void)data;
    if (row->has_new_columns)
        sem_post(&is_running);
}

static void *run_on(void *sim)
{
    return baton_run(sim, INFINITY) == BATON_INTERRUPTED ? sim : NULL;
}

static void test_moves(void)
{
    baton_simulation *sim = loaded(NULL, "model m0 = \"ramp.fmu\"; run step 1;");
    baton_handle x;
    double value;
    pthread_t thread;
    MUST(sim, baton_find(sim, "m0.x", &x));
    for (int turn = 0; turn < 10; turn++) {
        pthread_create(&thread, NULL, take_turn, sim);
        pthread_join(thread, NULL);
    }
    MUST(sim, baton_get_reals(sim, &x, 1, &value));
    is_real(value, 10, "a simulation is changed and stepped by ten threads in turn");

    void *result;
    sem_init(&is_running, 0, 0);
    MUST(sim, baton_observe_rows(sim, note_running, NULL));
    pthread_create(&thread, NULL, run_on, sim);
    sem_wait(&is_running);
    gives(sim, baton_step(sim, 1), BATON_MISUSE, "one thread at a time", "... but not two at once");
    baton_interrupt(sim);
    pthread_join(thread, &result);
    ok(result && real_of(sim, "m10.x") == baton_time(sim), "another thread interrupts it");
    baton_simulation_free(sim);
}

int main(int count, char **arguments)
{
    test_contexts();
    test_one_context(strtod(arguments[count - 1], NULL));
    test_moves();
    return done_testing();
}
