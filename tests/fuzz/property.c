// Runs a fuzz target on a fixed series of inputs: its seeds, with tokens dropped, repeated and
// borrowed from one another. Given a folder, it writes the seeds there instead.
#include "base/files.h"
#include "tests/fuzz/target.h"

#include <stdio.h>
#include <string.h>

enum {
    ROUNDS = 20000
};

static size_t below(size_t bound)
{
    static uint64_t state = 20261220;
    state = state * 6364136223846793005U + 1442695040888963407U;
    return (size_t)(state >> 33) % bound;
}

static void mutate(NameList seed, NameList all, Buffer *out)
{
    size_t rarity = seed.count / (1 + below(3));
    EACH (token, seed) {
        size_t choice = below(rarity * 3);
        if (choice != 0)
            buffer_format(out, "%s%s", choice == 1 ? all.items[below(all.count)] : *token,
                          below(200) ? " " : "");
        if (choice == 2)
            buffer_format(out, "%s ", all.items[below(all.count)]);
    }
}

static int write_seeds(const char *folder, Arena *arena)
{
    Error error;
    for (size_t i = 0; SEEDS[i]; i++)
        if (!file_replace(arena_format(arena, "%s/seed-%zu", folder, i), SEEDS[i], strlen(SEEDS[i]),
                          &error))
            return 1;
    return 0;
}

int main(int count, char **arguments)
{
    static Arena arena;
    LIST(NameList) seeds = {0};
    NameList all = {0};
    if (count > 1)
        return write_seeds(arguments[1], &arena);
    for (const char *const *seed = SEEDS; *seed; seed++) {
        NameList tokens = {0};
        for (char *token = strtok(arena_text(&arena, *seed), " "); token;
             token = strtok(NULL, " ")) {
            LIST_APPEND(&arena, tokens, token);
            LIST_APPEND(&arena, all, token);
        }
        LIST_APPEND(&arena, seeds, tokens);
        LLVMFuzzerTestOneInput((const uint8_t *)*seed, strlen(*seed));
    }
    printf("1..2\n%sok 1 - the seeds are accepted\n", accepted == seeds.count ? "" : "not ");
    for (int round = 0; round < ROUNDS && seeds.count; round++) {
        Buffer text = {0};
        mutate(seeds.items[below(seeds.count)], all, &text);
        LLVMFuzzerTestOneInput((const uint8_t *)buffer_text(&text), text.length);
        buffer_free(&text);
    }
    printf("%sok 2 - the property holds for %d inputs, of which %zu are accepted\n",
           accepted > ROUNDS / 20 && accepted < ROUNDS ? "" : "not ", ROUNDS, accepted);
    return 0;
}
