// Edits to private copies of libraries, and the one library that Baton writes itself.
#include "fmi/fmu/library/elf.h"

#include "base/text.h"
#include "fmi/fmu/library/elf_image.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

static bool starts_with_any(const char *name, const char *const *prefixes)
{
    for (; *prefixes; prefixes++)
        if (text_starts_with(name, *prefixes))
            return true;
    return false;
}

// What the C library allocates, a library may free, so they must agree on the allocator.
static bool is_allocator(const char *name)
{
    static const char *const names[] = {"malloc",        "calloc",         "realloc",  "free",
                                        "aligned_alloc", "posix_memalign", "memalign", NULL};
    return text_index(name, names) >= 0;
}

// Namespace std, and new and delete, of which a process has one copy for all its C++ libraries.
static bool is_of_cxx_library(const char *name)
{
    static const char *const kinds[] = {"GV", "TI", "TS", "TV", NULL};
    static const char *const owners[] = {"S", "9__gnu_cxx", "nw", "na", "dl", "da", NULL};
    if (!text_starts_with(name, "_Z"))
        return false;
    name += starts_with_any(name + 2, kinds) ? 4 : 2;
    return starts_with_any(name + strspn(name, "ZNK"), owners);
}

// The loader gives every library the first definition of a unique symbol, such as a static
// variable of an inline function. And it prefers the process's names to all but protected ones.
static bool bind_symbol(const Image *image, const Elf64_Sym *symbol, const char *name)
{
    Elf64_Sym edited = *symbol;
    unsigned type = ELF64_ST_TYPE(symbol->st_info);
    if (ELF64_ST_BIND(symbol->st_info) == STB_GNU_UNIQUE)
        edited.st_info = ELF64_ST_INFO(STB_WEAK, type);
    bool clashes = type != STT_NOTYPE && ELF64_ST_BIND(symbol->st_info) != STB_LOCAL &&
                   dlsym(RTLD_DEFAULT, name);
    if (clashes && ELF64_ST_VISIBILITY(symbol->st_other) == STV_DEFAULT)
        edited.st_other |= STV_PROTECTED;
    image_write(image, symbol, &edited, sizeof edited);
    return clashes;
}

bool elf_bind_own_symbols(const char *path, bool shares_cxx_library)
{
    static const char *const linkers[] = {"_init", "_fini", NULL};
    Image image;
    Error ignored;
    if (!image_open(&image, path, true, &ignored))
        return false;
    bool clashes = false;
    ImageTable symbols = image_table(&image, SHT_DYNSYM, sizeof(Elf64_Sym));
    for (size_t i = 0; i < symbols.count; i++) {
        const Elf64_Sym *symbol = (const Elf64_Sym *)symbols.entries + i;
        const char *name = image_name(&image, symbols.names, symbol->st_name);
        if (symbol->st_shndx != SHN_UNDEF && symbol->st_shndx != SHN_ABS && !is_allocator(name) &&
            text_index(name, linkers) < 0 && !(shares_cxx_library && is_of_cxx_library(name)))
            clashes |= bind_symbol(&image, symbol, name);
    }
    image_close(&image);
    return clashes;
}

void elf_rename_libraries(const char *path, NameList old_names, NameList new_names)
{
    Image image;
    Error ignored;
    if (!image_open(&image, path, true, &ignored))
        return;
    ImageTable dynamic = image_table(&image, SHT_DYNAMIC, sizeof(Elf64_Dyn));
    for (size_t i = 0; i < dynamic.count; i++) {
        const Elf64_Dyn *entry = (const Elf64_Dyn *)dynamic.entries + i;
        if (entry->d_tag != DT_NEEDED && entry->d_tag != DT_SONAME)
            continue;
        const char *name = path_name(image_name(&image, dynamic.names, entry->d_un.d_val));
        for (size_t k = 0; k < old_names.count; k++)
            if (text_equal(name, old_names.items[k]))
                image_write(&image, name, new_names.items[k], strlen(name));
    }
    image_close(&image);
}

typedef struct {
    Elf64_Ehdr header;
    Elf64_Phdr parts[3];
    Elf64_Sym no_symbol;
    Elf64_Word empty_hash[4];
} Preamble;

static void add_entry(Buffer *dynamic, Elf64_Sxword tag, size_t value)
{
    buffer_add(dynamic, &(Elf64_Dyn){tag, {value}}, sizeof(Elf64_Dyn));
}

static void add_named_entry(Buffer *dynamic, Buffer *names, Elf64_Sxword tag, const char *name)
{
    add_entry(dynamic, tag, names->length);
    buffer_add(names, name, strlen(name) + 1);
}

static Preamble describe_finder(size_t dynamic_size, size_t names_size)
{
    const Elf64_Off at = sizeof(Preamble), size = at + dynamic_size + names_size;
    const Elf64_Word writable = PF_R | PF_W;
    return (Preamble){
        .header = {{ELFMAG0, ELFMAG1, ELFMAG2, ELFMAG3, ELFCLASS64, ELFDATA2LSB, EV_CURRENT},
                   .e_type = ET_DYN,
                   .e_machine = THIS_MACHINE,
                   .e_version = EV_CURRENT,
                   .e_phoff = offsetof(Preamble, parts),
                   .e_ehsize = sizeof(Elf64_Ehdr),
                   .e_phentsize = sizeof(Elf64_Phdr),
                   .e_phnum = 3},
        .parts = {{PT_LOAD, writable, 0, 0, 0, size, size, 1 << 16},
                  {PT_DYNAMIC, writable, at, at, at, dynamic_size, dynamic_size, 8},
                  {.p_type = PT_GNU_STACK, .p_flags = writable}},
        .empty_hash = {1, 1},
    };
}

// DT_RPATH, unlike DT_RUNPATH, also serves the needs of the libraries that it leads to.
bool elf_write_finder(const char *path, const char *folders, NameList needed, Error *error)
{
    Buffer dynamic = {0}, names = {0};
    buffer_add_char(&names, '\0');
    add_named_entry(&dynamic, &names, DT_RPATH, folders);
    EACH (name, needed)
        add_named_entry(&dynamic, &names, DT_NEEDED, *name);
    add_entry(&dynamic, DT_SYMTAB, offsetof(Preamble, no_symbol));
    add_entry(&dynamic, DT_HASH, offsetof(Preamble, empty_hash));
    add_entry(&dynamic, DT_STRSZ, names.length);
    add_entry(&dynamic, DT_STRTAB, sizeof(Preamble) + dynamic.length + 2 * sizeof(Elf64_Dyn));
    add_entry(&dynamic, DT_NULL, 0);
    Preamble preamble = describe_finder(dynamic.length, names.length);
    buffer_add(&dynamic, names.bytes, names.length);
    int descriptor = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0700);
    bool ok = (descriptor >= 0 && file_write_all(descriptor, &preamble, sizeof preamble) &&
               file_write_all(descriptor, dynamic.bytes, dynamic.length)) ||
              file_fail(error, "write", path);
    if (descriptor >= 0)
        close(descriptor);
    buffer_free(&dynamic);
    buffer_free(&names);
    return ok;
}
