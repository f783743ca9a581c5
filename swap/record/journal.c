#include "swap/record/journal.h"

#include "base/files.h"
#include "base/real.h"
#include "base/text.h"
#include "base/worker.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>
#include <uv.h>

struct Journal {
    char *path;
    int descriptor, open_flags;
    int claim;            // holds the file's lock, or -1
    bool is_only_claimed; // the file was made for that, and has no line yet
    _Atomic int failure;  // errno of the first write that failed
    Worker *writer;
    JournalListener listener;
    void *listener_context;
    json_int_t run; // what tells this run from any other that has had the file

    uv_mutex_t lock; // of the rest, and of the order of the lines
    json_t *start;
    JournalTap tap;
    void *tap_context;
    size_t position, already_written; // in lines that recur
    bool is_holding;
    struct Line *held, **held_end;
    json_t *shadows; // of a reopened journal: each new model's last such step
};

typedef struct Line {
    Journal *journal;
    JournalEntry entry;
    struct Line *next; // of those held
} Line;

char *journal_path_for(const char *results_path)
{
    return text_has_extension(results_path, ".journal")
               ? memory_format("%s.journal", results_path)
               : path_with_extension(results_path, ".journal");
}

Journal *journal_new(const char *path, json_t *start)
{
    Journal *journal = memory_zeroed(1, sizeof *journal);
    *journal = (Journal){
        path ? memory_text(path) : NULL, -1, O_TRUNC, -1, .writer = worker_new(), .start = start};
    uv_timeval64_t now;
    uv_gettimeofday(&now);
    journal->run = now.tv_sec * 1000000 + now.tv_usec;
    json_object_set_new(start, "run", json_integer(journal->run));
    uv_mutex_init(&journal->lock);
    return journal;
}

bool journal_line_recurs(const char *event, const json_t *fields)
{
    static const char *const others[] = {"start",     "end",     "resume",      "interrupted",
                                         "anchor",    "overrun", "out of sync", "in sync",
                                         "link down", "link up", "shadow",      NULL};
    return text_index(event, others) < 0 && !json_is_false(json_object_get(fields, "accepted"));
}

// A kill may have left half a line.
static void cut_to_whole_lines(const char *path)
{
    int descriptor = open(path, O_RDWR | O_CLOEXEC);
    if (descriptor < 0)
        return;
    char last = 0;
    off_t size = lseek(descriptor, 0, SEEK_END);
    while (size > 0 && pread(descriptor, &last, 1, size - 1) == 1 && last != '\n')
        size--;
    if (ftruncate(descriptor, size) != 0)
        errno = 0; // the first write will report what is wrong with the file
    close(descriptor);
}

Journal *journal_reopen(const char *path, const json_t *lines)
{
    Journal *journal = journal_new(path, NULL);
    journal->open_flags = O_APPEND;
    journal->shadows = json_object();
    journal->run = json_integer_at(json_array_get(lines, 0), "run");
    for (size_t i = 0; i < json_array_size(lines); i++) {
        const json_t *line = json_array_get(lines, i);
        const char *event = json_text_at(line, "event"), *model = json_text_at(line, "new");
        journal->already_written += journal_line_recurs(event, line);
        if (model && text_equal(event, "shadow"))
            json_object_set(journal->shadows, model, json_object_get(line, "step"));
    }
    return journal;
}

json_int_t journal_run(const Journal *journal)
{
    return journal->run;
}

void journal_listen(Journal *journal, JournalListener listener, void *context)
{
    uv_mutex_lock(&journal->lock);
    worker_wait(journal->writer, 60);
    journal->listener = listener;
    journal->listener_context = context;
    uv_mutex_unlock(&journal->lock);
}

void journal_tap(Journal *journal, JournalTap tap, void *context)
{
    uv_mutex_lock(&journal->lock);
    journal->tap = tap;
    journal->tap_context = context;
    uv_mutex_unlock(&journal->lock);
}

bool journal_has_file(const Journal *journal)
{
    return journal && journal->path;
}

bool journal_claim(Journal *journal, Error *error)
{
    if (!journal->path)
        return true;
    bool is_new = !path_exists(journal->path);
    journal->claim = open(journal->path, O_RDONLY | O_CREAT | O_CLOEXEC | O_NONBLOCK, 0666);
    if (journal->claim >= 0 && flock(journal->claim, LOCK_EX | LOCK_NB) != 0 &&
        errno == EWOULDBLOCK)
        return fail(error, "another run is writing %s; stop it, or give this one other files",
                    journal->path);
    journal->is_only_claimed = is_new && journal->claim >= 0;
    if (journal->open_flags == O_APPEND)
        cut_to_whole_lines(journal->path);
    return true;
}

void journal_catch_up(Journal *journal)
{
    uv_mutex_lock(&journal->lock);
    if (journal->position < journal->already_written)
        journal->position = journal->already_written;
    uv_mutex_unlock(&journal->lock);
}

size_t journal_position(Journal *journal)
{
    uv_mutex_lock(&journal->lock);
    size_t position = journal->position;
    uv_mutex_unlock(&journal->lock);
    return position;
}

static void append(Journal *journal, const Buffer *text)
{
    if (journal->failure || !journal->path)
        return;
    if (journal->descriptor < 0) {
        journal->descriptor =
            open(journal->path, O_WRONLY | O_CREAT | O_CLOEXEC | journal->open_flags, 0666);
        journal->is_only_claimed = false;
    }
    if (journal->descriptor < 0 || !file_write_all(journal->descriptor, text->bytes, text->length))
        journal->failure = errno;
}

// The head is spelt here, so that its time reads as it does in the results.
void journal_spell(const JournalEntry *entry, Buffer *out)
{
    char *fields = json_dumps(entry->fields, JSON_COMPACT | JSON_EMBED);
    buffer_format(out, "{\"format\":%d,\"event\":\"%s\",\"time\":%s,\"step\":%lld%s%s}",
                  JOURNAL_FORMAT, entry->event, real_text(entry->time).text, (long long)entry->step,
                  fields && *fields ? "," : "", fields ? fields : "");
    free(fields);
}

static void free_line(Line *line)
{
    json_decref(line->entry.fields);
    free(line);
}

static void write_line(void *context)
{
    Line *line = context;
    Buffer text = {0};
    journal_spell(&line->entry, &text);
    buffer_add_char(&text, '\n');
    append(line->journal, &text);
    if (line->journal->listener)
        line->journal->listener(line->journal->listener_context, buffer_text(&text));
    buffer_free(&text);
    free_line(line);
}

static void submit(Journal *journal, const char *event, const Clock *clock, json_t *fields)
{
    Line *line = memory_zeroed(1, sizeof *line);
    *line = (Line){journal, {event, clock->now, clock->steps, fields}, NULL};
    if (journal->tap)
        journal->tap(journal->tap_context, &line->entry);
    if (!journal->path && !journal->listener) {
        free_line(line);
    } else if (journal->is_holding) {
        *journal->held_end = line;
        journal->held_end = &line->next;
    } else {
        worker_submit(journal->writer, write_line, line);
    }
}

void journal_hold(Journal *journal, bool holds)
{
    if (!journal)
        return;
    uv_mutex_lock(&journal->lock);
    for (Line *line; (line = journal->held);) {
        journal->held = line->next;
        worker_submit(journal->writer, write_line, line);
    }
    journal->held_end = &journal->held;
    journal->is_holding = holds;
    uv_mutex_unlock(&journal->lock);
}

// A checkpoint's state holds the shadow phase, so its line does not recur in every resumed run.
static bool is_written(Journal *journal, const char *event, const Clock *clock, json_t *fields)
{
    if (journal_line_recurs(event, fields))
        return ++journal->position <= journal->already_written;
    const char *model = text_equal(event, "shadow") ? json_text_at(fields, "new") : NULL;
    return model && json_real_at(journal->shadows, model, -1) >= (double)clock->steps;
}

void journal_add(Journal *journal, const char *event, const Clock *clock, json_t *fields)
{
    if (!journal) {
        json_decref(fields);
        return;
    }
    uv_mutex_lock(&journal->lock);
    if (journal->start)
        submit(journal, "start", clock, journal->start);
    journal->start = NULL;
    if (is_written(journal, event, clock, fields))
        json_decref(fields);
    else
        submit(journal, event, clock, fields);
    uv_mutex_unlock(&journal->lock);
}

bool journal_flush(Journal *journal, Error *error)
{
    if (!journal)
        return true;
    worker_wait(journal->writer, 60);
    return !journal->failure || fail_run(error, NOWHERE, "cannot write %s: %s", journal->path,
                                         strerror(journal->failure));
}

void journal_close(Journal *journal)
{
    if (!journal)
        return;
    worker_free(journal->writer);
    for (Line *line; (line = journal->held); free_line(line))
        journal->held = line->next;
    if (journal->descriptor >= 0)
        close(journal->descriptor);
    if (journal->is_only_claimed)
        unlink(journal->path);
    if (journal->claim >= 0)
        close(journal->claim);
    json_decref(journal->start);
    json_decref(journal->shadows);
    uv_mutex_destroy(&journal->lock);
    free(journal->path);
    free(journal);
}

static bool add_line(json_t *lines, const char *text, const char *path, size_t number, Error *error)
{
    json_error_t cause;
    json_t *line = json_loads(text, 0, &cause);
    double format = json_real_at(line, "format", 0);
    if (line)
        json_array_append_new(lines, line);
    if (format < 1 || !json_text_at(line, "event"))
        return fail(error, "%s:%zu: this is not a line of a journal%s%s", path, number,
                    line ? "" : ": ", line ? "" : cause.text);
    return format <= JOURNAL_FORMAT ||
           fail(error, "%s is in journal format %g, and this Baton reads up to %d; upgrade it",
                path, format, JOURNAL_FORMAT);
}

json_t *journal_read(const char *path, Error *error)
{
    FILE *file = fopen(path, "re");
    if (!file) {
        file_fail(error, "read", path);
        return NULL;
    }
    json_t *lines = json_array();
    char *text = NULL;
    size_t capacity = 0;
    bool ok = true;
    ssize_t length;
    for (size_t number = 1; ok && (length = getline(&text, &capacity, file)) > 0; number++) {
        const char *start = text + (text_starts_with(text, "\xEF\xBB\xBF") ? 3 : 0);
        bool is_cut_short = text[length - 1] != '\n';
        if (start[strspn(start, " \t\r\n")])
            ok = add_line(lines, start, path, number, error) || (is_cut_short && number > 1);
    }
    free(text);
    fclose(file);
    if (!ok)
        json_decref(lines);
    return ok ? lines : NULL;
}
