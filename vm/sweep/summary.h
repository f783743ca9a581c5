// The summary CSV, which is made whole from a ledger's rows. It keeps nothing. Main thread only.
#pragma once

#include "vm/sweep/ledger.h"

bool summary_write(const Ledger *ledger, const char *path, Error *error);

// Says how the runs ended, on standard output.
void summary_report(const Ledger *ledger, const char *path);
