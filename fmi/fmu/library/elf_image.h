// A library's file, mapped, for elf.c and elf_edit.c. Nothing in it is trusted.
#pragma once

#include "base/error.h"

#include <elf.h>

#if defined(__x86_64__)
#define THIS_MACHINE EM_X86_64
#elif defined(__aarch64__)
#define THIS_MACHINE EM_AARCH64
#else
#error "name this processor's ELF machine here"
#endif

typedef struct Image {
    int descriptor;
    const char *bytes;
    size_t size;
    const Elf64_Shdr *sections;
    size_t section_count, section_names;
} Image;

// A section's entries, and the section that has their names.
typedef struct ImageTable {
    const void *entries;
    size_t count, names;
} ImageTable;

bool image_open(Image *image, const char *path, bool is_writable, Error *error);
void image_close(Image *image);

// Replaces bytes of the file, if it was opened as writable. `at` points into the image.
void image_write(const Image *image, const void *at, const void *bytes, size_t size);

// The first of that type; empty if there is none.
ImageTable image_table(const Image *image, unsigned type, size_t entry_size);

// "" if it lies outside the section.
const char *image_name(const Image *image, size_t section, uint64_t offset);
