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

/* The least span that holds the keys, KEY_NONE included. */
static inline struct span column_span(const uint64_t *keys, size_t count)
{
    struct span span = SPAN_NOTHING;
    for (size_t i = 0; i < count; i++)
        span = span_join(span, (struct span){keys[i], keys[i]});
    return span;
}

#endif
