#include "stdlib/web/upload.h"

#include "base/files.h"
#include "stdlib/web/body.h"

#include <civetweb.h>
#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

enum {
    LONGEST_NAME = 200,
    MOST_PARTS = 256
};

typedef struct {
    char *name, *temporary;
} Arrived;

typedef struct {
    Arena arena;
    const Request *request;
    const char *folder;
    size_t limit, size, parts;
    LIST(Arrived) files;
    int file; // that is being written; -1 in a part that is no file
    bool is_refused;
} Upload;

const char *web_plain_name(const char *given)
{
    const char *name = given;
    for (const char *at = given; *at; at++) {
        if (iscntrl((unsigned char)*at))
            return NULL;
        name = *at == '/' || *at == '\\' ? at + 1 : name;
    }
    return *name && *name != '.' && strlen(name) <= LONGEST_NAME ? name : NULL;
}

static bool refuse(Upload *upload, int status, const char *cause)
{
    if (!upload->is_refused)
        web_refuse(upload->request, status, "%s", cause);
    upload->is_refused = true;
    return false;
}

static bool refuse_storing(Upload *upload)
{
    return refuse(upload, 500,
                  arena_format(&upload->arena, "cannot store the file: %s", strerror(errno)));
}

static void end_file(Upload *upload)
{
    if (upload->file >= 0 && close(upload->file) != 0)
        refuse_storing(upload);
    upload->file = -1;
}

static bool begin_file(Upload *upload, const char *given)
{
    const char *name = web_plain_name(given);
    if (!name)
        return refuse(upload, 400,
                      "a file needs a name of at most 200 bytes that does not start with a dot");
    Arrived file = {arena_format(&upload->arena, "%s/%s", upload->folder, name),
                    arena_format(&upload->arena, "%s/.arriving-XXXXXX", upload->folder)};
    upload->file = mkostemp(file.temporary, O_CLOEXEC);
    if (upload->file < 0)
        return refuse_storing(upload);
    LIST_APPEND(&upload->arena, upload->files, file);
    return true;
}

// Parts that are no files are read too, so that they count towards the limit.
// NOLINTNEXTLINE(readability-non-const-parameter): CivetWeb's signature
static int on_part(const char *key, const char *name, char *path, size_t room, void *context)
{
    (void)key, (void)path, (void)room;
    Upload *upload = context;
    end_file(upload);
    if (++upload->parts > MOST_PARTS)
        refuse(upload, 413, "an upload has at most 256 parts");
    if (!upload->is_refused && name && *name)
        begin_file(upload, name);
    return upload->is_refused ? MG_FORM_FIELD_STORAGE_ABORT : MG_FORM_FIELD_STORAGE_GET;
}

static int on_bytes(const char *key, const char *bytes, size_t size, void *context)
{
    (void)key;
    Upload *upload = context;
    if (!upload->is_refused && (upload->size += size) > upload->limit)
        upload->is_refused = !web_refuse_size(upload->request, upload->limit);
    if (!upload->is_refused && upload->file >= 0 && !file_write_all(upload->file, bytes, size))
        refuse_storing(upload);
    return upload->is_refused ? MG_FORM_FIELD_HANDLE_ABORT : MG_FORM_FIELD_HANDLE_GET;
}

static void read_parts(Upload *upload)
{
    struct mg_form_data_handler handler = {on_part, on_bytes, NULL, upload};
    if (mg_handle_form_request(upload->request->connection, &handler) < 0)
        refuse(upload, 400, "the multipart body is malformed, or was cut short");
    end_file(upload);
    if (!upload->files.count)
        refuse(upload, 400, "the body has no part with a filename");
}

bool web_receive_files(const Request *request, const char *folder, size_t size_limit)
{
    static const char MULTIPART[] = "multipart/form-data";
    Upload upload = {.request = request, .folder = folder, .limit = size_limit, .file = -1};
    const char *type = web_header(request, "Content-Type");
    if (!type || strncasecmp(type, MULTIPART, strlen(MULTIPART)) != 0)
        return refuse(&upload, 415, "an upload is multipart/form-data, as from curl -F file=@NAME");
    if (!web_expect_body(request, size_limit))
        return false;
    read_parts(&upload);
    EACH (file, upload.files) {
        if (!upload.is_refused && rename(file->temporary, file->name) != 0)
            refuse_storing(&upload);
        if (upload.is_refused)
            unlink(file->temporary);
    }
    arena_free(&upload.arena);
    return !upload.is_refused;
}
