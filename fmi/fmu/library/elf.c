#include "fmi/fmu/library/elf.h"

#include "base/text.h"
#include "fmi/fmu/library/elf_image.h"

#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

// The C runtime's start-up files put this much in every library.
enum {
    RUNTIME_DATA_SIZE = 16,
    RUNTIME_VARIABLES = 1
};

// NULL unless the span lies inside the file.
static const void *span(const Image *image, uint64_t offset, uint64_t size)
{
    return offset <= image->size && size <= image->size - offset ? image->bytes + offset : NULL;
}

static const void *table(const Image *image, uint64_t offset, uint64_t size)
{
    return offset % 8 == 0 ? span(image, offset, size) : NULL;
}

const char *image_name(const Image *image, size_t section, uint64_t offset)
{
    if (section >= image->section_count)
        return "";
    const Elf64_Shdr *names = &image->sections[section];
    const char *text = span(image, names->sh_offset, names->sh_size);
    bool is_sound = text && offset < names->sh_size && text[names->sh_size - 1] == '\0';
    return is_sound ? text + offset : "";
}

ImageTable image_table(const Image *image, unsigned type, size_t entry_size)
{
    for (size_t i = 0; i < image->section_count; i++) {
        const Elf64_Shdr *section = &image->sections[i];
        const void *entries = table(image, section->sh_offset, section->sh_size);
        if (section->sh_type == type && entries)
            return (ImageTable){entries, section->sh_size / entry_size, section->sh_link};
    }
    return (ImageTable){0};
}

// The loader maps a library that was cut short without last error, and the process then dies.
static bool is_whole(const Image *image, const Elf64_Ehdr *header)
{
    const Elf64_Phdr *parts = table(image, header->e_phoff, header->e_phnum * sizeof *parts);
    for (size_t i = 0; parts && i < header->e_phnum; i++)
        if (parts[i].p_type == PT_LOAD && !span(image, parts[i].p_offset, parts[i].p_filesz))
            return false;
    return parts != NULL;
}

static bool read_header(Image *image, Error *error)
{
    const Elf64_Ehdr *header = table(image, 0, sizeof *header);
    if (!header || memcmp(header->e_ident, ELFMAG, SELFMAG) != 0)
        return fail(error, "is not a Linux library");
    if (header->e_ident[EI_CLASS] != ELFCLASS64 || header->e_machine != THIS_MACHINE)
        return fail(error, "was built for another processor");
    if (!is_whole(image, header))
        return fail(error, "was cut short");
    image->sections = table(image, header->e_shoff, header->e_shnum * sizeof(Elf64_Shdr));
    image->section_count = image->sections ? header->e_shnum : 0;
    image->section_names = header->e_shstrndx;
    return true;
}

bool image_open(Image *image, const char *path, bool is_writable, Error *error)
{
    struct stat status = {0};
    int descriptor = open(path, (is_writable ? O_RDWR : O_RDONLY) | O_CLOEXEC);
    *image = (Image){descriptor, .bytes = MAP_FAILED};
    if (descriptor >= 0 && fstat(descriptor, &status) == 0)
        image->bytes = mmap(NULL, (size_t)status.st_size, PROT_READ, MAP_SHARED, descriptor, 0);
    image->size = (size_t)status.st_size;
    if (image->bytes == MAP_FAILED ? fail(error, "is empty or cannot be read")
                                   : read_header(image, error))
        return true;
    image_close(image);
    return false;
}

void image_close(Image *image)
{
    if (image->bytes != MAP_FAILED)
        munmap((void *)image->bytes, image->size);
    if (image->descriptor >= 0)
        close(image->descriptor);
}

void image_write(const Image *image, const void *at, const void *bytes, size_t size)
{
    if (memcmp(at, bytes, size) != 0 &&
        lseek(image->descriptor, (const char *)at - image->bytes, SEEK_SET) >= 0)
        file_write_all(image->descriptor, bytes, size);
}

static void note_import(const char *name, ElfFacts *facts)
{
    static const char *const threads[] = {"pthread_create", "thrd_create", "GOMP_parallel",
                                          "timer_create", NULL};
    static const char *const outside[] = {"socket", "fork",        "vfork",        "popen",
                                          "system", "posix_spawn", "posix_spawnp", NULL};
    facts->starts_threads |= text_index(name, threads) >= 0 || strstr(name, "_M_start_thread");
    facts->reaches_out |= text_index(name, outside) >= 0;
    facts->changes_folder |= strstr(name, "chdir") || strstr(name, "current_path");
    facts->loads_libraries |= text_equal(name, "dlopen");
    facts->needs_python |= text_starts_with(name, "Py_") || text_starts_with(name, "_Py_");
}

static bool is_data(const Image *image, size_t index)
{
    if (index >= image->section_count)
        return false;
    const Elf64_Shdr *section = &image->sections[index];
    const char *name = image_name(image, image->section_names, section->sh_name);
    bool is_loaders = strstr(name, ".rel.ro") || strstr(name, ".got");
    return (section->sh_type == SHT_PROGBITS || section->sh_type == SHT_NOBITS) &&
           (section->sh_flags & SHF_WRITE) && !is_loaders;
}

// A small variable fits into the padding of the runtime's, so only the symbols can rule one out.
static bool has_globals(const Image *image)
{
    uint64_t writable = 0;
    for (size_t i = 0; i < image->section_count; i++)
        writable += is_data(image, i) ? image->sections[i].sh_size : 0;
    ImageTable symbols = image_table(image, SHT_SYMTAB, sizeof(Elf64_Sym));
    if (writable > RUNTIME_DATA_SIZE || !symbols.count)
        return true;
    size_t variables = 0;
    for (size_t i = 0; i < symbols.count; i++) {
        const Elf64_Sym *symbol = (const Elf64_Sym *)symbols.entries + i;
        variables += symbol->st_size && is_data(image, symbol->st_shndx);
    }
    return variables > RUNTIME_VARIABLES;
}

bool elf_examine(const char *path, ElfFacts *facts, Arena *arena, NameList *needed, Error *error)
{
    Image image;
    if (!image_open(&image, path, false, error))
        return false;
    facts->has_globals |= has_globals(&image);
    ImageTable symbols = image_table(&image, SHT_DYNSYM, sizeof(Elf64_Sym));
    for (size_t i = 0; i < symbols.count; i++) {
        const Elf64_Sym *symbol = (const Elf64_Sym *)symbols.entries + i;
        if (symbol->st_shndx == SHN_UNDEF)
            note_import(image_name(&image, symbols.names, symbol->st_name), facts);
    }
    ImageTable dynamic = image_table(&image, SHT_DYNAMIC, sizeof(Elf64_Dyn));
    for (size_t i = 0; i < dynamic.count; i++) {
        const Elf64_Dyn *entry = (const Elf64_Dyn *)dynamic.entries + i;
        if (entry->d_tag == DT_NEEDED)
            LIST_APPEND(arena, *needed,
                        arena_text(arena, image_name(&image, dynamic.names, entry->d_un.d_val)));
    }
    image_close(&image);
    return true;
}
