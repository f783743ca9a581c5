// FMUs as model types. An Fmu is shared (base/shared.h), and files with the same content give the
// same one while it is in use. Any thread may load one.
#pragma once

#include "base/files.h"
#include "fmi/fmu/elf.h"
#include "fmi/model/model.h"

typedef struct Fmu {
    ModelType type; // first, so that a ModelType from fmu_load is an Fmu
    const char *guid, *identifier;
    NameList platforms, log_categories;
    bool is_single_instance, needs_tool, has_co_simulation;

    // Set by fmu_load. The files are a private copy, removed with the Fmu.
    const char *folder, *library;
    ElfFacts facts;

    // Kept by library.c.
    void *shared_library;
    _Atomic unsigned copies;
    _Atomic int unloading;
} Fmu;

// Reads, checks and unpacks an archive or folder, but runs none of its code. NULL on failure.
ModelType *fmu_load(const char *path, Error *error);

// Reads only the description, so it also works on an FMU that cannot run here.
Fmu *fmu_inspect(const char *path, Error *error);
