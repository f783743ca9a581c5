#include "fmi/fmu/elf.h"

#include "base/files.h"
#include "base/text.h"

#include <elf.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#if defined(__x86_64__)
#define THIS_MACHINE EM_X86_64
#elif defined(__aarch64__)
#define THIS_MACHINE EM_AARCH64
#else
#error "name this processor's ELF machine here"
#endif

// The C runtime's start-up files put this much in every library.
enum {
    RUNTIME_DATA_SIZE = 16
};

typedef struct {
    const char *bytes;
    size_t size;
    const Elf64_Shdr *sections;
    size_t section_count;
} Image;

// NULL unless the span lies inside the file.
static const void *span(const Image *image, uint64_t offset, uint64_t size)
{
    return offset <= image->size && size <= image->size - offset ? image->bytes + offset : NULL;
}

static const void *table(const Image *image, uint64_t offset, uint64_t size)
{
    return offset % 8 == 0 ? span(image, offset, size) : NULL;
}

static const char *name_at(const Image *image, size_t section, uint64_t offset)
{
    if (section >= image->section_count)
        return "";
    const Elf64_Shdr *names = &image->sections[section];
    const char *text = span(image, names->sh_offset, names->sh_size);
    bool is_sound = text && offset < names->sh_size && text[names->sh_size - 1] == '\0';
    return is_sound ? text + offset : "";
}

static void examine_imports(const Image *image, const Elf64_Shdr *section, ElfFacts *facts)
{
    static const char *const threads[] = {"pthread_create", "thrd_create", "GOMP_parallel",
                                          "timer_create", NULL};
    static const char *const outside[] = {"socket", "fork",        "vfork",        "popen",
                                          "system", "posix_spawn", "posix_spawnp", NULL};
    const Elf64_Sym *symbols = table(image, section->sh_offset, section->sh_size);
    for (size_t i = 0; symbols && i < section->sh_size / sizeof *symbols; i++) {
        if (symbols[i].st_shndx != SHN_UNDEF)
            continue;
        const char *name = name_at(image, section->sh_link, symbols[i].st_name);
        facts->starts_threads |= text_index(name, threads) >= 0 || strstr(name, "_M_start_thread");
        facts->reaches_out |= text_index(name, outside) >= 0;
    }
}

static void examine_sections(const Image *image, size_t names, ElfFacts *facts)
{
    uint64_t writable = 0;
    for (size_t i = 0; i < image->section_count; i++) {
        const Elf64_Shdr *section = &image->sections[i];
        const char *name = name_at(image, names, section->sh_name);
        bool is_loader_data = strstr(name, ".rel.ro") || strstr(name, ".got");
        bool is_data = section->sh_type == SHT_PROGBITS || section->sh_type == SHT_NOBITS;
        if (is_data && (section->sh_flags & SHF_WRITE) && !is_loader_data)
            writable += section->sh_size;
        if (section->sh_type == SHT_DYNSYM)
            examine_imports(image, section, facts);
    }
    facts->has_globals = !image->section_count || writable > RUNTIME_DATA_SIZE;
}

// The loader maps a library that was cut short without complaint, and the process then dies.
static bool is_whole(const Image *image, const Elf64_Ehdr *header)
{
    const Elf64_Phdr *parts = table(image, header->e_phoff, header->e_phnum * sizeof *parts);
    for (size_t i = 0; parts && i < header->e_phnum; i++)
        if (parts[i].p_type == PT_LOAD && !span(image, parts[i].p_offset, parts[i].p_filesz))
            return false;
    return parts != NULL;
}

static bool examine(Image *image, ElfFacts *facts, Error *error)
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
    examine_sections(image, header->e_shstrndx, facts);
    return true;
}

bool elf_examine(const char *path, ElfFacts *facts, Error *error)
{
    struct stat status;
    void *bytes = MAP_FAILED;
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor >= 0 && fstat(descriptor, &status) == 0)
        bytes = mmap(NULL, (size_t)status.st_size, PROT_READ, MAP_PRIVATE, descriptor, 0);
    if (descriptor >= 0)
        close(descriptor);
    if (bytes == MAP_FAILED)
        return fail(error, "is empty or cannot be read");
    Image image = {.bytes = bytes, .size = (size_t)status.st_size};
    bool ok = examine(&image, facts, error);
    munmap(bytes, image.size);
    return ok;
}

// DT_RPATH, unlike DT_RUNPATH, also serves the needs of the libraries that it leads to.
bool elf_write_finder(const char *path, const char *library_name, Error *error)
{
    typedef struct {
        Elf64_Ehdr header;
        Elf64_Phdr parts[3];
        Elf64_Dyn dynamic[7];
        Elf64_Sym no_symbol;
        Elf64_Word empty_hash[4];
        char names[NAME_MAX + 32];
    } Finder;
    const Elf64_Off dynamic = offsetof(Finder, dynamic);
    const Elf64_Word writable = PF_R | PF_W;
    Finder finder = {
        .header = {{ELFMAG0, ELFMAG1, ELFMAG2, ELFMAG3, ELFCLASS64, ELFDATA2LSB, EV_CURRENT},
                   .e_type = ET_DYN,
                   .e_machine = THIS_MACHINE,
                   .e_version = EV_CURRENT,
                   .e_phoff = offsetof(Finder, parts),
                   .e_ehsize = sizeof finder.header,
                   .e_phentsize = sizeof *finder.parts,
                   .e_phnum = COUNT_OF(finder.parts)},
        .parts = {{PT_LOAD, writable, 0, 0, 0, sizeof finder, sizeof finder, 1 << 16},
                  {PT_DYNAMIC, writable, dynamic, dynamic, dynamic, sizeof finder.dynamic,
                   sizeof finder.dynamic, 8},
                  {.p_type = PT_GNU_STACK, .p_flags = writable}},
        .dynamic = {{DT_RPATH, {1}},
                    {DT_NEEDED, {sizeof " $ORIGIN"}},
                    {DT_STRTAB, {offsetof(Finder, names)}},
                    {DT_STRSZ, {sizeof finder.names}},
                    {DT_SYMTAB, {offsetof(Finder, no_symbol)}},
                    {DT_HASH, {offsetof(Finder, empty_hash)}}},
        .empty_hash = {1, 1},
    };
    snprintf(finder.names + 1, sizeof finder.names - 1, "$ORIGIN%c$ORIGIN/%s", 0, library_name);
    int descriptor = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0700);
    bool ok = (descriptor >= 0 && file_write_all(descriptor, &finder, sizeof finder)) ||
              file_fail(error, "write", path);
    if (descriptor >= 0)
        close(descriptor);
    return ok;
}
