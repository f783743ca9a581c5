// Joins the shards of a sweep, from their ledgers.
#include "vm/sweep/sweep.h"

#include "base/console.h"
#include "vm/sweep/heading.h"
#include "vm/sweep/summary.h"

enum {
    MOST_NAMED = 20
};

// Run numbers for a message.
typedef struct {
    Buffer text;
    int64_t count;
} Runs;

static void runs_add(Runs *runs, int64_t run)
{
    if (runs->count++ < MOST_NAMED)
        buffer_format(&runs->text, "%s%lld", runs->count > 1 ? ", " : "", (long long)run);
}

// Returns whether there are none. It frees them and the words.
static bool runs_complain(Runs *runs, char *words)
{
    if (runs->count > MOST_NAMED)
        buffer_format(&runs->text, " and %lld more", (long long)(runs->count - MOST_NAMED));
    if (runs->count)
        console_say("baton: %s: %s", words, buffer_text(&runs->text));
    buffer_free(&runs->text);
    free(words);
    return !runs->count;
}

static bool take_part(Ledger *whole, const Ledger *part, const char *path, const char *first)
{
    const char *difference = heading_difference(whole->heading, part->heading);
    Runs refused = {0};
    for (int64_t run = 1; run <= part->runs; run++) {
        if (part->rows[run] && (difference || whole->rows[run]))
            runs_add(&refused, run);
        else if (part->rows[run])
            whole->rows[run] = json_incref(part->rows[run]);
    }
    return runs_complain(&refused, difference
                                       ? memory_format("%s has foreign runs, made with %s than %s",
                                                       path, difference, first)
                                       : memory_format("%s repeats runs", path));
}

static bool open_part(Ledger *part, const char *path)
{
    Error error;
    if (ledger_open(part, path, LEDGER_READ, &error) &&
        (part->heading || fail(&error, "%s is empty", part->path)))
        return true;
    error_prefix(&error, "a part needs the record that its sweep left beside it: ");
    console_error(&error);
    return false;
}

// Into the ledger of the first, in memory. It reports all that is wrong.
static bool gather(Ledger *whole, NameList parts)
{
    if (!open_part(whole, parts.items[0]))
        return false;
    bool ok = true;
    for (size_t i = 1; i < parts.count; i++) {
        Ledger part;
        ok = open_part(&part, parts.items[i]) &&
             take_part(whole, &part, parts.items[i], parts.items[0]) && ok;
        ledger_close(&part);
    }
    Runs missing = {0};
    for (int64_t run = 1; run <= whole->runs; run++)
        if (!whole->rows[run])
            runs_add(&missing, run);
    return runs_complain(&missing, memory_text("runs are missing")) && ok;
}

// It leaves what the same sweep would have left without shards.
static int write_whole(const Ledger *whole, const char *summary, bool is_quiet)
{
    Ledger merged;
    Error error;
    json_object_set_new(whole->heading, "shard", json_pack("[i,i]", 1, 1));
    bool ok = ledger_open(&merged, summary, LEDGER_REPLACE, &error) &&
              ledger_begin(&merged, whole->heading, &error);
    for (int64_t run = 1; ok && run <= whole->runs; run++)
        ok = ledger_add(&merged, whole->rows[run], &error);
    ok = ok && summary_write(&merged, summary, &error);
    if (!ok)
        console_error(&error);
    else if (!is_quiet)
        summary_report(&merged, summary);
    int status = !ok ? (int)error.kind : merged.marked ? ERROR_RUN : 0;
    ledger_close(&merged);
    return status;
}

int sweep_merge(NameList parts, const char *summary, bool is_quiet)
{
    Ledger whole;
    int status = gather(&whole, parts) ? write_whole(&whole, summary, is_quiet) : ERROR_INPUT;
    ledger_close(&whole);
    return status;
}
