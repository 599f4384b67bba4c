/* Takes the most promising lead and follows its better child down to a leaf, leaving the others as leads. */
#include "core/forest/frontier.h"

#include <math.h>

/* Rows that are measured against one cutoff: as many as a mask has bits. */
enum { ROWS_AT_ONCE = 64 };

void frontier_start(struct frontier *frontier, struct ranking *ranking, size_t *visited)
{
    frontier->ranking = ranking;
    frontier->visited = visited;
    frontier->hunt_count = 0;
    frontier->lead_count = 0;
}

static uint64_t distance_standing(double distance)
{
    return key_standing(SORT_DISTANCE, key_from_double(distance));
}

/* False if all of the cell comes before the hunt's threshold. */
static bool find_standing(struct ranking *ranking, const struct hunt *hunt, const struct span *cell,
                          uint64_t *standing)
{
    const struct level *level = hunt->view->level;
    const struct order *order = &ranking->order;
    *standing = STANDING_NONE;
    if (!hunt->has_values)
        return true;
    if (order->sort != SORT_DISTANCE) {
        struct span span = span_intersect(cell[order->dim], hunt->shape.box.spans[order->dim]);
        *standing = ranking_standing(ranking, level, order->sort == SORT_ASCENDING ? span.lo : span.hi);
        return true;
    }
    struct box part;
    shape_clip(&hunt->shape, cell, level->dim_count, &part);
    *standing = distance_standing(region_least_distance(order->centre, part.spans));
    return !hunt->after.is_set || *standing >= hunt->after.standing ||
           distance_standing(region_greatest_distance(order->centre, part.spans)) >= hunt->after.standing;
}

/* Completes a lead that has its node, its hunt and its parent's tests. False if it is worth nothing. */
static bool weigh(const struct frontier *frontier, struct lead *lead)
{
    const struct hunt *hunt = &frontier->hunts[lead->hunt];
    const struct kdtree *tree = &hunt->view->level->kd;
    uint32_t tests = lead->tests != 0 ? kdtree_test(tree, &hunt->shape, lead->node, lead->tests) : 0;
    lead->tests = (uint16_t)tests;
    ++*frontier->visited;
    return tests != TESTS_FAILED &&
           find_standing(frontier->ranking, hunt, kdtree_cell(tree, lead->node), &lead->standing) &&
           lead->standing <= frontier->ranking->cutoff;
}

static void offer(struct ranking *ranking, const struct hunt *hunt, uint32_t row, uint64_t standing)
{
    struct candidate candidate = {standing, {hunt->view->level, row}};
    if (standing <= ranking->cutoff && threshold_admits(&hunt->after, candidate))
        ranking_offer(ranking, candidate);
}

static void offer_nearest(struct ranking *ranking, const struct hunt *hunt, struct run rows, uint64_t mask)
{
    const struct region *centre = ranking->order.centre;
    uint64_t *const *columns = hunt->view->level->columns;
    struct plane plane = region_plane(centre);
    double bound = ranking->cutoff == STANDING_NONE ? INFINITY : key_to_double(ranking->cutoff + 1);
    uint32_t near[ROWS_AT_ONCE];
    size_t count = region_nearer(centre, columns, rows.first, rows.end - rows.first, bound, near);
    for (size_t i = 0; i < count; i++)
        if (mask >> (near[i] - rows.first) & 1)
            offer(ranking, hunt, near[i],
                  distance_standing(region_distance(centre, columns[plane.dims[0]][near[i]],
                                                    columns[plane.dims[1]][near[i]])));
}

static void offer_by_key(struct ranking *ranking, const struct hunt *hunt, struct run rows, uint64_t mask)
{
    const struct level *level = hunt->view->level;
    for (; mask != 0; mask &= mask - 1) {
        uint32_t row = rows.first + bits_lowest(mask);
        offer(ranking, hunt, row,
              hunt->has_values ? ranking_standing(ranking, level, level->columns[ranking->order.dim][row])
                               : STANDING_NONE);
    }
}

static void scan_leaf(const struct frontier *frontier, struct lead lead)
{
    const struct hunt *hunt = &frontier->hunts[lead.hunt];
    const struct kdtree *tree = &hunt->view->level->kd;
    struct run leaf = kdtree_rows(tree, lead.node);
    for (uint32_t first = leaf.first; first < leaf.end; first += ROWS_AT_ONCE) {
        struct run rows = {first, leaf.end - first > ROWS_AT_ONCE ? first + ROWS_AT_ONCE : leaf.end};
        uint64_t mask = KERNEL_CALL(kdtree_match)(tree, &hunt->shape, lead.tests, rows,
                                                  marks_alive(hunt->view->dead, first, rows.end - first));
        if (mask != 0 && hunt->has_values && frontier->ranking->order.sort == SORT_DISTANCE)
            offer_nearest(frontier->ranking, hunt, rows, mask);
        else
            offer_by_key(frontier->ranking, hunt, rows, mask);
    }
}

static void follow(struct frontier *frontier, struct lead lead);

/* With the heap full the lead is followed at once, which is only slower, and recurses at most a tree's depth.
 */
static void push(struct frontier *frontier, struct lead lead)
{
    if (frontier->lead_count == FRONTIER_LEADS) {
        follow(frontier, lead);
        return;
    }
    size_t at = frontier->lead_count++;
    for (; at > 0 && frontier->leads[(at - 1) / 2].standing > lead.standing; at = (at - 1) / 2)
        frontier->leads[at] = frontier->leads[(at - 1) / 2];
    frontier->leads[at] = lead;
}

static struct lead pop(struct frontier *frontier)
{
    struct lead *leads = frontier->leads;
    struct lead top = leads[0];
    size_t count = --frontier->lead_count;
    size_t at = 0;
    for (size_t child = 1; child < count; child = 2 * at + 1) {
        child += child + 1 < count && leads[child + 1].standing < leads[child].standing;
        if (leads[child].standing >= leads[count].standing)
            break;
        leads[at] = leads[child];
        at = child;
    }
    leads[at] = leads[count];
    return top;
}

/* The other children are pushed only after the leaf has been scanned, when most are known to be worthless. */
static void follow(struct frontier *frontier, struct lead lead)
{
    const struct kdtree *tree = &frontier->hunts[lead.hunt].view->level->kd;
    struct lead others[KDTREE_DEPTH_MAX];
    size_t other_count = 0;
    bool alive = true;
    while (alive && !kdtree_is_leaf(tree, lead.node)) {
        struct lead children[2] = {lead, lead};
        children[0].node = 2 * lead.node;
        children[1].node = 2 * lead.node + 1;
        bool worthy[2] = {weigh(frontier, &children[0]), weigh(frontier, &children[1])};
        unsigned better = !worthy[0] || (worthy[1] && children[1].standing < children[0].standing);
        others[other_count] = children[!better];
        other_count += worthy[!better];
        lead = children[better];
        alive = worthy[better];
    }
    if (alive)
        scan_leaf(frontier, lead);
    while (other_count-- > 0)
        if (others[other_count].standing <= frontier->ranking->cutoff)
            push(frontier, others[other_count]);
}

void frontier_add(struct frontier *frontier, const struct hunt *hunt)
{
    if (frontier->hunt_count == FRONTIER_HUNTS)
        frontier_finish(frontier);
    struct lead root = {.node = KDTREE_ROOT,
                        .tests = (uint16_t)shape_tests(&hunt->shape, hunt->view->level->dim_count),
                        .hunt = (uint16_t)frontier->hunt_count};
    frontier->hunts[frontier->hunt_count++] = *hunt;
    if (weigh(frontier, &root))
        push(frontier, root);
}

void frontier_finish(struct frontier *frontier)
{
    while (frontier->lead_count > 0 && frontier->leads[0].standing <= frontier->ranking->cutoff)
        follow(frontier, pop(frontier));
    frontier->lead_count = 0;
    frontier->hunt_count = 0;
}
