// What a person is told of a run: the progress line, and the closing summary. Loop thread only.
#pragma once

#include "swap/run/engine.h"

#include <stdio.h>

void report_progress(const Engine *engine, double seconds);

// `how` is a word such as "finished". With a results file, only the first few outputs are listed.
void report_summary(FILE *out, const Engine *engine, const char *how, double seconds,
                    const char *results_path);
