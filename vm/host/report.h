// What a person at the terminal is told and asked of a run. Loop thread only.
#pragma once

#include "swap/run/engine.h"

#include <stdio.h>

void report_progress(const Engine *engine, double seconds);

// After an overrun: asks on standard input, and waits until that or the other descriptor, which may
// be -1, can be read.
bool report_ask_to_go_on(Engine *engine, int interruption);

// Nothing, unless the run is profiled.
void report_profile(FILE *out, const Engine *engine);

// `how` is a word such as "finished". With a results file, only the first few outputs are listed.
void report_summary(FILE *out, const Engine *engine, const char *how, double seconds,
                    const char *results_path);
