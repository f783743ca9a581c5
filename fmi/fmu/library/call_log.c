#include "fmi/fmu/library/call_log.h"

#include "base/context.h"
#include "base/real.h"
#include "base/text.h"
#include "fmi/fmu/fmi2/types.h"

#include <fcntl.h>
#include <inttypes.h>
#include <pthread.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

struct CallLog {
    pthread_mutex_t lock;
    char *path; // NULL until it is opened
    int descriptor;
    pid_t writer; // a forked copy of the run leaves the log alone
};

static void destroy_log(void *part)
{
    CallLog *log = part;
    if (log->path)
        close(log->descriptor);
    free(log->path);
}

static const ContextPart CALL_LOG = {sizeof(CallLog), destroy_log, true};

bool call_log_open(const char *path, bool appends, Error *error)
{
    CallLog *log = context_part(&CALL_LOG);
    if (log->path)
        return true;
    log->descriptor =
        open(path, O_RDWR | O_CREAT | O_APPEND | O_CLOEXEC | (appends ? 0 : O_TRUNC), 0666);
    if (log->descriptor < 0)
        return file_fail(error, "write", path);
    log->path = path_absolute(path);
    log->writer = getpid();
    return true;
}

CallLog *call_log_current(void)
{
    CallLog *log = context_part(&CALL_LOG);
    return log->path ? log : NULL;
}

const char *call_log_path(const CallLog *log)
{
    return log ? log->path : "";
}

static void add_text(Buffer *line, const char *text)
{
    buffer_add_char(line, '"');
    for (const unsigned char *c = (const unsigned char *)text; *c; c++)
        buffer_format(line, *c < ' ' ? "\\x%02x" : strchr("\"\\", *c) ? "\\%c" : "%c", *c);
    buffer_add_char(line, '"');
}

static void add_event_info(Buffer *line, const Fmi2EventInfo *info)
{
    buffer_format(line,
                  "{newDiscreteStatesNeeded=%d, terminateSimulation=%d, nominalsChanged=%d, "
                  "statesChanged=%d, nextEventTime=%s}",
                  info->needs_more, info->terminates, info->have_nominals_changed,
                  info->have_states_changed,
                  info->has_next_time ? real_text(info->next_time).text : "none");
}

// Before FMI 3, each type has references of its own.
static void add_reference(LoggedCall *call, unsigned reference)
{
    const char *function = call->signature->name;
    Type type = strstr(function, "Integer")   ? TYPE_INTEGER
                : strstr(function, "Boolean") ? TYPE_BOOLEAN
                : strstr(function, "String")  ? TYPE_STRING
                                              : TYPE_REAL;
    if (!fmu_add_variable_name(call->fmu, type, reference, &call->line))
        buffer_format(&call->line, "#%u", reference);
}

static void add_integer(Buffer *line, char type, const void *at)
{
    uint64_t bits = 0;
    size_t size = signature_size_of(type);
    memcpy(&bits, at, size);
    uint64_t sign = (uint64_t)1 << (8 * size - 1);
    if (type == 'b' || type == 'B')
        buffer_add_text(line, bits ? "true" : "false");
    else if (strchr("chil", type))
        buffer_format(line, "%" PRId64, (int64_t)((bits ^ sign) - sign));
    else
        buffer_format(line, "%" PRIu64, bits);
}

static void add_value(LoggedCall *call, char type, const void *at)
{
    Buffer *line = &call->line;
    if (type == 'd' || type == 'f')
        buffer_add_text(line, real_text(type == 'd' ? *(double *)at : *(float *)at).text);
    else if (type == 'r')
        add_reference(call, *(unsigned *)at);
    else if (type == 'e')
        add_event_info(line, at);
    else if (type == 's' && *(char **)at)
        add_text(line, *(char **)at);
    else if (strchr("spk", type)) // an address would differ from run to run
        buffer_add_text(line, *(void **)at ? "..." : "NULL");
    else
        add_integer(line, type, at);
}

static void add_argument(LoggedCall *call, const Argument *argument, const void *at)
{
    const char *first = argument->passing ? *(const char *const *)at : at;
    if (!first) {
        buffer_add_text(&call->line, "NULL");
    } else if (argument->passing == PASSED_VALUE || argument->passing == PASSED_RESULT) {
        add_value(call, argument->type, first);
    } else {
        buffer_add_char(&call->line, '{');
        for (size_t i = 0; i < *(size_t *)call->arguments[argument->length_at]; i++) {
            buffer_add_text(&call->line, i ? ", " : "");
            add_value(call, argument->type, first + i * signature_size_of(argument->type));
        }
        buffer_add_char(&call->line, '}');
    }
}

// The instance and the lengths of arrays go without saying.
static void add_arguments(LoggedCall *call, bool wants_results)
{
    const char *separator = wants_results ? ", " : "";
    for (size_t i = 0; i < call->signature->arguments.count; i++) {
        const Argument *argument = &call->signature->arguments.items[i];
        if (!argument->name || text_equal(argument->name, "n") ||
            wants_results != (argument->passing >= PASSED_RESULTS))
            continue;
        buffer_format(&call->line, "%s%s=", separator, argument->name);
        add_argument(call, argument, call->arguments[i]);
        separator = ", ";
    }
}

// Goes on from what the call has written, unless another has come between; it then starts again.
// A pipe or a terminal cannot be asked that, and gets whole lines only.
static void write_line(LoggedCall *call, size_t written, bool is_whole)
{
    char last = '\n';
    int descriptor = call->log->descriptor;
    pthread_mutex_lock(&call->log->lock);
    flock(descriptor, LOCK_EX);
    int64_t end = lseek(descriptor, 0, SEEK_END);
    bool goes_on = written && end > 0 && end == call->end;
    if (!goes_on && end > 0 && pread(descriptor, &last, 1, end - 1) == 1 && last != '\n')
        file_write_all(descriptor, " ...\n", 5);
    written = goes_on ? written : 0;
    if (is_whole || end >= 0)
        file_write_all(descriptor, call->line.bytes + written, call->line.length - written);
    call->end = lseek(descriptor, 0, SEEK_END);
    flock(descriptor, LOCK_UN);
    pthread_mutex_unlock(&call->log->lock);
}

void call_log_begin(LoggedCall *call)
{
    if (!call->log || getpid() != call->log->writer)
        return;
    buffer_format(&call->line, "%s: %s(", call->instance, call->signature->name);
    add_arguments(call, false);
    buffer_add_char(&call->line, ')');
    write_line(call, 0, false);
}

void call_log_end(LoggedCall *call, const void *result)
{
    static const char *const statuses[] = {"OK", "Warning", "Discard", "Error", "Fatal", "Pending"};
    size_t written = call->line.length;
    if (!written)
        return;
    unsigned status = call->signature->result == 'i' ? *(const unsigned *)result : STATUS_OK;
    if (call->signature->result == 'p' && !*(void *const *)result)
        buffer_add_text(&call->line, " -> NULL");
    else if (status < COUNT_OF(statuses))
        buffer_format(&call->line, " -> %s", statuses[status]);
    else
        buffer_format(&call->line, " -> %u", status);
    if (status <= STATUS_WARNING)
        add_arguments(call, true);
    buffer_add_char(&call->line, '\n');
    write_line(call, written, true);
    buffer_free(&call->line);
}
