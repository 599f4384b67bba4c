/* Sets of small integers, as arrays of 64-bit words. */
#ifndef RANGED_CORE_BASE_BITS_H
#define RANGED_CORE_BASE_BITS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The bytes that hold `count` bits. */
static inline size_t bits_bytes(size_t count)
{
    return (count + 63) / 64 * sizeof(uint64_t);
}

static inline void bits_set(uint64_t *bits, size_t at)
{
    bits[at / 64] |= (uint64_t)1 << at % 64;
}

static inline bool bits_get(const uint64_t *bits, size_t at)
{
    return bits[at / 64] >> at % 64 & 1;
}

/* A word with its lowest `count` bits set; all of them from 64 up. */
static inline uint64_t bits_below(size_t count)
{
    return count >= 64 ? UINT64_MAX : ((uint64_t)1 << count) - 1;
}

/* The bits needed to write the value: 0 for 0. */
static inline unsigned bits_width(uint64_t value)
{
    return value == 0 ? 0 : 64 - (unsigned)__builtin_clzll(value);
}

static inline unsigned bits_count(uint64_t word)
{
    return (unsigned)__builtin_popcountll(word);
}

/* The place of the lowest set bit of a word that is not 0. */
static inline unsigned bits_lowest(uint64_t word)
{
    return (unsigned)__builtin_ctzll(word);
}

#endif
