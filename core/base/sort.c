/* A most-significant-digit radix sort whose digits are cut from the range that the keys really span.
 *
 * Each pass spreads a run over buckets of equal width, so evenly spread keys take two passes, and any keys
 * at most 64 / 4. A run that fits the cache gets about a bucket for each key, after which one insertion sort
 * finishes it. */
#include "core/base/sort.h"

#include <string.h>

#include "core/base/bits.h"
#include "core/base/key.h"
#include "core/base/memory.h"

enum {
    INSERTION_MAX = 24,
    CACHED_BITS = 14, /* 2^14 pairs, twice, and their counters fit a second-level cache */
    SPREAD_BITS = 12, /* buckets for a run larger than that: more would thrash it with open lines */
    /* A pass takes at least as many bits off the range as it has counters' bits. */
    COUNTERS_MAX = (64 / CACHED_BITS + 2) << CACHED_BITS,
};

enum status pairs_alloc(struct pairs *pairs, size_t count)
{
    *pairs = (struct pairs){memory_alloc(count * sizeof *pairs->keys),
                            memory_alloc(count * sizeof *pairs->rows), count};
    if (pairs->keys && pairs->rows)
        return STATUS_OK;
    pairs_free(pairs);
    return STATUS_NO_MEMORY;
}

void pairs_free(struct pairs *pairs)
{
    memory_free(pairs->keys);
    memory_free(pairs->rows);
    *pairs = (struct pairs){0};
}

/* `to` may be `from`. */
static void insertion_sort(struct pairs from, struct pairs to)
{
    for (size_t i = 0; i < from.count; i++) {
        uint64_t key = from.keys[i];
        uint32_t row = from.rows[i];
        size_t at = i;
        for (; at > 0 && to.keys[at - 1] > key; at--) {
            to.keys[at] = to.keys[at - 1];
            to.rows[at] = to.rows[at - 1];
        }
        to.keys[at] = key;
        to.rows[at] = row;
    }
}

static bool is_sorted(const uint64_t *keys, size_t count)
{
    size_t i = 1;
    while (i < count && keys[i - 1] <= keys[i])
        i++;
    return i >= count;
}

/* Moves unsorted pairs into buckets, leaves each bucket's end in ends[], and returns the number of buckets.
 * Without from.rows, a key's row is its place. */
static size_t spread(struct pairs from, struct pairs to, uint32_t *ends, uint32_t *largest)
{
    struct span range = SPAN_NOTHING;
    for (size_t i = 0; i < from.count; i++)
        range = span_join(range, (struct span){from.keys[i], from.keys[i]});
    unsigned bits = bits_width(from.count) <= CACHED_BITS ? bits_width(from.count) : SPREAD_BITS;
    unsigned width = bits_width(range.hi - range.lo);
    unsigned shift = width > bits ? width - bits : 0;
    size_t buckets = (size_t)((range.hi - range.lo) >> shift) + 1;

    memset(ends, 0, buckets * sizeof *ends);
    for (size_t i = 0; i < from.count; i++)
        ends[(from.keys[i] - range.lo) >> shift]++;
    uint32_t start = 0;
    uint32_t most = 0;
    for (size_t bucket = 0; bucket < buckets; bucket++) {
        uint32_t size = ends[bucket];
        most = size > most ? size : most;
        ends[bucket] = start;
        start += size;
    }
    for (size_t i = 0; i < from.count; i++) {
        uint32_t at = ends[(from.keys[i] - range.lo) >> shift]++;
        to.keys[at] = from.keys[i];
        to.rows[at] = from.rows ? from.rows[i] : (uint32_t)i;
    }
    *largest = most;
    return buckets;
}

/* Sorts `run` in place, with `spare` at least as long as it. */
static void sort_run(struct pairs run, struct pairs spare, uint32_t *counters)
{
    if (run.count <= INSERTION_MAX) {
        insertion_sort(run, run);
        return;
    }
    if (is_sorted(run.keys, run.count))
        return;
    uint32_t largest = 0;
    spare.count = run.count;
    size_t buckets = spread(run, spare, counters, &largest);
    for (size_t bucket = 0, first = 0; largest > INSERTION_MAX && bucket < buckets;
         first = counters[bucket++])
        if (counters[bucket] - first > INSERTION_MAX)
            sort_run(pairs_slice(&spare, first, counters[bucket] - first), run, counters + buckets);
    insertion_sort(spare, run);
}

static uint32_t *counters_alloc(size_t count)
{
    size_t most = 64 * 2 * count; /* no more passes than bits, and no pass has twice the keys' buckets */
    return memory_alloc((most < COUNTERS_MAX ? most : COUNTERS_MAX) * sizeof(uint32_t));
}

enum status pairs_sort(const struct pairs *pairs)
{
    if (pairs->count <= INSERTION_MAX || is_sorted(pairs->keys, pairs->count)) {
        insertion_sort(*pairs, *pairs);
        return STATUS_OK;
    }
    struct pairs spare;
    uint32_t *counters = counters_alloc(pairs->count);
    enum status status = counters ? pairs_alloc(&spare, pairs->count) : STATUS_NO_MEMORY;
    if (status == STATUS_OK) {
        sort_run(*pairs, spare, counters);
        pairs_free(&spare);
    }
    memory_free(counters);
    return status;
}

/* The first pass reads the column itself, so the spare need hold only the largest bucket. */
enum status pairs_sort_column(const uint64_t *column, const struct pairs *sorted)
{
    if (sorted->count == 0)
        return STATUS_OK;
    uint32_t *counters = counters_alloc(sorted->count);
    if (!counters)
        return STATUS_NO_MEMORY;
    uint32_t largest = 0;
    size_t buckets =
        spread((struct pairs){(uint64_t *)column, NULL, sorted->count}, *sorted, counters, &largest);
    struct pairs spare;
    enum status status = pairs_alloc(&spare, largest);
    for (size_t bucket = 0, first = 0; status == STATUS_OK && bucket < buckets; first = counters[bucket++])
        if (counters[bucket] - first > 1)
            sort_run(pairs_slice(sorted, first, counters[bucket] - first), spare, counters + buckets);
    pairs_free(&spare);
    memory_free(counters);
    return status;
}
