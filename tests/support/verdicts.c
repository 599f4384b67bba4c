/* Compares what a region says of a few points with what it says of their cell. */
#include "tests/support/verdicts.h"

#include <check.h>

#include "core/base/bits.h"

void spots_add(struct spots *spots, uint64_t x, uint64_t y)
{
    spots->keys[0][spots->count] = x;
    spots->keys[1][spots->count++] = y;
}

void spots_cell(const struct spots *spots, struct span cell[2])
{
    for (unsigned d = 0; d < 2; d++) {
        cell[d] = SPAN_NOTHING;
        for (size_t i = 0; i < spots->count; i++)
            cell[d] = span_join(cell[d], (struct span){spots->keys[d][i], spots->keys[d][i]});
    }
}

uint64_t spots_inside(struct spots *spots, const struct region *region)
{
    uint64_t *columns[] = {spots->keys[0], spots->keys[1]};
    return region_filter(region, columns, 0, bits_below(spots->count));
}

enum overlap spots_check(struct spots *spots, const struct region *region)
{
    uint64_t inside = spots_inside(spots, region);
    struct box bound = {{SPAN_ALL, SPAN_ALL}};
    region_bound(region, &bound);
    for (size_t i = 0; i < spots->count; i++)
        for (unsigned d = 0; d < 2; d++)
            if (inside >> i & 1 && !span_contains(bound.spans[d], spots->keys[d][i]))
                ck_abort_msg("point %zu is in the region and not in its bound on dimension %u", i, d);
    struct span cell[2];
    spots_cell(spots, cell);
    enum overlap overlap = region_overlap(region, cell);
    if (overlap == OVERLAP_NONE && inside != 0)
        ck_abort_msg("a cell is outside, and its point %u is inside", bits_lowest(inside));
    if (overlap == OVERLAP_ALL && inside != bits_below(spots->count))
        ck_abort_msg("a cell is inside, and its point %u is outside", bits_lowest(~inside));
    return overlap;
}
