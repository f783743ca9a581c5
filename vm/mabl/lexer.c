#include "vm/mabl/lexer.h"

#include "base/text.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

typedef struct {
    Compiler *compiler;
    const char *text;
    size_t end;
    Position here;
} Lexer;

static char peek(const Lexer *lexer, size_t ahead)
{
    return lexer->here.offset + ahead < lexer->end ? lexer->text[lexer->here.offset + ahead] : '\0';
}

static void move(Lexer *lexer, size_t count)
{
    for (; count > 0 && peek(lexer, 0); count--) {
        bool is_line_end = lexer->text[lexer->here.offset++] == '\n';
        lexer->here.line += is_line_end;
        lexer->here.column = is_line_end ? 1 : lexer->here.column + 1;
    }
}

static bool looks_at(const Lexer *lexer, const char *text)
{
    return strlen(text) <= lexer->end - lexer->here.offset &&
           text_starts_with(lexer->text + lexer->here.offset, text);
}

static void skip_block_comment(Lexer *lexer)
{
    Position opening = lexer->here;
    for (move(lexer, 2); !looks_at(lexer, "*/"); move(lexer, 1)) {
        lexer->compiler->unit->is_unfinished = !peek(lexer, 0);
        if (!peek(lexer, 0))
            compile_fail(lexer->compiler, opening, "this comment is never closed with */");
    }
    move(lexer, 2);
}

// Text pasted from a page brings no-break spaces, and MS-DOS ends a file with 0x1A.
static void skip_space(Lexer *lexer)
{
    for (;;) {
        if (isspace((unsigned char)peek(lexer, 0)) || peek(lexer, 0) == '\x1A')
            move(lexer, 1);
        else if (looks_at(lexer, "\xC2\xA0"))
            move(lexer, 2);
        else if (looks_at(lexer, "/*"))
            skip_block_comment(lexer);
        else if (looks_at(lexer, "//") || (lexer->here.offset == 0 && looks_at(lexer, "#!")))
            move(lexer, strcspn(lexer->text + lexer->here.offset, "\n"));
        else
            return;
    }
}

// U+2000 to U+21FF are punctuation and arrows, which word processors put in place of ours.
static bool is_typographic(const Lexer *lexer)
{
    return peek(lexer, 0) == '\xE2' && (unsigned char)peek(lexer, 1) <= 0x87;
}

static bool is_word_part(const Lexer *lexer)
{
    unsigned char c = (unsigned char)peek(lexer, 0);
    return isalnum(c) || c == '_' || c == '$' ||
           (c >= 0x80 && !is_typographic(lexer) && !looks_at(lexer, "\xC2\xA0"));
}

static void skip_digits(Lexer *lexer)
{
    while (isdigit((unsigned char)peek(lexer, 0)) || peek(lexer, 0) == '_')
        move(lexer, 1);
}

static void lex_number(Lexer *lexer, Token *token)
{
    skip_digits(lexer);
    size_t whole_end = lexer->here.offset;
    if (peek(lexer, 0) == '.') {
        move(lexer, 1);
        skip_digits(lexer);
    }
    size_t sign = peek(lexer, 1) == '+' || peek(lexer, 1) == '-';
    if (tolower((unsigned char)peek(lexer, 0)) == 'e' &&
        isdigit((unsigned char)peek(lexer, 1 + sign))) {
        move(lexer, 1 + sign);
        skip_digits(lexer);
    }
    char *digits =
        arena_alloc(&lexer->compiler->arena, lexer->here.offset - token->position.offset + 1);
    for (size_t from = token->position.offset, to = 0; from < lexer->here.offset; from++)
        if (lexer->text[from] != '_')
            digits[to++] = lexer->text[from];
    int suffix = tolower((unsigned char)peek(lexer, 0));
    token->number = strtod(digits, NULL);
    token->is_whole = lexer->here.offset == whole_end && suffix != 'f' && suffix != 'd';
    move(lexer, suffix == 'f' || suffix == 'd' || (suffix == 'l' && token->is_whole));
    if (is_word_part(lexer))
        compile_fail(lexer->compiler, token->position,
                     "this number is malformed; write it in "
                     "decimal, with no unit");
    if (isinf(token->number) || (token->is_whole && strtoull(digits, NULL, 10) > 1ULL << 53))
        compile_fail(lexer->compiler, token->position, "this number is too large%s",
                     token->is_whole ? " for a whole one; write it with a point" : "");
}

static void lex_string(Lexer *lexer, Token *token)
{
    for (move(lexer, 1); peek(lexer, 0) != '"'; move(lexer, 1)) {
        move(lexer, peek(lexer, 0) == '\\');
        if (peek(lexer, 0) == '\n' || !peek(lexer, 0))
            compile_fail(lexer->compiler, token->position, "this string is not closed on its line");
    }
    size_t start = token->position.offset + 1;
    token->text =
        arena_slice(&lexer->compiler->arena, lexer->text + start, lexer->here.offset - start);
    move(lexer, 1);
}

static void lex_symbol(Lexer *lexer)
{
    static const char *const pairs[] = {"->", "==", "!=", "<=", ">=", "&&",
                                        "||", "+=", "-=", "*=", "/=", "%="};
    for (size_t i = 0; i < COUNT_OF(pairs); i++) {
        if (looks_at(lexer, pairs[i])) {
            move(lexer, 2);
            return;
        }
    }
    char c = peek(lexer, 0);
    if (is_typographic(lexer))
        compile_fail(lexer->compiler, lexer->here,
                     "'%.3s' is a typographic character; type a plain one, such as \" or ->",
                     lexer->text + lexer->here.offset);
    if (!strchr("(){}[];,.=<>!?:+-*/%", c))
        compile_fail(lexer->compiler, lexer->here, "'%c' has no meaning in MaBL%s",
                     isprint((unsigned char)c) ? c : '?',
                     c == '\''              ? "; strings go in double quotes"
                     : c == '#'             ? "; a comment starts with //"
                     : c == '&' || c == '|' ? "; write && or ||"
                     : c == '^'             ? "; write pow(x, y)"
                                            : "");
    move(lexer, 1);
}

static Token lex_token(Lexer *lexer)
{
    skip_space(lexer);
    Token token = {TOKEN_END, .position = lexer->here};
    char c = peek(lexer, 0);
    if (isdigit((unsigned char)c) || (c == '.' && isdigit((unsigned char)peek(lexer, 1)))) {
        token.kind = TOKEN_NUMBER;
        lex_number(lexer, &token);
    } else if (c == '@' || is_word_part(lexer)) {
        token.kind = c == '@' ? TOKEN_ANNOTATION : TOKEN_WORD;
        do
            move(lexer, 1);
        while (is_word_part(lexer));
    } else if (c == '"') {
        token.kind = TOKEN_STRING;
        lex_string(lexer, &token);
    } else if (c) {
        token.kind = TOKEN_SYMBOL;
        lex_symbol(lexer);
    }
    token.end = lexer->here.offset;
    if (!token.text)
        token.text = arena_slice(&lexer->compiler->arena, lexer->text + token.position.offset,
                                 token.end - token.position.offset);
    return token;
}

TokenList lex_unit(Compiler *compiler)
{
    const MablUnit *unit = compiler->unit;
    SourceLocation start = source_locate(unit->source, unit->start);
    Lexer lexer = {
        compiler, unit->source->text, unit->end, {start.line, start.column, unit->start}};
    TokenList tokens = {0};
    Token token;
    do {
        token = lex_token(&lexer);
        LIST_APPEND(&compiler->arena, tokens, token);
    } while (token.kind != TOKEN_END);
    return tokens;
}

// A backslash that starts no escape stays, as in a path from Windows.
const char *string_value(Compiler *compiler, const Node *string)
{
    static const char escapes[] = "btnfr\"'\\", meanings[] = "\b\t\n\f\r\"'\\";
    Buffer value = {0};
    for (const char *at = string->text; *at; at++) {
        const char *escape = *at == '\\' && at[1] ? strchr(escapes, at[1]) : NULL;
        char hex[5] = "";
        if (*at == '\\' && at[1] == 'u' && strspn(at + 2, "0123456789abcdefABCDEF") >= 4)
            memcpy(hex, at + 2, 4);
        if (hex[0])
            text_add_character(&value, (uint32_t)strtoul(hex, NULL, 16));
        else
            buffer_add(&value, escape ? &meanings[escape - escapes] : at, 1);
        at += hex[0] ? 5 : escape != NULL;
    }
    const char *text = arena_text(&compiler->arena, buffer_text(&value));
    buffer_free(&value);
    return text;
}
