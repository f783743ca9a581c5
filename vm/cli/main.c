#include "base/console.h"
#include "base/text.h"
#include "fmi/isolation/isolation.h"
#include "vm/cli/commands.h"
#include "vm/host/ending.h"
#include "vm/serve/job.h"

#include <malloc.h>
#include <stdio.h>

// Or the heap would be given back, and faulted in again, for each file that is unpacked.
enum {
    HEAP_PAD = 1 << 20
};

static const Command COMMANDS[] = {
    {"run", "FILE...", "Run a scenario, and take changes to it while it runs", command_run,
     "FILE is a .mabl or .lua script, multi-model .json (several merge), an SSP system\n(.ssp or "
     ".ssd), or one .fmu."},
    {"repl", "[FILE]...", "Work at a prompt; this is also what `baton` alone does", command_repl,
     "Each FILE is loaded first, but not run."},
    {"attach", "SOCKET", "Work at a prompt on a run that was given --control", command_attach,
     NULL},
    {"replay", "RESULTS.journal", "Repeat a run, with each change at its step", command_replay,
     NULL},
    {"check", "FILE...", "Check a scenario and its latencies, without running it", command_check,
     "Each file after the first is checked as a transfer into what those before it make."},
    {"partition", "FILE...", "Propose nodes and their order", command_partition,
     "It runs the scenario for up to a second, to time the models. The file's own nodes are\nset "
     "aside."},
    {"sweep", "FILE...", "Run a scenario many times, into one summary", command_sweep,
     "A NAME is what --set takes. Grids, lists and the random points multiply. The same\ncommand "
     "again resumes. With --merge, each FILE is the summary of a shard."},
    {"info", "MODEL [NAME]...", "List a model's variables and capabilities", command_info,
     "A NAME chooses the variables that contain it, or is a pattern such as 'pump.*.p'."},
    {"compile", "MODEL.fmu", "Build a Linux binary from an FMU's C sources", command_compile,
     "It uses $CC, or else cc, and $CFLAGS."},
    {"plot", "RESULTS.csv [COLUMN]...", "Draw results as SVG, or as an HTML report", command_plot,
     "A COLUMN may be a pattern, such as 'tank.*'."},
    {"import", "sg1 FILE...", "Turn Maestro's multi-models into spec.mabl", command_import, NULL},
    {"interpret", "FILE...", "Run MaBL with Maestro's flags and output folders", command_interpret,
     NULL},
    {"serve", "", "Serve Maestro's HTTP and WebSocket API", command_serve, NULL},
    {JOB_COMMAND, NULL, NULL, command_serve_job, NULL},
    {"export", NULL, NULL, command_unsupported, NULL},
    {"sigver", NULL, NULL, command_unsupported, NULL},
};

static void show_help(void)
{
    fputs("Baton runs FMI co-simulations that can be changed while they run.\n\n", stdout);
    for (size_t i = 0; i < COUNT_OF(COMMANDS); i++)
        if (COMMANDS[i].summary)
            printf("  baton %-9s %-24s %s\n", COMMANDS[i].name, COMMANDS[i].operands,
                   COMMANDS[i].summary);
    fputs("\n`baton COMMAND --help` lists a command's options, and `baton --version` the version.\n"
          "Exit status: 0 done; 1 the run, an assert or a require failed; 2 bad usage or input.\n",
          stdout);
}

static int run_command(const char *name, char **arguments)
{
    Nearest nearest = {.word = name};
    for (size_t i = 0; i < COUNT_OF(COMMANDS); i++) {
        nearest_offer(&nearest, COMMANDS[i].name);
        if (!text_equal(name, COMMANDS[i].name))
            continue;
        Invocation call = {&COMMANDS[i], .arguments = arguments};
        int status = COMMANDS[i].run(&call);
        arena_free(&call.arena);
        return status;
    }
    if (path_exists(name) && !nearest.best)
        console_say("baton: to run a file, write `baton run %s`", name);
    else
        console_say("baton: there is no command '%s'%s\nSee `baton --help`.", name,
                    nearest_hint(&nearest));
    return ERROR_INPUT;
}

static int dispatch(char **arguments)
{
    const char *first = arguments[0];
    if (text_equal(first, "--version") || text_equal(first, "-V")) {
        puts("baton " BATON_VERSION);
        return 0;
    }
    if (text_equal(first, "help") && arguments[1])
        return run_command(arguments[1], (char *[]){"--help", NULL});
    if (text_equal(first, "--help") || text_equal(first, "-h") || text_equal(first, "help")) {
        show_help();
        return 0;
    }
    return !first || first[0] == '-' ? run_command("repl", arguments)
                                     : run_command(first, arguments + 1);
}

int main(int count, char **arguments)
{
    mallopt(M_TOP_PAD, HEAP_PAD);
    mallopt(M_MMAP_THRESHOLD, HEAP_PAD * 3 / 4); // which no longer rises by itself
    text_use_plain_locale();
    if (count > 6 && text_equal(arguments[1], ISOLATION_COMMAND))
        return isolation_serve(arguments + 2);
    ending_guard();
    ending_exit(count > 0 ? dispatch(arguments + 1) : ERROR_INPUT);
}
