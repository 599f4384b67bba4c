/* The quadtree: a read-only index over one to three columns that splits space, not points.
 * Any number of threads may search one. */
#ifndef RANGED_CORE_INDEX_QUADTREE_H
#define RANGED_CORE_INDEX_QUADTREE_H

#include "core/base/key.h"
#include "core/base/status.h"

enum {
    QUADTREE_DIMS_MAX = 3,
    QUADTREE_ROOM_MIN = 256,
    QUADTREE_ROW_BYTES = 7, /* of the finished tree, on ordinary data */
};

struct quadtree;

/* Indexes the first `row_count` rows, fewer than 2^31, of columns[dims[0]], columns[dims[1]]... It borrows
 * those columns, but neither array of them. Fails only with STATUS_NO_MEMORY. */
enum status quadtree_build(uint64_t *const *columns, size_t row_count, const unsigned *dims,
                           unsigned dim_count, struct quadtree **tree);
/* Both take NULL too. */
void quadtree_free(struct quadtree *tree);
size_t quadtree_bytes(const struct quadtree *tree);

/* Searches read the box on the tree's dimensions only, and add the nodes that they visit to *visited. */
size_t quadtree_count(const struct quadtree *tree, const struct box *box, size_t *visited);

/* Writes the next rows in the box, at most `room`, which is at least QUADTREE_ROOM_MIN. Returns how many; 0
 * is the end. *resume starts at 0, and carries the search from one call to the next. */
size_t quadtree_report(const struct quadtree *tree, const struct box *box, size_t *resume, uint32_t *rows,
                       size_t room, size_t *visited);

#endif
