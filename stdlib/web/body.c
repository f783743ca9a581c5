#include "stdlib/web/body.h"

#include <civetweb.h>
#include <fcntl.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    CHUNK = 16384
};

const char *web_header(const Request *request, const char *name)
{
    return mg_get_header(request->connection, name);
}

// Negative if the body comes in chunks.
static long long stated_size(const Request *request)
{
    return mg_get_request_info(request->connection)->content_length;
}

bool web_refuse_size(const Request *request, size_t limit)
{
    web_refuse(request, 413, "the body is larger than the limit of %zu MiB", limit >> 20);
    return false;
}

bool web_expect_body(const Request *request, size_t limit)
{
    const char *expectation = web_header(request, "Expect");
    if (stated_size(request) > (long long)limit)
        return web_refuse_size(request, limit);
    if (expectation && strcasecmp(expectation, "100-continue") == 0)
        mg_printf(request->connection, "HTTP/1.1 100 Continue\r\n\r\n");
    return true;
}

bool web_read_body(const Request *request, size_t limit, Buffer *out)
{
    if (!web_expect_body(request, limit))
        return false;
    int got;
    while ((got = mg_read(request->connection, buffer_reserve(out, CHUNK), CHUNK)) > 0)
        if ((out->length += (size_t)got) > limit)
            return web_refuse_size(request, limit);
    if (got == 0 && (long long)out->length >= stated_size(request))
        return true;
    web_refuse(request, 400, "the body was cut short");
    return false;
}

void web_discard_body(const Request *request, size_t limit)
{
    char bytes[CHUNK];
    for (size_t size = 0; size < limit && mg_read(request->connection, bytes, CHUNK) > 0;)
        size += CHUNK;
}

static void send_part(const Request *request, int file, size_t left)
{
    char bytes[CHUNK];
    for (ssize_t got; left > 0; left -= (size_t)got) {
        got = read(file, bytes, left < CHUNK ? left : CHUNK);
        if (got <= 0 || mg_write(request->connection, bytes, (size_t)got) != got)
            return;
    }
}

bool web_reply_file(const Request *request, const char *type, const char *path, const char *name)
{
    struct stat status;
    int file = open(path, O_RDONLY | O_CLOEXEC);
    bool ok = file >= 0 && fstat(file, &status) == 0;
    if (ok) {
        char *headers = memory_format("Content-Disposition: attachment; filename=\"%s\"\r\n", name);
        web_reply(request, 200, type, headers, NULL, (size_t)status.st_size);
        send_part(request, file, (size_t)status.st_size);
        free(headers);
    }
    if (file >= 0)
        close(file);
    return ok;
}
