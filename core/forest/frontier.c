/* Takes the most promising lead and follows its better child down to a leaf, leaving the others as leads. */
#include "core/forest/frontier.h"

#include <math.h>

void frontier_start(struct frontier *frontier, struct ranking *ranking, size_t *visited)
{
    frontier->ranking = ranking;
    frontier->visited = visited;
    frontier->hunt_count = 0;
    frontier->lead_count = 0;
    if (ranking->order.sort == SORT_DISTANCE)
        region_reach(ranking->order.centre, 0, frontier->centre);
}

static uint64_t distance_standing(double distance)
{
    return key_standing(SORT_DISTANCE, key_from_double(distance));
}

static double cutoff_distance(const struct ranking *ranking)
{
    return ranking->cutoff == STANDING_NONE ? INFINITY : key_to_double(ranking->cutoff + 1);
}

static bool is_by_distance(const struct ranking *ranking, const struct hunt *hunt)
{
    return hunt->has_values && ranking->order.sort == SORT_DISTANCE;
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

/* A distance that at least `wanted` of these are within, and few more. Finding it takes no branch on them,
 * whereas each needless offer takes one that cannot be foreseen. */
static double loose_cutoff(const double *distances, size_t count, size_t wanted)
{
    enum { HALVINGS = 4 };
    double ends[2] = {0, 0};
    for (size_t i = 0; i < count; i++)
        ends[1] = distances[i] > ends[1] ? distances[i] : ends[1];
    for (unsigned halving = 0; halving < HALVINGS; halving++) {
        double middle = ends[0] / 2 + ends[1] / 2;
        size_t within = 0;
        for (size_t i = 0; i < count; i++)
            within += distances[i] <= middle;
        ends[within >= wanted] = middle;
    }
    return ends[1];
}

static struct candidate candidate_at(const struct hunt *hunt, uint32_t row, double distance)
{
    return (struct candidate){distance_standing(distance), {hunt->view->level, row}};
}

static void offer_nearest(struct ranking *ranking, const struct hunt *hunt, struct run leaf, uint64_t mask)
{
    const struct region *centre = ranking->order.centre;
    uint64_t *const *columns = hunt->view->level->columns;
    uint32_t rows[KDTREE_LEAF_MAX];
    double distances[KDTREE_LEAF_MAX];
    size_t near =
        region_nearer(centre, columns, leaf.first, leaf.end - leaf.first, cutoff_distance(ranking), rows);
    region_distances(centre, columns, rows, near, distances);
    size_t count = near;
    if (mask != bits_below(leaf.end - leaf.first) || hunt->after.is_set) {
        count = 0;
        for (size_t i = 0; i < near; i++) {
            rows[count] = rows[i];
            distances[count] = distances[i];
            count += mask >> (rows[i] - leaf.first) &
                     threshold_admits(&hunt->after, candidate_at(hunt, rows[i], distances[i]));
        }
    }
    double cutoff = count > ranking->wanted ? loose_cutoff(distances, count, ranking->wanted) : INFINITY;
    uint64_t chosen = 0;
    for (size_t i = 0; i < count; i++)
        chosen |= (uint64_t)(distances[i] <= cutoff) << i;
    for (; chosen != 0; chosen &= chosen - 1)
        ranking_offer(ranking, candidate_at(hunt, rows[bits_lowest(chosen)], distances[bits_lowest(chosen)]));
}

static void offer_by_key(struct ranking *ranking, const struct hunt *hunt, struct run rows, uint64_t mask)
{
    const struct level *level = hunt->view->level;
    for (; mask != 0; mask &= mask - 1) {
        uint32_t row = rows.first + bits_lowest(mask);
        struct candidate candidate = {STANDING_NONE, {level, row}};
        if (hunt->has_values)
            candidate.standing = ranking_standing(ranking, level, level->columns[ranking->order.dim][row]);
        if (candidate.standing <= ranking->cutoff && threshold_admits(&hunt->after, candidate))
            ranking_offer(ranking, candidate);
    }
}

static void scan_leaf(const struct frontier *frontier, struct lead lead)
{
    const struct hunt *hunt = &frontier->hunts[lead.hunt];
    const struct kdtree *tree = &hunt->view->level->kd;
    struct run rows = kdtree_rows(tree, lead.node);
    uint64_t mask =
        KERNEL_CALL(kdtree_match)(tree, &hunt->shape, lead.tests, rows,
                                  marks_alive(hunt->view->dead, rows.first, rows.end - rows.first));
    if (mask != 0 && is_by_distance(frontier->ranking, hunt))
        offer_nearest(frontier->ranking, hunt, rows, mask);
    else
        offer_by_key(frontier->ranking, hunt, rows, mask);
}

/* A leaf's neighbour is often needed next, so the keys of both are asked for before the last step down. */
static void prefetch_below(const struct frontier *frontier, const struct kdtree *tree, struct lead lead)
{
    const unsigned *dims = frontier->ranking->plane.dims;
    if (kdtree_is_leaf(tree, 2 * (size_t)lead.node))
        kdtree_prefetch_keys(tree, lead.node, lead.tests | 1U << dims[0] | 1U << dims[1]);
    else
        kdtree_prefetch_below(tree, lead.node);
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
    prefetch_below(frontier, &frontier->hunts[lead.hunt].view->level->kd, lead);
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

static bool cell_meets(const struct span *cell, const unsigned dims[2], const struct span spans[2])
{
    unsigned apart = 0;
    for (unsigned side = 0; side < 2; side++)
        apart |= (unsigned)(cell[dims[side]].hi < spans[side].lo) |
                 (unsigned)(cell[dims[side]].lo > spans[side].hi);
    return !apart;
}

/* While a child holds the centre it is the nearer one, and no distance need be worked out to know that. */
static uint32_t descend_to_centre(const struct frontier *frontier, const struct kdtree *tree,
                                  struct lead lead)
{
    const unsigned *dims = frontier->ranking->plane.dims;
    while (!kdtree_is_leaf(tree, lead.node)) {
        prefetch_below(frontier, tree, lead);
        bool left = cell_meets(kdtree_cell(tree, 2 * (size_t)lead.node), dims, frontier->centre);
        bool right = cell_meets(kdtree_cell(tree, 2 * (size_t)lead.node + 1), dims, frontier->centre);
        if (!(left | right))
            break;
        lead.node = 2 * lead.node + !left;
        *frontier->visited += 2;
    }
    return lead.node;
}

/* Pushes the siblings of the nodes from `node` up to the lead's, if they are within reach of the cutoff. */
static void push_passed(struct frontier *frontier, const struct kdtree *tree, struct lead lead, uint32_t node)
{
    struct span reach[2];
    region_reach(frontier->ranking->order.centre, cutoff_distance(frontier->ranking), reach);
    for (uint32_t top = lead.node; node != top; node /= 2) {
        struct lead sibling = {.node = node ^ 1, .tests = lead.tests, .hunt = lead.hunt};
        if (cell_meets(kdtree_cell(tree, sibling.node), frontier->ranking->plane.dims, reach) &&
            weigh(frontier, &sibling))
            push(frontier, sibling);
    }
}

/* The other children are pushed only after the leaf has been scanned, when most are known to be worthless. */
static void descend_to_best(struct frontier *frontier, const struct kdtree *tree, struct lead lead)
{
    struct lead others[KDTREE_DEPTH_MAX];
    size_t other_count = 0;
    bool alive = true;
    while (alive && !kdtree_is_leaf(tree, lead.node)) {
        prefetch_below(frontier, tree, lead);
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

static void follow(struct frontier *frontier, struct lead lead)
{
    const struct hunt *hunt = &frontier->hunts[lead.hunt];
    const struct kdtree *tree = &hunt->view->level->kd;
    struct lead lower = lead;
    if (is_by_distance(frontier->ranking, hunt) && lead.node == KDTREE_ROOT)
        lower.node = descend_to_centre(frontier, tree, lead);
    descend_to_best(frontier, tree, lower);
    if (lower.node != lead.node)
        push_passed(frontier, tree, lead, lower.node);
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
