/* Sorting keys that each carry a row, in time linear in their number. */
#ifndef RANGED_CORE_BASE_SORT_H
#define RANGED_CORE_BASE_SORT_H

#include <stdbool.h>
#include <stdint.h>

#include "core/base/status.h"

/* Two columns of the same length. */
struct pairs {
    uint64_t *keys;
    uint32_t *rows;
    size_t count;
};

/* Sets count too. After STATUS_NO_MEMORY, the only failure here, there is nothing to free. */
enum status pairs_alloc(struct pairs *pairs, size_t count);
void pairs_free(struct pairs *pairs);

static inline void pairs_push(struct pairs *pairs, uint64_t key, uint32_t row)
{
    pairs->keys[pairs->count] = key;
    pairs->rows[pairs->count++] = row;
}

static inline struct pairs pairs_slice(const struct pairs *pairs, size_t first, size_t count)
{
    return (struct pairs){pairs->keys + first, pairs->rows + first, count};
}

/* Where the run of equal keys that starts at `first` ends. */
static inline size_t pairs_run_end(const struct pairs *pairs, size_t first)
{
    size_t end = first + 1;
    while (end < pairs->count && pairs->keys[end] == pairs->keys[first])
        end++;
    return end;
}

/* Sorts by key; equal keys keep their order. */
enum status pairs_sort(const struct pairs *pairs);

/* Fills `sorted`, which has room for them, with a column's keys and their rows, in that order.
 * It is faster for being told if the keys are those of floats, or KEY_NONE. */
enum status pairs_sort_column(const uint64_t *column, bool are_floats, const struct pairs *sorted);

#endif
