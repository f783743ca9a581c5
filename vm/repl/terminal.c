#include "vm/repl/terminal.h"

#include "base/text.h"

#include <histedit.h>
#include <locale.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>
#include <wchar.h>

enum {
    HISTORY_SIZE = 2000,
    MOST_SHOWN = 120,
    WIDTH = 80,
};

typedef struct {
    Backend *backend;
    EditLine *editor; // NULL for a pipe
    HistoryW *past;
    char *past_path;
    bool is_continuing;
    News ending; // why reading was given up
    char bytes[4096];
    ssize_t at, size;
} Terminal;

bool terminal_is_interactive(void)
{
    return isatty(STDIN_FILENO) && isatty(STDOUT_FILENO);
}

// False if the wait is to be given up.
static bool take_news(Terminal *terminal, int descriptor)
{
    if (terminal->editor)
        fputs("\r\033[K", stdout);
    terminal->ending = terminal->backend->wake(terminal->backend, descriptor);
    fflush(stdout);
    if (terminal->editor && terminal->ending != NEWS_QUIT)
        el_set(terminal->editor, EL_REFRESH);
    return terminal->ending == NEWS_SHOWN;
}

// EOF at the end of the input, and when the backend has news that ends the line.
static int next_byte(Terminal *terminal)
{
    const int *others = terminal->backend->descriptors;
    while (terminal->at == terminal->size) {
        struct pollfd watched[] = {
            {others[0], POLLIN, 0}, {others[1], POLLIN, 0}, {STDIN_FILENO, POLLIN, 0}};
        if (poll(watched, COUNT_OF(watched), -1) < 0)
            continue;
        for (size_t i = 0; i < 2; i++)
            if (watched[i].revents && !take_news(terminal, others[i]))
                return EOF;
        if (!watched[2].revents)
            continue;
        terminal->at = 0;
        terminal->size = read(STDIN_FILENO, terminal->bytes, sizeof terminal->bytes);
        if (terminal->size <= 0) {
            terminal->size = 0;
            return EOF;
        }
    }
    return (unsigned char)terminal->bytes[terminal->at++];
}

static Terminal *terminal_of(EditLine *editor)
{
    void *terminal = NULL;
    el_get(editor, EL_CLIENTDATA, &terminal);
    return terminal;
}

static int next_character(EditLine *editor, wchar_t *character)
{
    mbstate_t state = {0};
    for (int byte; (byte = next_byte(terminal_of(editor))) != EOF;) {
        size_t result = mbrtowc(character, &(char){(char)byte}, 1, &state);
        if (result == (size_t)-1)
            state = (mbstate_t){0};
        else if (result != (size_t)-2)
            return 1;
    }
    return 0;
}

static char *prompt_of(EditLine *editor)
{
    static char continuing[] = "... ";
    Terminal *terminal = terminal_of(editor);
    return terminal->is_continuing ? continuing : terminal->backend->prompt;
}

static void list_choices(NameList choices)
{
    size_t width = 0, count = choices.count < MOST_SHOWN ? choices.count : MOST_SHOWN;
    for (size_t i = 0; i < count; i++)
        width = strlen(choices.items[i]) + 2 > width ? strlen(choices.items[i]) + 2 : width;
    size_t across = width && width < WIDTH ? WIDTH / width : 1;
    for (size_t i = 0; i < count; i++)
        printf("%s%-*s", i % across ? "" : "\n", (int)width, choices.items[i]);
    printf(count < choices.count ? "\nand %zu more\n" : "\n", choices.count - count);
}

static unsigned char complete(EditLine *editor, int key)
{
    (void)key;
    Arena arena = {0};
    Backend *backend = terminal_of(editor)->backend;
    const LineInfo *info = el_line(editor);
    const char *line = arena_slice(&arena, info->buffer, (size_t)(info->cursor - info->buffer));
    bool is_indent = terminal_of(editor)->is_continuing && !line[strspn(line, " ")];
    Completion found = is_indent ? (Completion){"", {(char *[]){"    "}, 1, 1}}
                                 : backend->complete(backend, &arena, line);
    size_t typed = strlen(found.word),
           common = found.choices.count ? strlen(found.choices.items[0]) : 0;
    EACH (choice, found.choices)
        while (strncmp(*choice, found.choices.items[0], common) != 0)
            common--;
    if (common > typed)
        el_insertstr(editor, arena_slice(&arena, found.choices.items[0] + typed, common - typed));
    else if (found.choices.count > 1)
        list_choices(found.choices);
    arena_free(&arena);
    return common > typed ? CC_REFRESH : found.choices.count > 1 ? CC_REDISPLAY : CC_ERROR;
}

static char *find_past_path(void)
{
    const char *state = getenv("XDG_STATE_HOME"), *home = getenv("HOME");
    char *folder = state && *state ? memory_format("%s/baton", state)
                   : home          ? memory_format("%s/.local/state/baton", home)
                                   : NULL;
    Error ignored;
    char *path =
        folder && folder_make(folder, &ignored) ? memory_format("%s/history", folder) : NULL;
    free(folder);
    return path;
}

static void open_editor(Terminal *terminal)
{
    HistEventW event;
    terminal->past = history_winit();
    terminal->past_path = find_past_path();
    history_w(terminal->past, &event, H_SETSIZE, HISTORY_SIZE);
    history_w(terminal->past, &event, H_SETUNIQUE, 1);
    if (terminal->past_path)
        history_w(terminal->past, &event, H_LOAD, terminal->past_path);
    EditLine *editor = terminal->editor = el_init("baton", stdin, stdout, stderr);
    el_set(editor, EL_CLIENTDATA, terminal);
    el_set(editor, EL_EDITOR, "emacs");
    el_set(editor, EL_PROMPT, prompt_of);
    el_wset(editor, EL_GETCFN, next_character);
    el_wset(editor, EL_HIST, history_w, terminal->past);
    el_wset(editor, EL_ADDFN, L"baton-complete", L"Complete a name", complete); // el_set leaks
    el_set(editor, EL_BIND, "^I", "baton-complete", NULL);
    el_set(editor, EL_BIND, "^R", "em-inc-search-prev", NULL);
    el_set(editor, EL_BIND, "^W", "ed-delete-prev-word", NULL);
    el_set(editor, EL_BIND, "\\e[3~", "ed-delete-next-char", NULL);
    el_source(editor, NULL);
}

// Saved at once, so that it outlives a crash.
static void remember(Terminal *terminal, const char *entry)
{
    HistEventW event;
    wchar_t *wide = memory_zeroed(strlen(entry) + 1, sizeof *wide);
    if (mbstowcs(wide, entry, strlen(entry)) != (size_t)-1)
        history_w(terminal->past, &event, H_ENTER, wide);
    free(wide);
    if (terminal->past_path)
        history_w(terminal->past, &event, H_SAVE, terminal->past_path);
}

// Adds a line without its end. False at the end of the input, or with news.
static bool read_line(Terminal *terminal, Buffer *entry)
{
    terminal->ending = NEWS_SHOWN;
    size_t start = entry->length;
    int count, byte = EOF;
    // Before the prompt, or what is typed at once would be echoed twice.
    if (terminal->editor)
        el_set(terminal->editor, EL_PREP_TERM, 1);
    const char *line = terminal->editor ? el_gets(terminal->editor, &count) : NULL;
    if (line)
        buffer_add_text(entry, line);
    while (!terminal->editor && (byte = next_byte(terminal)) != EOF && byte != '\n')
        buffer_add_char(entry, (char)(byte ? byte : ' '));
    bool has_line = terminal->ending == NEWS_SHOWN && (byte != EOF || entry->length > start);
    while (entry->length > start && strchr("\r\n", entry->bytes[entry->length - 1]))
        entry->length--;
    if (!has_line && terminal->editor && terminal->ending != NEWS_QUIT)
        putchar('\n');
    return has_line;
}

// False when it is time to leave.
static bool take_line(Terminal *terminal, Buffer *entry)
{
    if (terminal->is_continuing)
        buffer_add_char(entry, '\n');
    else
        entry->length = 0;
    bool has_line = read_line(terminal, entry);
    if (terminal->ending != NEWS_SHOWN) {
        terminal->is_continuing = false;
        return terminal->ending == NEWS_CANCEL;
    }
    const char *text =
        buffer_text(entry) + (text_starts_with(buffer_text(entry), "\xEF\xBB\xBF") ? 3 : 0);
    if (!text[strspn(text, " \t\n")])
        return has_line;
    Reply reply = terminal->backend->enter(terminal->backend, text, !has_line);
    fflush(stdout);
    terminal->is_continuing = reply == REPLY_UNFINISHED;
    if (terminal->editor && !terminal->is_continuing)
        remember(terminal, text);
    return has_line && reply != REPLY_QUIT;
}

void terminal_run(Backend *backend)
{
    Terminal terminal = {.backend = backend};
    Buffer entry = {0};
    // Baton's text is UTF-8 whatever the environment says, and numbers keep their point.
    locale_t characters = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
    if (terminal_is_interactive()) {
        uselocale(characters);
        open_editor(&terminal);
    }
    while (take_line(&terminal, &entry))
        continue;
    if (terminal.editor) {
        el_end(terminal.editor);
        history_wend(terminal.past);
    }
    text_use_plain_locale();
    if (characters)
        freelocale(characters);
    free(terminal.past_path);
    buffer_free(&entry);
}
