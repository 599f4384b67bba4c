/* Columns: the keys of one dimension, by row. */
#ifndef RANGED_CORE_INDEX_COLUMN_H
#define RANGED_CORE_INDEX_COLUMN_H

#include "core/base/key.h"
#include "core/base/memory.h"

/* Vector scans read whole groups of eight keys, so a column has that many to spare. */
static inline uint64_t *column_alloc(size_t rows)
{
    return memory_alloc((rows + 8) * sizeof(uint64_t));
}

#endif
