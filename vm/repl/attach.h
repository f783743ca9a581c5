// `baton attach`: a prompt on a run in another process. Main thread only.
#pragma once

#include "base/error.h"

bool attach_run(const char *socket_path, Error *error);
