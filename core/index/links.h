/* Fractional cascading's links, compressed.
 *
 * A node of a range tree lists its points in the order of one dimension, and sends each to one of 16
 * children. The link from a position in that list to a child's list is the number of earlier entries that go
 * to that child. So it is enough to store each entry's child, a digit, with counts to start from:
 *
 *   a line, 64 entries:  | 16 x 16 bits: earlier entries with a digit of at most c | 4 x 64 bits: bit planes
 * |
 *
 * That is a byte an entry, and following a link is one cache miss and two popcounts. A line counts from the
 * start of its node or of its chapter of 2^16 entries, whichever is later; in nodes longer than that, a small
 * table has the counts up to each chapter. For *_kernel.c files only. */
#ifndef RANGED_CORE_INDEX_LINKS_H
#define RANGED_CORE_INDEX_LINKS_H

#include "core/base/prefetch.h"
#include "core/index/rangetree_layer.h"
#include "core/index/simd.h"

/* Of the entries before a position: how many have a lesser digit than the one asked for, and how many have
 * that digit, which is the position in its child. */
struct link {
    uint32_t lesser, equal;
};

/* Position p is answered by the line of entry p - 1, so that a node's end needs no line of its own. */
static inline size_t link_line(size_t start, uint32_t position)
{
    return (start + position - (position > 0)) / LINE_ENTRIES;
}

static inline void link_prefetch(const struct links *links, size_t start, uint32_t position)
{
    prefetch(links->lines + link_line(start, position));
}

/* In the node whose entries begin at `start`. */
static inline struct link link_follow(const struct links *links, size_t start, uint32_t position,
                                      unsigned digit)
{
    size_t at = link_line(start, position);
    const struct line *line = links->lines + at;
    uint64_t equal = simd_low_bits(UINT64_MAX, (unsigned)(start + position - at * LINE_ENTRIES));
    uint64_t lesser = 0;
#pragma GCC unroll 4
    for (unsigned bit = DIGIT_BITS; bit-- > 0;) {
        uint64_t wanted = -(uint64_t)(digit >> bit & 1);
        lesser |= equal & ~line->planes[bit] & wanted;
        equal &= ~(line->planes[bit] ^ wanted);
    }
    unsigned previous = (digit - 1) % DIGITS;
    uint32_t below = line->upto[previous];
    uint32_t upto = line->upto[digit];
    if (links->chapters) {
        const struct chapter *chapter = links->chapters + at / CHAPTER_LINES;
        below += chapter->upto[previous];
        upto += chapter->upto[digit];
    }
    below &= -(uint32_t)(digit > 0);
    return (struct link){below + bits_count(lesser), upto - below + bits_count(equal)};
}

/* Writes the links of the node that begins at `start`. `digits` can be read up to a whole line. */
static inline void links_write(const struct links *links, size_t start, const uint8_t *digits, size_t count)
{
    struct chapter chapter = {{0}};
    uint32_t upto[DIGITS] = {0};
    for (size_t first = 0; first < count; first += LINE_ENTRIES) {
        size_t at = (start + first) / LINE_ENTRIES;
        if (links->chapters && at % CHAPTER_LINES == 0) {
            memcpy(chapter.upto, upto, sizeof upto);
            links->chapters[at / CHAPTER_LINES] = chapter;
        }
        struct line *line = links->lines + at;
        uint64_t planes[DIGIT_BITS];
#pragma GCC unroll 4
        for (unsigned bit = 0; bit < DIGIT_BITS; bit++)
            line->planes[bit] = planes[bit] = simd_bit_plane(digits + first, bit);
        uint64_t so_far = 0;
#pragma GCC unroll 16
        for (unsigned digit = 0; digit < DIGITS; digit++) {
            line->upto[digit] = (uint16_t)(upto[digit] - chapter.upto[digit]);
            so_far |= (digit & 1 ? planes[0] : ~planes[0]) & (digit & 2 ? planes[1] : ~planes[1]) &
                      (digit & 4 ? planes[2] : ~planes[2]) & (digit & 8 ? planes[3] : ~planes[3]);
            upto[digit] += bits_count(so_far);
        }
    }
}

#endif
