#include "fmi/sources/compiler.h"

#include "base/console.h"
#include "base/text.h"
#include "fmi/sources/headers.h"

#include <ctype.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

typedef struct {
    Build *build;
    const Configuration *configuration;
    const char *headers, *bare_headers; // the second has no functions
    const char *log;
    NameList objects;
    bool has_cpp;
} Compiler;

typedef enum {
    SUCCEEDED,
    FAILED,
    NOT_RUN,
} Outcome;

static bool has_extension(const char *path, const char *const *extensions)
{
    while (*extensions && !text_has_extension(path, *extensions))
        extensions++;
    return *extensions != NULL;
}

static bool has_cpp_extension(const char *path)
{
    return has_extension(path, (const char *const[]){".cpp", ".cc", ".cxx", ".c++", NULL});
}

bool compiler_is_source(const char *path)
{
    return text_has_extension(path, ".c") || has_cpp_extension(path);
}

bool compiler_is_header(const char *path)
{
    return has_extension(path, (const char *const[]){".h", ".hpp", ".hh", ".hxx", ".inc", NULL});
}

void compiler_add_words(Arena *arena, NameList *words, const char *text)
{
    while (text && *(text += strspn(text, " \t\n"))) {
        char *word = arena_text(arena, text), *to = word, quote = 0;
        for (; *text && (quote || !strchr(" \t\n", *text)); text++) {
            if (*text == '\\' && (text[1] == '"' || text[1] == '\''))
                *to++ = *++text;
            else if (quote ? *text == quote : *text == '"' || *text == '\'')
                quote = (char)(quote ? 0 : *text);
            else
                *to++ = *text;
        }
        *to = '\0';
        LIST_APPEND(arena, *words, word);
    }
}

static void add_each(Arena *arena, NameList *command, const char *prefix, NameList words)
{
    EACH (word, words)
        LIST_APPEND(arena, *command, arena_format(arena, "%s%s", prefix, *word));
}

// Quotes in these reach the compiler, as in CFLAGS='-DNAME="text"'.
static void add_variable(Arena *arena, NameList *command, const char *name)
{
    char *words = arena_text(arena, getenv(name) ? getenv(name) : ""), *rest;
    for (char *word = strtok_r(words, " ", &rest); word; word = strtok_r(NULL, " ", &rest))
        LIST_APPEND(arena, *command, word);
}

static NameList begin_command(Arena *arena, bool is_cpp)
{
    NameList command = {0};
    add_variable(arena, &command, is_cpp ? "CXX" : "CC");
    if (!command.count)
        LIST_APPEND(arena, command, is_cpp ? "c++" : "cc");
    return command;
}

// With a log, the messages go there.
static Outcome run(Build *build, NameList command, const char *output, const char *log)
{
    LIST_APPEND(&build->arena, command, "-o");
    LIST_APPEND(&build->arena, command, (char *)output);
    LIST_APPEND(&build->arena, command, NULL);
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    if (log)
        posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, log, O_WRONLY | O_CREAT | O_TRUNC,
                                         0600);
    pid_t process;
    int status = 1;
    int failure = posix_spawnp(&process, command.items[0], &actions, NULL, command.items, environ);
    posix_spawn_file_actions_destroy(&actions);
    if (!failure)
        return waitpid(process, &status, 0) == process && status == 0 ? SUCCEEDED : FAILED;
    error_set(build->error, ERROR_INPUT, NOWHERE,
              "cannot run the compiler '%s': %s; install one, or name it in CC (CXX for C++)",
              command.items[0], strerror(failure));
    return NOT_RUN;
}

static bool is_cpp(const SourceSet *set, const char *file)
{
    return has_cpp_extension(file) ||
           (set->language && strstr(set->language, "++") && compiler_is_source(file));
}

// GNU's dialect of it, as sources expect POSIX's declarations and M_PI.
static void add_standard(Arena *arena, NameList *command, const SourceSet *set, bool is_for_cpp)
{
    const char *language = set->language ? set->language : "";
    const char *family = is_for_cpp ? "++" : "";
    if (toupper((unsigned char)*language) != 'C' || !text_starts_with(language + 1, family))
        return;
    const char *year = language + 1 + strlen(family);
    if (strlen(year) == 2 && strspn(year, "0123456789") == 2) // older compilers call C23 2x
        LIST_APPEND(arena, *command,
                    arena_format(arena, "-std=gnu%s%s", family,
                                 !is_for_cpp && text_equal(year, "23") ? "2x" : year));
}

// The user's flags come after the FMU's options and before its folders, and so outrank both.
static NameList compile_command(Compiler *compiler, const SourceSet *set, const char *file,
                                const char *headers)
{
    Arena *arena = &compiler->build->arena;
    NameList command = begin_command(arena, is_cpp(set, file));
    // Older compilers merged a global that a header defines, and generated code puns types.
    compiler_add_words(arena, &command,
                       "-c -fPIC -O2 -w -pthread -fcommon -fno-strict-aliasing "
                       "-DFMI2_OVERRIDE_FUNCTION_PREFIX -DFMI3_OVERRIDE_FUNCTION_PREFIX");
    add_standard(arena, &command, set, is_cpp(set, file));
    add_each(arena, &command, "", set->options);
    add_variable(arena, &command, "CFLAGS");
    if (is_cpp(set, file)) {
        add_variable(arena, &command, "CXXFLAGS");
        LIST_APPEND(arena, command, "-xc++");
    }
    add_each(arena, &command, "-I", set->include_folders);
    LIST_APPEND(arena, command, arena_format(arena, "-I%s", compiler->build->sources));
    EACH (other, compiler->configuration->sets)
        if (other != set)
            add_each(arena, &command, "-I", other->include_folders);
    LIST_APPEND(arena, command, arena_format(arena, "-I%s", headers));
    LIST_APPEND(arena, command, arena_format(arena, "-I%s", compiler->build->folder));
    LIST_APPEND(arena, command, (char *)file);
    return command;
}

static void show_log(const Compiler *compiler)
{
    Buffer text = {0};
    Error ignored;
    if (file_read(compiler->log, SOURCE_SIZE_LIMIT, &text, &ignored))
        file_write_all(STDERR_FILENO, text.bytes, text.length);
    buffer_free(&text);
}

// Hand-written sources may give the functions types of their own, such as a pointer to their
// struct for the instance. They get a second try, with no prototypes to conflict with.
static bool compile(Compiler *compiler, const SourceSet *set, const char *file)
{
    Build *build = compiler->build;
    const char *name = file + strlen(build->folder) + 1;
    char *object = arena_format(&build->arena, "%s/%zu-%s.o", build->scratch,
                                compiler->objects.count, path_name(file));
    LIST_APPEND(&build->arena, compiler->objects, object);
    compiler->has_cpp |= is_cpp(set, file);
    Outcome outcome =
        run(build, compile_command(compiler, set, file, compiler->headers), object, compiler->log);
    if (outcome == FAILED &&
        run(build, compile_command(compiler, set, file, compiler->bare_headers), object,
            "/dev/null") == SUCCEEDED) {
        console_warn(NOWHERE,
                     "%s/%s does not fit the standard's headers; compiled without prototypes",
                     build->path, name);
        return true;
    }
    if (outcome == NOT_RUN)
        return false;
    show_log(compiler);
    if (outcome == FAILED)
        return fail(build->error,
                    "the sources of %s do not compile; the compiler's messages are above",
                    build->path);
    return path_exists(object) ||
           fail(build->error, "%s/%s is in no language that the compiler knows", build->path, name);
}

// A symbol that is missing would otherwise show only when the FMU is loaded.
static bool link_library(Compiler *compiler, const char *library)
{
    Build *build = compiler->build;
    Arena *arena = &build->arena;
    NameList command = begin_command(arena, compiler->has_cpp);
    compiler_add_words(arena, &command, "-shared -w -pthread -Wl,-Bsymbolic -Wl,--no-undefined");
    add_each(arena, &command, "", compiler->objects);
    add_variable(arena, &command, "CFLAGS");
    add_variable(arena, &command, "LDFLAGS");
    LIST_APPEND(arena, command, "-Wl,--start-group");
    add_each(arena, &command, "", compiler->configuration->link_options);
    compiler_add_words(arena, &command, "-Wl,--end-group -lm -ldl");
    Outcome outcome = run(build, command, library, NULL);
    if (outcome == FAILED)
        return fail(build->error,
                    "the sources of %s do not link; the messages are above, and LDFLAGS can name "
                    "libraries that they need",
                    build->path);
    return outcome == SUCCEEDED;
}

bool compiler_make_library(Build *build, const Configuration *configuration, const char *library)
{
    Arena *arena = &build->arena;
    Compiler compiler = {build, configuration, arena_format(arena, "%s/include", build->scratch),
                         arena_format(arena, "%s/include-bare", build->scratch),
                         .log = arena_format(arena, "%s/messages", build->scratch)};
    if (!headers_write(compiler.headers, true, build->error) ||
        !headers_write(compiler.bare_headers, false, build->error))
        return false;
    EACH (set, configuration->sets)
        EACH (file, set->files) {
            if (has_extension(*file, (const char *const[]){".o", ".a", ".so", NULL}))
                LIST_APPEND(arena, compiler.objects, *file);
            else if (!compile(&compiler, set, *file))
                return false;
        }
    return compiler.objects.count
               ? link_library(&compiler, library)
               : fail(build->error,
                      "%s lists no source files; export it with its sources, or for 64-bit Linux",
                      build->path);
}
