// The library leaves its host's signals, working folder, locale and descriptors alone.
#include "tests/library/check.h"

#include <dirent.h>
#include <locale.h>
#include <pthread.h>
#include <signal.h>
#include <unistd.h>

static baton_simulation *_Atomic running;
static char in_callback[16];

static void describe_process(char *notes)
{
    sigset_t mask;
    pthread_sigmask(SIG_BLOCK, NULL, &mask);
    for (int number = 1; number < 32; number++) {
        struct sigaction action;
        sigaction(number, NULL, &action);
        NOTE(notes, "%jx/%d ", (uintmax_t)(uintptr_t)action.sa_handler, sigismember(&mask, number));
    }
    char folder[1024];
    NOTE(notes, "%s %s %.1f", getcwd(folder, sizeof folder), setlocale(LC_ALL, NULL), 0.5);
}

static int count_entries(const char *path)
{
    int count = 0;
    DIR *folder = opendir(path);
    while (readdir(folder))
        count++;
    closedir(folder);
    return count;
}

static void on_row(void *data, const baton_row *row)
{
    if (row->step != 3)
        return;
    snprintf(in_callback, sizeof in_callback, "%.1f", 0.5);
    describe_process(data);
}

static void run_tank(char *meanwhile)
{
    baton_simulation *sim = baton_simulation_new(NULL);
    MUST(sim, baton_set_option(sim, "--output", "comma.csv"));
    MUST(sim, baton_set_option(sim, "--step", "0.1"));
    MUST(sim, baton_observe_rows(sim, meanwhile ? on_row : NULL, meanwhile));
    MUST(sim, baton_load_file(sim, "leak.mabl"));
    MUST(sim, baton_run(sim, 22));
    MUST(sim, baton_apply_file(sim, "changes/mitigate.mabl"));
    MUST(sim, baton_run(sim, INFINITY));
    baton_simulation_free(sim);
}

static void *move_down(void *unused)
{
    (void)unused;
    return chdir("changes") == 0 ? "" : NULL;
}

static void on_signal(int number)
{
    (void)number;
    baton_interrupt(running);
}

static void raise_at_first(void *data, const baton_row *row)
{
    (void)data;
    if (row->step == 0)
        raise(SIGUSR1);
}

static void test_signals(void)
{
    baton_simulation *sim = running = loaded(NULL, "model a = \"ramp.fmu\"; run step 1;");
    signal(SIGUSR1, on_signal);
    MUST(sim, baton_observe_rows(sim, raise_at_first, NULL));
    ok(baton_run(sim, INFINITY) == BATON_INTERRUPTED, "a signal handler can interrupt");
    baton_simulation_free(sim);

    sim = baton_simulation_new(NULL);
    MUST(sim, baton_set_option(sim, "--web", "0"));
    gives(sim, baton_load_file(sim, "leak.mabl"), BATON_INVALID, "ignore SIGPIPE",
          "no server is started that would ignore a signal unasked");
    baton_simulation_free(sim);

    int ends[2], output = dup(STDOUT_FILENO);
    fflush(stdout);
    if (pipe(ends) || close(ends[0]) || dup2(ends[1], STDOUT_FILENO) < 0)
        abort();
    sim = baton_simulation_new(NULL);
    MUST(sim, baton_set_option(sim, "--output", "-"));
    MUST(sim, baton_load_file(sim, "leak.mabl"));
    baton_run(sim, INFINITY);
    baton_status status = baton_finish(sim);
    dup2(output, STDOUT_FILENO);
    gives(sim, status, BATON_FAILED, "Broken pipe", "a closed pipe is an error, and no signal");
    baton_simulation_free(sim);
}

int main(void)
{
    static char before[NOTES], meanwhile[NOTES], after[NOTES];
    signal(SIGPIPE, SIG_DFL);
    ok(setlocale(LC_ALL, "comma"), "the host's locale has a decimal comma");
    describe_process(before);
    run_tank(meanwhile);
    describe_process(after);
    is_text(meanwhile, before, "signals, working folder and locale are the host's during a run");
    is_text(after, before, "... and after it");
    is_text(in_callback, "0,5", "... also in a callback");

    int descriptors = count_entries("/proc/self/fd");
    run_tank(NULL);
    ok(count_entries("/proc/self/fd") == descriptors, "a simulation leaves no descriptor open");
    test_signals();

    pthread_t thread;
    pthread_create(&thread, NULL, move_down, NULL);
    pthread_join(thread, NULL);
    ok(access("mitigate.mabl", R_OK) == 0, "the threads still share their working folder");
    return done_testing();
}
