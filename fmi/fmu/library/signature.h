// The C types of FMI's functions, for calls that are intercepted. Any thread.
#pragma once

#include "base/arena.h"

#include <ffi.h>
#include <stdbool.h>

enum {
    MOST_ARGUMENTS = 12
};

typedef enum {
    PASSED_VALUE,
    PASSED_ARRAY,
    PASSED_RESULTS, // an array that the function fills
    PASSED_RESULT,  // a pointer to one value that it fills
} Passing;

typedef struct Argument {
    const char *name;
    char type; // a letter of the table in signature.c
    Passing passing;
    size_t length_at; // of an array: the argument that has its length
} Argument;

typedef struct Signature {
    const char *name;
    char result; // 'i' for a status, 'p' for an instance, 'v' for none
    LIST(Argument) arguments;
    ffi_cif call;
} Signature;

// False for a function that it does not know.
bool signature_find(Signature *signature, Arena *arena, const char *name);

size_t signature_size_of(char type);
