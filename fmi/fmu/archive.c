#include "fmi/fmu/archive.h"

#include "base/console.h"
#include "base/map.h"
#include "base/text.h"

#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zip.h>

enum {
    BLOCK = 64 * 1024
};

typedef struct {
    const char *name; // as archive_tidy_name gives it
    zip_uint64_t index, size;
    zip_uint32_t checksum;
    mode_t mode;
} Entry;

struct Archive {
    Arena arena;
    const char *path;
    zip_t *zip;          // NULL for a folder
    LIST(Entry) entries; // one for each name
    Map by_name;
    const char *superseded; // a name whose entries differ, if there is one
};

const char *archive_tidy_name(Arena *arena, const char *raw)
{
    char *name = arena_text(arena, raw);
    for (char *c = strchr(name, '\\'); c; c = strchr(c, '\\'))
        *c = '/';
    char *to = name + (*name == '/');
    for (const char *from = to; *from;) {
        size_t length = strcspn(from, "/"), with_slash = length + (from[length] == '/');
        if (length > 1 || (length == 1 && *from != '.'))
            to = (char *)memmove(to, from, with_slash) + with_slash;
        from += with_slash;
    }
    *to = '\0';
    return name;
}

static bool leaves_folder(const char *name)
{
    if (name[0] == '/' || (name[0] && name[1] == ':'))
        return true;
    for (const char *dots = strstr(name, ".."); dots; dots = strstr(dots + 1, ".."))
        if ((dots == name || dots[-1] == '/') && (dots[2] == '/' || !dots[2]))
            return true;
    return false;
}

static bool fail_broken(const Archive *archive, const char *cause, Error *error)
{
    return fail(error, "%s is a broken zip archive (%s); export or copy it again", archive->path,
                cause);
}

// Appending to an archive leaves the old entries in it. The last of a name is the one that counts,
// as when it is unzipped, so a description and a library are never of different versions.
static void add_entry(Archive *archive, Entry entry)
{
    size_t known = map_get_text(&archive->by_name, entry.name);
    if (known == MAP_MISSING) {
        map_put_text(&archive->arena, &archive->by_name, entry.name, archive->entries.count);
        LIST_APPEND(&archive->arena, archive->entries, entry);
        return;
    }
    Entry *earlier = &archive->entries.items[known];
    if (!archive->superseded &&
        (earlier->checksum != entry.checksum || earlier->size != entry.size))
        archive->superseded = entry.name;
    *earlier = entry;
}

static bool list_entries(Archive *archive, Error *error)
{
    zip_int64_t count = zip_get_num_entries(archive->zip, 0);
    if (count > ARCHIVE_ENTRY_LIMIT)
        return fail(error, "%s has %lld entries, over the limit of %d", archive->path,
                    (long long)count, ARCHIVE_ENTRY_LIMIT);
    zip_uint64_t room = ARCHIVE_SIZE_LIMIT;
    for (zip_uint64_t i = 0; i < (zip_uint64_t)count; i++) {
        zip_stat_t status;
        zip_uint8_t system = 0;
        zip_uint32_t attributes = 0;
        if (zip_stat_index(archive->zip, i, 0, &status) != 0)
            return fail_broken(archive, zip_strerror(archive->zip), error);
        zip_file_get_external_attributes(archive->zip, i, 0, &system, &attributes);
        Entry entry = {archive_tidy_name(&archive->arena, status.name), i, status.size, status.crc,
                       system == ZIP_OPSYS_UNIX ? attributes >> 16 : 0};
        if (leaves_folder(entry.name))
            return fail(error, "%s is unsafe to unpack: its entry '%s' leaves its folder",
                        archive->path, status.name);
        if (entry.size > room)
            return fail(error, "%s unpacks to more than the limit of %llu GiB", archive->path,
                        ARCHIVE_SIZE_LIMIT >> 30);
        room -= entry.size;
        add_entry(archive, entry);
    }
    return true;
}

static bool open_zip(Archive *archive, int descriptor, Error *error)
{
    int code = 0;
    archive->zip = zip_fdopen(descriptor, 0, &code);
    if (archive->zip)
        return list_entries(archive, error);
    close(descriptor);
    zip_error_t cause;
    zip_error_init_with_code(&cause, code);
    if (code == ZIP_ER_NOZIP)
        fail(error, "%s is not a zip archive, or was cut short; export or copy it again",
             archive->path);
    else
        fail_broken(archive, zip_error_strerror(&cause), error);
    zip_error_fini(&cause);
    return false;
}

Archive *archive_open(const char *path, int descriptor, Error *error)
{
    Archive *archive = memory_zeroed(1, sizeof *archive);
    archive->path = arena_text(&archive->arena, path);
    if (path_is_folder(path)) {
        close(descriptor);
    } else if (!open_zip(archive, descriptor, error)) {
        archive_close(archive);
        return NULL;
    }
    return archive;
}

void archive_close(Archive *archive)
{
    if (archive->zip)
        zip_discard(archive->zip);
    arena_free(&archive->arena);
    free(archive);
}

// Streams an entry to a file, or with descriptor -1 leaves all of it in the buffer.
static bool inflate_entry(Archive *archive, const Entry *entry, Buffer *buffer, int descriptor,
                          Error *error)
{
    zip_file_t *file = zip_fopen_index(archive->zip, entry->index, 0);
    if (!file)
        return fail_broken(archive, zip_strerror(archive->zip), error);
    bool ok = true;
    zip_uint64_t total = 0;
    for (zip_int64_t got; ok && (got = zip_fread(file, buffer_reserve(buffer, BLOCK), BLOCK));) {
        if (got < 0)
            ok = fail_broken(archive, zip_file_strerror(file), error);
        else if ((total += (zip_uint64_t)got) > entry->size)
            ok = fail_broken(archive, "an entry is longer than it claims", error);
        else if (descriptor < 0)
            buffer->length += (size_t)got;
        else if (!file_write_all(descriptor, buffer->bytes, (size_t)got))
            ok = file_fail(error, "unpack", entry->name);
    }
    zip_fclose(file);
    return ok;
}

static bool read_entry(Archive *archive, const char *name, Buffer *out, Error *error)
{
    const char *nested = NULL;
    EACH (entry, archive->entries) {
        if (text_equal(entry->name, name) && entry->size > ARCHIVE_TEXT_LIMIT)
            return fail(error, "%s in %s is larger than the limit of %zu MiB", name, archive->path,
                        ARCHIVE_TEXT_LIMIT >> 20);
        if (text_equal(entry->name, name))
            return inflate_entry(archive, entry, out, -1, error);
        if (text_equal(path_name(entry->name), name))
            nested = entry->name;
    }
    if (nested)
        return fail(error, "%s has '%s' where '%s' should be; zip the folder's contents, not it",
                    archive->path, nested, name);
    return fail(error, "%s has no %s", archive->path, name);
}

Source *archive_read_text(Archive *archive, const char *name, Error *error)
{
    Buffer raw = {0};
    const char *path = arena_format(&archive->arena, "%s/%s", archive->path, name);
    bool ok = archive->zip ? read_entry(archive, name, &raw, error)
                           : file_read(path, ARCHIVE_TEXT_LIMIT, &raw, error);
    Source *source = ok ? source_decode(path, &raw, error) : NULL;
    buffer_free(&raw);
    return source;
}

// A link may only point down, as libx.so -> libx.so.1 does. Then nothing can be written outside.
static bool unpack_link(Archive *archive, const Entry *entry, const char *path, Error *error)
{
    Buffer target = {0};
    bool ok = entry->size < BLOCK ? inflate_entry(archive, entry, &target, -1, error)
                                  : fail_broken(archive, "a link is too long", error);
    if (ok && leaves_folder(buffer_text(&target)))
        ok = fail(error, "%s is unsafe to unpack: its link '%s' points to '%s', outside its folder",
                  archive->path, entry->name, target.bytes);
    if (ok && symlink(buffer_text(&target), path) != 0)
        ok = file_fail(error, "unpack", entry->name);
    buffer_free(&target);
    return ok;
}

static bool unpack_file(Archive *archive, const Entry *entry, const char *path, Error *error)
{
    // Executable throughout: archives made on Windows do not mark their helper programs.
    // Exclusive, so that no entry replaces another by way of a link.
    int descriptor = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0700);
    if (descriptor < 0)
        return file_fail(error, "unpack", entry->name);
    Buffer block = {0};
    bool ok = inflate_entry(archive, entry, &block, descriptor, error);
    buffer_free(&block);
    close(descriptor);
    return ok;
}

static bool unpack_entry(Archive *archive, const Entry *entry, const char *folder, Error *error)
{
    char *path = memory_format("%s/%s", folder, entry->name), *parent = path_folder(path);
    bool ok = folder_make(parent, error);
    if (ok && *path_name(path))
        ok = S_ISLNK(entry->mode) ? unpack_link(archive, entry, path, error)
                                  : unpack_file(archive, entry, path, error);
    free(path);
    free(parent);
    return ok;
}

// A folder is copied too, so that rebuilding it cannot change a library that is in use.
static bool copy_folder(Archive *archive, const char *inside, const char *to,
                        bool (*is_wanted)(const char *name), Error *error)
{
    Arena *arena = &archive->arena;
    NameList names = archive_list(archive, arena, inside);
    if (!folder_make(arena_format(arena, "%s/%s", to, inside), error))
        return false;
    EACH (leaf, names) {
        const char *from = arena_format(arena, "%s/%s%s", archive->path, inside, *leaf);
        bool is_folder = path_is_folder(from);
        const char *name = arena_format(arena, "%s%s%s", inside, *leaf, is_folder ? "/" : "");
        if ((!is_wanted || is_wanted(name)) &&
            !(is_folder ? copy_folder(archive, name, to, is_wanted, error)
                        : file_copy(from, arena_format(arena, "%s/%s", to, name), error)))
            return false;
    }
    return true;
}

bool archive_unpack(Archive *archive, const char *folder, bool (*is_wanted)(const char *name),
                    Error *error)
{
    if (!archive->zip)
        return copy_folder(archive, "", folder, is_wanted, error);
    if (archive->superseded)
        console_warn(NOWHERE, "%s holds several versions of %s; the last of each file is used",
                     archive->path, archive->superseded);
    EACH (entry, archive->entries)
        if ((!is_wanted || is_wanted(entry->name)) && !unpack_entry(archive, entry, folder, error))
            return false;
    return true;
}

NameList archive_list(const Archive *archive, Arena *arena, const char *folder)
{
    if (!archive->zip)
        return folder_names(arena, arena_format(arena, "%s/%s", archive->path, folder));
    NameList names = {0};
    EACH (entry, archive->entries) {
        if (!text_starts_with(entry->name, folder) || !*path_name(entry->name))
            continue;
        const char *rest = entry->name + strlen(folder);
        char *name = arena_slice(arena, rest, strcspn(rest, "/"));
        bool is_known = false;
        EACH (known, names)
            is_known = is_known || text_equal(*known, name);
        if (!is_known)
            LIST_APPEND(arena, names, name);
    }
    return names;
}
