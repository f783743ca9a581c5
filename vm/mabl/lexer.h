// MaBL's tokens. Every word is a TOKEN_WORD: the parser knows which are keywords, and where.
#pragma once

#include "vm/mabl/compiler.h"

typedef enum {
    TOKEN_END,
    TOKEN_WORD,
    TOKEN_NUMBER,
    TOKEN_STRING,
    TOKEN_SYMBOL,
    TOKEN_ANNOTATION,
} TokenKind;

typedef struct Token {
    TokenKind kind;
    Position position;
    size_t end;
    const char *text; // a string's is what is between its quotes
    double number;
    bool is_whole;
} Token;

typedef LIST(Token) TokenList;

// The last is TOKEN_END.
TokenList lex_unit(Compiler *compiler);
