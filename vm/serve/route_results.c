// /result: the CSV, or an archive of the two bodies and all that the run wrote.
#include "vm/serve/routes.h"

#include "stdlib/web/body.h"
#include "vm/serve/job.h"

#include <sys/stat.h>
#include <unistd.h>
#include <zip.h>

void route_result_plain(RouteCall *call)
{
    const char *path = simulation_path(call->simulation, &call->arena, JOB_RESULTS);
    if (!web_reply_file(call->request, "text/plain; charset=utf-8", path, path_name(path)))
        web_refuse(call->request, 409, "the session has no results yet");
}

// As far as it goes now, as the run may still be writing.
static bool add_file(zip_t *archive, const char *path)
{
    struct stat status;
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode))
        return true;
    zip_source_t *source = zip_source_file(archive, path, 0, status.st_size);
    zip_int64_t index = source ? zip_file_add(archive, path_name(path), source, 0) : -1;
    if (index < 0)
        zip_source_free(source);
    return index >= 0 &&
           zip_set_file_compression(archive, (zip_uint64_t)index, ZIP_CM_DEFLATE, 1) == 0;
}

static bool write_archive(RouteCall *call, const char *path, Error *error)
{
    Arena *arena = &call->arena;
    const char *output = simulation_path(call->simulation, arena, JOB_OUTPUT);
    NameList names = folder_names(arena, output);
    zip_t *archive = zip_open(path, ZIP_CREATE | ZIP_TRUNCATE, NULL);
    if (!archive)
        return file_fail(error, "write", path);
    bool ok = add_file(archive, simulation_path(call->simulation, arena, JOB_MODEL)) &&
              add_file(archive, simulation_path(call->simulation, arena, JOB_TERMS));
    EACH (name, names)
        ok = ok && add_file(archive, arena_format(arena, "%s/%s", output, *name));
    if (ok && zip_close(archive) == 0)
        return true;
    fail(error, "cannot make the archive: %s", zip_strerror(archive));
    zip_discard(archive);
    return false;
}

// An archive with nothing in it is never written.
void route_result_zip(RouteCall *call)
{
    Error error;
    const char *path = arena_format(&call->arena, "%s/%d.zip", call->simulation->folder, gettid());
    if (!write_archive(call, path, &error))
        web_refuse(call->request, 500, "%s", error.message);
    else if (!web_reply_file(call->request, "application/zip", path, "results.zip"))
        web_refuse(call->request, 409, "the session has no results yet");
    unlink(path);
}
