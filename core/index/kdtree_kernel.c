/* Walks the kd-tree and scans its leaves. */
#include "core/index/kdtree.h"

#include "core/index/simd.h"

uint64_t KERNEL(kdtree_match)(const struct kdtree *tree, const struct shape *shape, uint32_t tests,
                              struct run rows, uint64_t mask)
{
    for (; tests != 0 && mask != 0; tests &= tests - 1) {
        unsigned test = bits_lowest(tests);
        if (test < DIMS_MAX)
            mask &= simd_keys_within(tree->columns[test] + rows.first, rows.end - rows.first,
                                     shape->box.spans[test]);
        else
            mask = region_filter(shape->regions[test - DIMS_MAX], tree->columns, rows.first, mask);
    }
    return mask;
}

static bool ends_descent(const struct walk *walk, struct walk_step step)
{
    return kdtree_is_leaf(walk->tree, step.node) ||
           (step.tests == 0 &&
            (!walk->takes_whole || walk->takes_whole(walk->context, kdtree_cell(walk->tree, step.node))));
}

/* Finds several nodes before any is scanned, so that the leaves' cache misses overlap. */
static size_t find_nodes(struct walk *walk, struct walk_step *found)
{
    const struct kdtree *tree = walk->tree;
    size_t count = 0;
    unsigned height = walk->height;
    while (height > 0 && count < WALK_PIECES) {
        struct walk_step step = walk->stack[--height];
        if (ends_descent(walk, step)) {
            uint32_t wanted = walk->read_next | (step.tests >> DIMS_MAX ? UINT32_MAX : step.tests);
            if (wanted != 0)
                kdtree_prefetch_keys(tree, step.node, wanted);
            found[count++] = step;
            continue;
        }
        kdtree_prefetch_below(tree, step.node);
        for (uint32_t child = 2 * step.node + 1; child >= 2 * step.node; child--) {
            uint32_t tests = kdtree_test(tree, walk->shape, child, step.tests);
            walk->stack[height] = (struct walk_step){child, tests};
            height += tests != TESTS_FAILED;
        }
        walk->visited += 2;
    }
    walk->height = height;
    return count;
}

size_t KERNEL(walk_round)(struct walk *walk)
{
    struct walk_step found[WALK_PIECES];
    size_t found_count = find_nodes(walk, found);
    size_t count = 0;
    for (const struct walk_step *step = found; step < found + found_count; step++) {
        struct run rows = kdtree_rows(walk->tree, step->node);
        uint64_t mask = step->tests == 0
                            ? 0
                            : KERNEL(kdtree_match)(walk->tree, walk->shape, step->tests, rows,
                                                   simd_low_bits(UINT64_MAX, rows.end - rows.first));
        walk->pieces[count] = (struct piece){step->node, rows, mask};
        count += step->tests == 0 || mask != 0;
    }
    return count;
}

size_t KERNEL(walk_next)(struct walk *walk)
{
    size_t count = 0;
    while (count == 0 && walk->height > 0)
        count = KERNEL(walk_round)(walk);
    return count;
}

size_t KERNEL(kdtree_count)(const struct kdtree *tree, const struct shape *shape, size_t *visited)
{
    struct walk walk;
    walk_start(&walk, tree, shape);
    size_t count = 0;
    for (size_t pieces; (pieces = KERNEL(walk_next)(&walk)) > 0;)
        for (size_t i = 0; i < pieces; i++)
            count += piece_size(&walk.pieces[i]);
    *visited += walk.visited;
    return count;
}
