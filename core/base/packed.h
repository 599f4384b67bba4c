/* An array of unsigned numbers, each in as few bytes as the greatest needs. */
#ifndef RANGED_CORE_BASE_PACKED_H
#define RANGED_CORE_BASE_PACKED_H

#include <endian.h>
#include <string.h>

#include "core/base/bits.h"
#include "core/base/memory.h"
#include "core/base/prefetch.h"

struct packed {
    unsigned char *bytes; /* free with memory_free() */
    size_t width;
    uint64_t mask;
};

static inline bool packed_alloc(struct packed *packed, size_t count, uint64_t greatest)
{
    packed->width = (bits_width(greatest) + 7) / 8;
    packed->mask = bits_below(8 * packed->width);
    packed->bytes = memory_alloc(count * packed->width + sizeof(uint64_t));
    return packed->bytes != NULL;
}

/* Writes a whole word, so entries are set in ascending order. */
static inline void packed_set(const struct packed *packed, size_t index, uint64_t value)
{
    uint64_t word = htole64(value);
    memcpy(packed->bytes + index * packed->width, &word, sizeof word);
}

static inline uint64_t packed_get(const struct packed *packed, size_t index)
{
    uint64_t word;
    memcpy(&word, packed->bytes + index * packed->width, sizeof word);
    return le64toh(word) & packed->mask;
}

static inline void packed_prefetch(const struct packed *packed, size_t index)
{
    prefetch(packed->bytes + index * packed->width);
}

#endif
