#include "vm/sweep/ledger.h"

#include "base/json.h"
#include "base/text.h"
#include "base/worker.h"
#include "vm/sweep/space.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

enum {
    FORMAT = 1,
    BLOCK = 64 * 1024
};

static void keep_heading(Ledger *ledger, json_t *heading)
{
    ledger->heading = json_incref(heading);
    ledger->runs = json_integer_at(heading, "runs");
    ledger->rows = memory_zeroed((size_t)ledger->runs + 1, sizeof *ledger->rows);
}

static void keep_row(Ledger *ledger, json_t *row)
{
    ledger->rows[json_integer_at(row, "run")] = json_incref(row);
    ledger->done++;
    ledger->marked += !text_equal(json_text_at(row, "status"), "ok");
}

static bool is_heading(json_t *line)
{
    json_int_t runs = json_integer_at(line, "runs");
    return runs >= 1 && runs <= SPACE_RUN_LIMIT && json_is_array(json_object_get(line, "names"));
}

static bool is_new_row(const Ledger *ledger, json_t *line)
{
    json_int_t run = json_integer_at(line, "run");
    return run >= 1 && run <= ledger->runs && !ledger->rows[run] && json_text_at(line, "status") &&
           json_text_at(line, "message") &&
           json_array_size(json_object_get(line, "values")) ==
               json_array_size(json_object_get(ledger->heading, "names"));
}

static bool take_line(Ledger *ledger, json_t *line, size_t number, Error *error)
{
    json_int_t format = json_integer_at(line, "format");
    if (format > FORMAT)
        return fail(error, "%s is in format %lld, and this Baton reads only %d", ledger->path,
                    format, FORMAT);
    if (!ledger->heading && format == FORMAT && is_heading(line))
        keep_heading(ledger, line);
    else if (ledger->heading && is_new_row(ledger, line))
        keep_row(ledger, line);
    else
        return fail(error, "%s:%zu: this line is damaged; remove it, or sweep with --restart",
                    ledger->path, number);
    return true;
}

// A last line with no end was cut short, and a writer goes on from before it.
static bool read_lines(Ledger *ledger, bool will_write, Error *error)
{
    Buffer text = {0};
    ssize_t got;
    while ((got = read(ledger->descriptor, buffer_reserve(&text, BLOCK), BLOCK)) > 0)
        text.length += (size_t)got;
    bool ok = got == 0 || file_fail(error, "read", ledger->path);
    size_t at = 0, number = 0;
    for (const char *end; ok && (end = memchr(text.bytes + at, '\n', text.length - at));) {
        size_t size = (size_t)(end - text.bytes) + 1 - at;
        json_t *line = json_loadb(text.bytes + at, size, 0, NULL);
        ok = take_line(ledger, line, ++number, error);
        json_decref(line);
        at += size;
    }
    if (ok && will_write && ftruncate(ledger->descriptor, (off_t)at) != 0)
        ok = file_fail(error, "write", ledger->path);
    buffer_free(&text);
    return ok;
}

bool ledger_open(Ledger *ledger, const char *summary, LedgerMode mode, Error *error)
{
    bool writes = mode != LEDGER_READ;
    *ledger = (Ledger){.path = memory_format("%s.sweep", summary)};
    ledger->descriptor =
        open(ledger->path, O_CLOEXEC | (writes ? O_RDWR | O_CREAT | O_APPEND : O_RDONLY), 0666);
    if (ledger->descriptor < 0)
        return file_fail(error, writes ? "write" : "read", ledger->path);
    // Unlike flock's, this lock does not pass to children. Some cluster file systems have none.
    if (writes && fcntl(ledger->descriptor, F_SETLK, &(struct flock){.l_type = F_WRLCK}) != 0 &&
        (errno == EAGAIN || errno == EACCES))
        return fail(error, "another sweep is writing %s; give each shard a file of its own",
                    summary);
    return mode == LEDGER_REPLACE || read_lines(ledger, writes, error);
}

void ledger_close(Ledger *ledger)
{
    if (ledger->descriptor >= 0) {
        fdatasync(ledger->descriptor);
        close(ledger->descriptor);
    }
    for (int64_t run = 1; run <= ledger->runs; run++)
        json_decref(ledger->rows[run]);
    json_decref(ledger->heading);
    free(ledger->rows);
    free(ledger->path);
}

// Short runs do not each wait for the disk.
static bool write_line(Ledger *ledger, const json_t *line, Error *error)
{
    bool ok = json_write_line(ledger->descriptor, line);
    if (ok && monotonic_seconds() > ledger->synced_at + 1) {
        ok = fdatasync(ledger->descriptor) == 0;
        ledger->synced_at = monotonic_seconds();
    }
    if (!ok) {
        file_fail(error, "write", ledger->path);
        error->kind = ERROR_RUN;
    }
    return ok;
}

bool ledger_begin(Ledger *ledger, json_t *heading, Error *error)
{
    json_t *line = json_pack("{s:i}", "format", FORMAT);
    json_object_update(line, heading);
    keep_heading(ledger, line);
    json_decref(line);
    return (ftruncate(ledger->descriptor, 0) == 0 || file_fail(error, "write", ledger->path)) &&
           write_line(ledger, ledger->heading, error);
}

bool ledger_add(Ledger *ledger, json_t *row, Error *error)
{
    if (!write_line(ledger, row, error))
        return false;
    keep_row(ledger, row);
    return true;
}
