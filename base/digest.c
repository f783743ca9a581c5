#include "base/digest.h"

#include "base/files.h"

#include <fcntl.h>
#include <nettle/base16.h>
#include <nettle/sha2.h>
#include <unistd.h>

static Digest finish(struct sha256_ctx *hash)
{
    uint8_t bytes[SHA256_DIGEST_SIZE];
    Digest digest = {{0}};
    sha256_digest(hash, sizeof bytes, bytes);
    base16_encode_update(digest.hex, sizeof bytes, bytes);
    return digest;
}

Digest digest_bytes(const void *bytes, size_t size)
{
    struct sha256_ctx hash;
    sha256_init(&hash);
    sha256_update(&hash, size, bytes);
    return finish(&hash);
}

bool digest_descriptor(int descriptor, Digest *digest)
{
    struct sha256_ctx hash;
    uint8_t block[32 * 1024];
    ssize_t got;
    sha256_init(&hash);
    for (off_t at = 0; (got = pread(descriptor, block, sizeof block, at)) > 0; at += got)
        sha256_update(&hash, (size_t)got, block);
    *digest = finish(&hash);
    return got == 0;
}

static bool digest_folder(const char *path, Digest *digest, Error *error)
{
    Arena arena = {0};
    Buffer listing = {0};
    NameList names = folder_names(&arena, path);
    bool ok = true;
    for (size_t i = 0; ok && i < names.count; i++) {
        Digest entry = {{0}};
        ok = digest_path(arena_format(&arena, "%s/%s", path, names.items[i]), &entry, error);
        buffer_format(&listing, "%s  %s\n", entry.hex, names.items[i]);
    }
    *digest = digest_bytes(buffer_text(&listing), listing.length);
    buffer_free(&listing);
    arena_free(&arena);
    return ok;
}

bool digest_path(const char *path, Digest *digest, Error *error)
{
    if (path_is_folder(path))
        return digest_folder(path, digest, error);
    int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (descriptor < 0)
        return file_fail(error, "read", path);
    bool ok = digest_descriptor(descriptor, digest) || file_fail(error, "read", path);
    close(descriptor);
    return ok;
}
