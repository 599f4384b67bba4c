/* Columns: the keys of one dimension, by row. */
#ifndef RANGED_CORE_INDEX_COLUMN_H
#define RANGED_CORE_INDEX_COLUMN_H

#include "core/base/key.h"
#include "core/base/memory.h"

/* As memory_resize(). Vector scans read whole groups of eight keys, so a column has that many to spare. */
static inline uint64_t *column_resize(uint64_t *keys, size_t rows)
{
    return memory_resize(keys, (rows + 8) * sizeof *keys);
}

static inline uint64_t *column_alloc(size_t rows)
{
    return column_resize(NULL, rows);
}

#endif
