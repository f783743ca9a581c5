// FMUs as model types. An Fmu is shared (base/shared.h), and files with the same content give the
// same one while it is in use in their context. Any thread may load one.
#pragma once

#include "base/files.h"
#include "fmi/fmu/library/bundle.h"
#include "fmi/fmu/solver/solver.h"
#include "fmi/model/structural.h"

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
    bool takes_tolerance;
    bool is_asynchronous; // it may leave a step pending
    SolverOptions solver; // any but its own means Model Exchange
    StateSpace space;
    size_t indicators;             // of FMI 2; an FMI 3 instance is asked
    const struct Signals *signals; // of FMI 3

    // Set by fmu_load. The files are a private copy, removed with the Fmu.
    const char *folder; // the folder is itself an unpacked FMU
    Bundle bundle;

    // Kept by library.c.
    void *shared_library;
    bool has_been_loaded;
    _Atomic int unloading;
} Fmu;

// Reads, checks and unpacks an archive or folder, but runs none of its code. NULL on failure.
ModelType *fmu_load(const char *path, StructuralParameters structural, Error *error);

// Reads only the description, so it also works on an FMU that cannot run here.
Fmu *fmu_inspect(const char *path, Error *error);

// The folder under binaries/ that its version of the standard gives this machine.
const char *fmu_platform(const Fmu *fmu);

// Whether its instances can keep apart only in processes of their own.
bool fmu_needs_process(const Fmu *fmu);

// Adds the name that a value reference stands for, if there is one. FMI 3 needs no type for that.
bool fmu_add_variable_name(const Fmu *fmu, Type type, unsigned reference, Buffer *out);

// Of its folder, with that after it. The caller frees it.
char *fmu_uri(const Fmu *fmu, const char *rest);
