// What a fuzz target gives libFuzzer and the property test. It aborts if a property does not hold.
#pragma once

#include <stddef.h>
#include <stdint.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

// Sound inputs, with spaces between their tokens, from which others are made; NULL-terminated.
extern const char *const SEEDS[];

// How many inputs it has accepted.
extern size_t accepted;
