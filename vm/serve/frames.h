// Maestro's livestream frames, written as lines to a pipe. While the pipe is full they are dropped,
// so its reader never holds the run up. Loop thread only.
#pragma once

#include "base/files.h"
#include "swap/record/recorder.h"

typedef struct Frames Frames;

// It borrows the columns' names, and takes over the descriptor.
Frames *frames_new(int descriptor, NameList columns, double interval);
Recorder *frames_recorder(Frames *frames);

// For when the run is over: it waits until the last frames are written.
void frames_close(Frames *frames);
