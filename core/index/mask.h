/* Turns a mask of rows into a list of them. */
#ifndef RANGED_CORE_INDEX_MASK_H
#define RANGED_CORE_INDEX_MASK_H

#include "core/base/bits.h"
#include "core/base/cpu.h"

/* Writes first + i for each set bit i, ascending, and returns their number. `rows` has room for 64. */
KERNEL_DECLARE(size_t, mask_rows, uint64_t mask, uint32_t first, uint32_t *rows);

#endif
