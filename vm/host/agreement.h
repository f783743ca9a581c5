// A session's part in a run that is spread over processes: the transfers that come to its folder go
// to every node, and those that the nodes agree on are interpreted here. It borrows what it is
// given.
#pragma once

#include "stdlib/peers/federation.h"
#include "vm/host/run_options.h"
#include "vm/host/transfer.h"

typedef struct Agreement {
    Federation *federation; // NULL in a run of one process
    Transfers *transfers;
    const char *script; // the main one, which the nodes' paths are relative to
} Agreement;

// On the loop thread. It must not move.
void agreement_open(Agreement *self, const RunOptions *options, Transfers *transfers);

// A TakeFile, whose context is the Agreement.
void agreement_take_file(void *context, const char *path);
