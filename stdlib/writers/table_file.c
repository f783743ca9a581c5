#include "stdlib/writers/table_file.h"

#include "base/console.h"
#include "base/text.h"
#include "base/worker.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    BLOCK = 256 * 1024
};

typedef struct Part {
    char *path;
    size_t width, header_size;
    struct Part *next;
} Part;

struct TableFile {
    char *path;
    bool is_stream;
    Worker *joiner;
    size_t parts_made;

    pthread_mutex_t lock; // of the rest
    int descriptor;       // of the last part
    Part *first, *last;   // the first is the file itself
    char *header;         // of the last part
    int join_failure;     // an errno
};

TableFile *table_new(const char *path)
{
    TableFile *table = memory_zeroed(1, sizeof *table);
    table->path = memory_text(path);
    table->descriptor = -1;
    table->joiner = worker_new();
    pthread_mutex_init(&table->lock, NULL);
    return table;
}

NameList table_parts(Arena *arena, const char *path)
{
    NameList parts = {0};
    char *folder = path_folder(path);
    const char *prefix = arena_format(arena, "%s.part-", path_name(path));
    NameList names = folder_names(arena, folder);
    EACH (name, names) {
        const char *number = text_starts_with(*name, prefix) ? *name + strlen(prefix) : "";
        if (*number && !number[strspn(number, "0123456789")])
            LIST_APPEND(arena, parts, arena_format(arena, "%s/%s", folder, *name));
    }
    free(folder);
    return parts;
}

typedef struct {
    int from, to;
    off_t offset;
    size_t padding; // empty cells to add to each row
    bool is_in_quotes;
    Buffer block, padded;
} Copier;

// Copies up to the part's present end; call it again to catch up.
static bool copy_rows(Copier *copier)
{
    char *block = buffer_reserve(&copier->block, BLOCK);
    ssize_t size;
    while ((size = pread(copier->from, block, BLOCK, copier->offset)) > 0) {
        copier->offset += size;
        copier->padded.length = 0;
        ssize_t copied = 0;
        for (ssize_t i = 0; copier->padding && i < size; i++) {
            copier->is_in_quotes ^= block[i] == '"';
            if (block[i] != '\n' || copier->is_in_quotes)
                continue;
            buffer_add(&copier->padded, block + copied, (size_t)(i - copied));
            memset(buffer_reserve(&copier->padded, copier->padding), ',', copier->padding);
            copier->padded.length += copier->padding;
            copied = i;
        }
        buffer_add(&copier->padded, block + copied, (size_t)(size - copied));
        if (!file_write_all(copier->to, copier->padded.bytes, copier->padded.length))
            return false;
        if (size < BLOCK)
            break;
    }
    return size >= 0;
}

static bool copy_parts(Copier *copier, const Part *part, const Part *last)
{
    for (;; part = part->next) {
        if (copier->from >= 0)
            close(copier->from);
        copier->from = open(part->path, O_RDONLY | O_CLOEXEC);
        copier->offset = (off_t)part->header_size;
        copier->padding = last->width - part->width;
        if (copier->from < 0 || !copy_rows(copier))
            return false;
        if (part == last)
            return true;
    }
}

// Under the lock. An exchange, unlike a rename, leaves freeing the old file for later.
static bool take_place(TableFile *table, Copier *copier, const char *joined, Part *last)
{
    if (!copy_rows(copier) ||
        (renameat2(AT_FDCWD, joined, AT_FDCWD, table->path, RENAME_EXCHANGE) != 0 &&
         rename(joined, table->path) != 0))
        return false;
    *table->first = (Part){table->first->path, last->width, last->header_size, last->next};
    if (table->last == last) {
        table->last = table->first;
        dup3(copier->to, table->descriptor, O_CLOEXEC);
    }
    last->next = NULL;
    return true;
}

static void free_parts(Part *part, bool and_files)
{
    for (Part *next; part; part = next) {
        next = part->next;
        if (and_files)
            unlink(part->path);
        free(part->path);
        free(part);
    }
}

static int open_like(const char *path, const char *model)
{
    struct stat status;
    int descriptor = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
    if (descriptor >= 0 && stat(model, &status) == 0)
        fchmod(descriptor, status.st_mode & 0777);
    return descriptor;
}

static void join(TableFile *table, Part *second, Part *last, const char *header)
{
    char *joined = memory_format("%s.joining", table->path);
    Copier copier = {-1, .to = open_like(joined, table->path)};
    bool ok = copier.to >= 0 && file_write_all(copier.to, header, strlen(header)) &&
              copy_parts(&copier, table->first, last);
    pthread_mutex_lock(&table->lock);
    ok = ok && take_place(table, &copier, joined, last);
    table->join_failure = ok ? 0 : errno;
    pthread_mutex_unlock(&table->lock);
    if (ok)
        free_parts(second, true);
    unlink(joined);
    free(joined);
    if (copier.from >= 0)
        close(copier.from);
    if (copier.to >= 0)
        close(copier.to);
    buffer_free(&copier.block);
    buffer_free(&copier.padded);
}

// Takes all the parts that there are, so a burst of changes costs one rewrite.
static void join_parts(void *context)
{
    TableFile *table = context;
    pthread_mutex_lock(&table->lock);
    Part *second = table->first->next, *last = table->last;
    char *header = second ? memory_text(table->header) : NULL;
    pthread_mutex_unlock(&table->lock);
    if (second)
        join(table, second, last, header);
    free(header);
}

bool table_is_standard_output(const char *path)
{
    static const char *const names[] = {"-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1", NULL};
    return text_index(path, names) >= 0;
}

bool table_is_stream(const char *path)
{
    struct stat status;
    return table_is_standard_output(path) || text_starts_with(path, "/dev/std") ||
           (stat(path, &status) == 0 && !S_ISREG(status.st_mode));
}

static int open_first(TableFile *table, int flags)
{
    table->is_stream = table_is_stream(table->path);
    int descriptor = table_is_standard_output(table->path)
                         ? fcntl(console_output(), F_DUPFD_CLOEXEC, 0)
                         : open(table->path, O_WRONLY | O_CREAT | O_CLOEXEC | flags, 0666);
    if (table->is_stream || descriptor < 0)
        return descriptor;
    char *real = realpath(table->path, NULL);
    if (real)
        memory_assign_text(&table->path, real);
    free(real);
    Arena arena = {0};
    NameList stale = table_parts(&arena, table->path);
    EACH (part, stale)
        unlink(*part);
    unlink(arena_format(&arena, "%s.joining", table->path));
    arena_free(&arena);
    return descriptor;
}

static bool fail_to_write(const TableFile *table, Error *error)
{
    file_fail(error, "write", table->path);
    error->kind = table->first ? ERROR_RUN : ERROR_INPUT;
    return false;
}

bool table_set_header(TableFile *table, const char *header, size_t width, Error *error)
{
    if (table->first && table->is_stream)
        return table_append(table, header, strlen(header), error);
    char *path =
        table->first ? memory_format("%s.part-%zu", table->path, ++table->parts_made) : NULL;
    int descriptor = path ? open_like(path, table->path) : open_first(table, O_TRUNC);
    if (descriptor < 0 || !file_write_all(descriptor, header, strlen(header))) {
        fail_to_write(table, error);
        if (descriptor >= 0)
            close(descriptor);
        free(path);
        return false;
    }
    Part *part = memory_zeroed(1, sizeof *part);
    *part = (Part){path ? path : memory_text(table->path), width, strlen(header), NULL};
    pthread_mutex_lock(&table->lock);
    if (table->descriptor >= 0)
        close(table->descriptor);
    table->descriptor = descriptor;
    *(table->first ? &table->last->next : &table->first) = part;
    table->last = part;
    memory_assign_text(&table->header, header);
    pthread_mutex_unlock(&table->lock);
    if (path)
        worker_submit(table->joiner, join_parts, table);
    return true;
}

bool table_reopen(TableFile *table, size_t header_size, size_t width, Error *error)
{
    table->descriptor = open_first(table, O_APPEND);
    if (table->descriptor < 0)
        return fail_to_write(table, error);
    table->first = table->last = memory_zeroed(1, sizeof(Part));
    *table->first = (Part){memory_text(table->path), width, header_size, NULL};
    return true;
}

const char *table_path(const TableFile *table)
{
    return table->path;
}

bool table_append(TableFile *table, const char *rows, size_t size, Error *error)
{
    pthread_mutex_lock(&table->lock);
    bool ok = file_write_all(table->descriptor, rows, size) || fail_to_write(table, error);
    pthread_mutex_unlock(&table->lock);
    return ok;
}

void table_rescue(TableFile *table, const char *rows, size_t size)
{
    if (table->descriptor >= 0)
        file_write_all(table->descriptor, rows, size);
}

bool table_close(TableFile *table, Error *error)
{
    worker_free(table->joiner);
    bool ok = !table->join_failure ||
              fail_run(error, NOWHERE, "cannot join the parts of %s (%s); the later rows are in %s",
                       table->path, strerror(table->join_failure), table->last->path);
    if (table->descriptor >= 0 && close(table->descriptor) != 0)
        ok = fail_to_write(table, error);
    free_parts(table->first, false);
    pthread_mutex_destroy(&table->lock);
    free(table->header);
    free(table->path);
    free(table);
    return ok;
}
