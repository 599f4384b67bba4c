/* Marks: which rows of a level are dead in one version of a set.
 *
 * They never change. More marks make a copy that shares every page that they do not touch, so deleting one
 * point of millions copies a page and a table of pointers. NULL stands for no marks. */
#ifndef RANGED_CORE_FOREST_MARKS_H
#define RANGED_CORE_FOREST_MARKS_H

#include <stdatomic.h>

#include "core/base/bits.h"
#include "core/base/status.h"

enum { MARKS_PAGE_WORDS = 512, MARKS_PAGE_ROWS = MARKS_PAGE_WORDS * 64 };

struct marks_page {
    atomic_size_t references;
    uint64_t words[];
};

struct marks {
    atomic_size_t references;
    size_t rows;
    size_t bytes;
    struct marks_page *pages[]; /* NULL where no row is marked */
};

/* The marks of a level of `rows` rows, with these added. */
enum status marks_add(const struct marks *marks, size_t rows, const uint32_t *added, size_t count,
                      struct marks **next);
struct marks *marks_ref(struct marks *marks);
void marks_unref(struct marks *marks);

/* The marks of the rows from 64 * index, the first of which is a row of the level. */
static inline uint64_t marks_word(const struct marks *marks, size_t index)
{
    const struct marks_page *page = marks ? marks->pages[index / MARKS_PAGE_WORDS] : NULL;
    return page ? page->words[index % MARKS_PAGE_WORDS] : 0;
}

static inline bool marks_have(const struct marks *marks, size_t row)
{
    return marks_word(marks, row / 64) >> row % 64 & 1;
}

/* Bit i is set if row first + i is not marked, for 1 to 64 rows. */
static inline uint64_t marks_alive(const struct marks *marks, size_t first, size_t count)
{
    uint64_t dead = marks_word(marks, first / 64) >> first % 64;
    if (first % 64 + count > 64)
        dead |= marks_word(marks, first / 64 + 1) << (64 - first % 64);
    return ~dead & bits_below(count);
}

#endif
