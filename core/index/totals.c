/* Keeps and reads the running sums over a kd-tree's leaves. */
#include "core/index/totals.h"

#include "core/base/memory.h"

static void add_rows(const struct totals *totals, struct run rows, struct sum *sum)
{
    const uint64_t *column = totals->tree->columns[totals->dim];
    bool is_float = totals->is_float;
    for (size_t row = rows.first; row < rows.end; row++)
        if (column[row] != KEY_NONE)
            sum_add(sum, term_of(column[row], is_float));
}

/* Zeros add nothing, so they must not widen the range. */
static void choose_limbs(struct totals *totals)
{
    const uint64_t *column = totals->tree->columns[totals->dim];
    uint64_t least_less_one = KEY_MAX;
    uint64_t greatest = 0;
    for (size_t row = 0; row < totals->tree->rows; row++) {
        uint64_t size = (column[row] < KEY_ZERO ? -column[row] : column[row]) & ~KEY_ZERO;
        least_less_one = size - 1 < least_less_one ? size - 1 : least_less_one;
        greatest = size > greatest ? size : greatest;
    }
    totals->first_limb = term_of(KEY_ZERO + least_less_one + 1, totals->is_float).bit / 32;
    totals->limb_count =
        term_of(KEY_ZERO + greatest, totals->is_float).bit / 32 + SUM_TERM_LIMBS - totals->first_limb;
}

enum status totals_build(struct totals *totals, const struct kdtree *tree, unsigned dim, bool is_float)
{
    *totals = (struct totals){.tree = tree, .dim = dim, .is_float = is_float};
    if (tree->depth == 0)
        return STATUS_OK;
    choose_limbs(totals);
    size_t leaves = (size_t)1 << tree->depth;
    size_t bytes = totals->limb_count * sizeof *totals->running;
    totals->running = memory_alloc((leaves + 1) * bytes);
    if (!totals->running)
        return STATUS_NO_MEMORY;
    struct sum sum = {{0}};
    memset(totals->running, 0, bytes);
    for (size_t leaf = 0; leaf < leaves; leaf++) {
        add_rows(totals, kdtree_rows(tree, leaves + leaf), &sum);
        memcpy(totals->running + (leaf + 1) * totals->limb_count, sum.limbs + totals->first_limb, bytes);
    }
    return STATUS_OK;
}

static void add_piece(const struct totals *totals, const struct piece *piece, struct sum *sum)
{
    if (piece->mask != 0) {
        const uint64_t *keys = totals->tree->columns[totals->dim] + piece->rows.first;
        for (uint64_t mask = piece->mask; mask != 0; mask &= mask - 1)
            sum_add(sum, term_of(keys[bits_lowest(mask)], totals->is_float));
    } else if (totals->running) {
        struct run leaves = kdtree_leaves(totals->tree, piece->node);
        const int64_t *before = totals->running + (size_t)leaves.first * totals->limb_count;
        const int64_t *after = totals->running + (size_t)leaves.end * totals->limb_count;
        for (unsigned i = 0; i < totals->limb_count; i++)
            sum->limbs[totals->first_limb + i] += after[i] - before[i];
    } else {
        add_rows(totals, piece->rows, sum);
    }
}

size_t totals_add(const struct totals *totals, const struct shape *shape, struct sum *sum, size_t *visited)
{
    struct walk walk;
    walk_start(&walk, totals->tree, shape);
    size_t count = 0;
    for (size_t pieces; (pieces = KERNEL_CALL(walk_next)(&walk)) > 0;)
        for (size_t i = 0; i < pieces; i++) {
            add_piece(totals, &walk.pieces[i], sum);
            count += piece_size(&walk.pieces[i]);
        }
    *visited += walk.visited;
    return count;
}
