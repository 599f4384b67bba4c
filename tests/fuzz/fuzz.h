/* What the fuzz targets share. Each *_fuzz.c is one libFuzzer program: see fuzz.mk. */
#ifndef RANGED_TESTS_FUZZ_FUZZ_H
#define RANGED_TESTS_FUZZ_FUZZ_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static inline void require(bool holds, const char *what)
{
    if (holds)
        return;
    fprintf(stderr, "It does not hold that %s\n", what);
    abort();
}

#endif
