// FMUs as model types. An Fmu is shared (base/shared.h), and files with the same content give the
// same one while it is in use. Any thread may load one.
#pragma once

#include "base/files.h"
#include "fmi/fmu/elf.h"
#include "fmi/fmu/solver/solver.h"
#include "fmi/model/shape.h"

enum {
    FMU_ELEMENT_LIMIT = 10000000 // of all its arrays together
};

typedef struct Fmu {
    ModelType type; // first, so that a ModelType from fmu_load is an Fmu
    const char *guid, *identifier;
    NameList platforms, log_categories;
    NameList log_descriptions; // one for each category; NULL where it has none
    int version;               // 1, 2 or 3
    bool is_single_instance, needs_tool, can_run, has_both_interfaces, has_event_mode;
    SolverOptions solver;          // any but its own means Model Exchange
    size_t states, indicators;     // of FMI 2; an FMI 3 instance is asked
    const struct Signals *signals; // of FMI 3

    // Set by fmu_load. The files are a private copy, removed with the Fmu.
    const char *folder, *library; // the folder is itself an unpacked FMU
    ElfFacts facts;

    // Kept by library.c.
    void *shared_library;
    _Atomic unsigned copies;
    _Atomic int unloading;
} Fmu;

// Reads, checks and unpacks an archive or folder, but runs none of its code. NULL on failure.
ModelType *fmu_load(const char *path, Shape shape, Error *error);

// Reads only the description, so it also works on an FMU that cannot run here.
Fmu *fmu_inspect(const char *path, Error *error);

// The folder under binaries/ that its version of the standard gives this machine.
const char *fmu_platform(const Fmu *fmu);

// Those that are to be turned on for a model whose type is an Fmu.
NameList fmu_chosen_log_categories(Arena *arena, const Model *model);

// Of its folder, with that after it. The caller frees it.
char *fmu_uri(const Fmu *fmu, const char *rest);
