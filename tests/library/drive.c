// Makes the calls that its arguments name, and prints how each went unless that was BATON_OK.
#include <baton.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static baton_status show(baton_simulation *sim, const char *name)
{
    double value;
    baton_status status = baton_get_real(sim, name, &value);
    if (status == BATON_OK)
        printf("%s = %.17g\n", name, value);
    return status;
}

// Each is a word, a space, and its arguments with a space between.
static baton_status perform(baton_simulation *sim, char *order)
{
    char *rest = order, *word = strsep(&rest, " ");
    if (strcmp(word, "text") == 0)
        return baton_load_text(sim, NULL, rest);
    if (strcmp(word, "change") == 0)
        return baton_apply_text(sim, NULL, rest);
    if (strcmp(word, "finish") == 0)
        return baton_finish(sim);
    char *first = strsep(&rest, " ");
    if (word[0] == '-')
        return baton_set_option(sim, word, first);
    if (strcmp(word, "load") == 0)
        return rest ? baton_load_files(sim, (const char *[]){first, rest}, 2)
                    : baton_load_file(sim, first);
    if (strcmp(word, "apply") == 0)
        return baton_apply_file(sim, first);
    if (strcmp(word, "run") == 0)
        return baton_run(sim, strtod(first, NULL));
    if (strcmp(word, "step") == 0)
        return baton_step(sim, strtol(first, NULL, 10));
    if (strcmp(word, "set") == 0)
        return baton_set_real(sim, first, strtod(rest, NULL));
    if (strcmp(word, "say") == 0)
        return baton_set_string(sim, first, rest);
    if (strcmp(word, "cd") == 0)
        return chdir(first) == 0 ? BATON_OK : BATON_INVALID;
    return show(sim, first);
}

int main(int count, char **arguments)
{
    static const char *const names[] = {"misuse", "rejected", "invalid", "failed",
                                        "ok",     "ended",    "stopped", "interrupted"};
    baton_simulation *sim = baton_simulation_new(NULL);
    for (int i = 1; i < count; i++) {
        baton_status status = perform(sim, arguments[i]);
        if (status == BATON_ENDED)
            printf("ended at %g\n", baton_time(sim));
        else if (status != BATON_OK)
            printf("%s: %s\n", names[status - BATON_MISUSE], baton_error(sim)->text);
        fflush(stdout);
    }
    return baton_simulation_free(sim) != BATON_OK;
}
