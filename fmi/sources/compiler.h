// Runs the machine's compiler: $CC or $CXX, with $CFLAGS. Its messages go to the terminal.
#pragma once

#include "fmi/sources/build.h"

bool compiler_make_library(Build *build, const Configuration *configuration, const char *library);

// By the extension: C or C++ to compile, or to include.
bool compiler_is_source(const char *path);
bool compiler_is_header(const char *path);

// Splits text, which may be NULL, at the blanks that are not in quotes.
void compiler_add_words(Arena *arena, NameList *words, const char *text);
