// Command lines, read from a table that also gives the help. One thread at a time.
#pragma once

#include "base/files.h"

typedef enum {
    OPTION_FLAG,     // bool
    OPTION_TEXT,     // const char *
    OPTION_TEXTS,    // NameList; may be repeated
    OPTION_REAL,     // double
    OPTION_POSITIVE, // double above 0
    OPTION_COUNT,    // int64_t, from 0
    OPTION_FACTOR,   // the same as OPTION_POSITIVE, after "="; 1 without
} OptionKind;

typedef struct Option {
    const char *name, *short_name; // with their dashes; either may be NULL
    const char *argument;          // as the help shows it
    OptionKind kind;
    void *target;
    const char *help;
} Option;

typedef struct Command Command;

// A command being run. What is parsed from it lives in the arena, or in argv.
typedef struct Invocation {
    const Command *command;
    char **arguments; // after the command's name; NULL-terminated
    Arena arena;
    NameList operands;
    int status;   // to exit with, once parsing has failed or the help has been shown
    Error *error; // if not NULL, bad usage goes there and not to the console, and there is no help
} Invocation;

struct Command {
    const char *name, *operands, *summary;
    int (*run)(Invocation *call);
    const char *details; // may be NULL
};

// The table ends with a zeroed Option. False if the command is to go no further.
bool options_parse(Invocation *call, const Option *options, size_t least_operands);

// Reports bad usage, and returns its exit status.
int usage_error(const Invocation *call, const char *format, ...) PRINTF_LIKE(2, 3);

// Reports an error, and returns its exit status.
int report_error(const Error *error);
