/* Takes the most promising lead and follows the best of each brood down to a leaf, leaving the others as
 * leads. */
#include "core/forest/frontier.h"

#include <math.h>

#include "core/index/mask.h"

void frontier_start(struct frontier *frontier, struct ranking *ranking, size_t *visited)
{
    frontier->ranking = ranking;
    frontier->visited = visited;
    frontier->hunt_count = 0;
    frontier->lead_count = 0;
    frontier->reach[0] = frontier->reach[1] = SPAN_ALL;
    frontier->reach_cutoff = STANDING_NONE;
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

static void offer_nearest(struct ranking *ranking, const struct hunt *hunt, struct run leaf, uint64_t mask)
{
    const struct region *centre = ranking->order.centre;
    const struct level *level = hunt->view->level;
    /* Points before a threshold take no room, so none of them may crowd another out. */
    struct vacancy vacancy = {hunt->after.is_set ? KDTREE_LEAF_MAX : ranking->wanted,
                              cutoff_distance(ranking)};
    uint32_t rows[KDTREE_LEAF_MAX];
    double distances[KDTREE_LEAF_MAX];
    size_t count = KERNEL_CALL(mask_rows)(region_nearest(centre, level->columns, leaf.first, mask, vacancy),
                                          leaf.first, rows);
    region_distances(centre, level->columns, rows, count, distances);
    for (size_t i = 0; i < count; i++) {
        struct candidate candidate = {distance_standing(distances[i]), {level, rows[i]}};
        if (threshold_admits(&hunt->after, candidate))
            ranking_offer(ranking, candidate);
    }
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

static const struct kdtree *tree_of(const struct frontier *frontier, struct lead lead)
{
    return &frontier->hunts[lead.hunt].view->level->kd;
}

static void prefetch_lead(const struct frontier *frontier, struct lead lead)
{
    const struct kdtree *tree = tree_of(frontier, lead);
    const unsigned *dims = frontier->ranking->plane.dims;
    if (kdtree_is_leaf(tree, lead.node))
        kdtree_prefetch_keys(tree, kdtree_rows(tree, lead.node), lead.tests | 1U << dims[0] | 1U << dims[1]);
    else if (lead.node != KDTREE_ROOT)
        kdtree_prefetch_brood(tree, lead.node);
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
    prefetch_lead(frontier, lead);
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

/* Those of a lead's brood whose cells meet these spans on the order's plane, as a mask. */
static unsigned brood_meeting(const struct frontier *frontier, struct lead lead, const struct span spans[2])
{
    const struct kdtree *tree = tree_of(frontier, lead);
    return KERNEL_CALL(kdtree_meeting)(tree, kdtree_brood(tree, lead.node), frontier->ranking->plane.dims,
                                       spans);
}

/* Those that may hold a point within the cutoff, found without working out any distance. */
static unsigned brood_in_reach(struct frontier *frontier, struct lead lead)
{
    const struct ranking *ranking = frontier->ranking;
    if (!is_by_distance(ranking, &frontier->hunts[lead.hunt]))
        return brood_meeting(frontier, lead, (struct span[]){SPAN_ALL, SPAN_ALL});
    if (frontier->reach_cutoff != ranking->cutoff) {
        frontier->reach_cutoff = ranking->cutoff;
        region_reach(ranking->order.centre, cutoff_distance(ranking), frontier->reach);
    }
    return brood_meeting(frontier, lead, frontier->reach);
}

/* Makes leads of those of the brood in the mask that are worth it, and returns their number. */
static size_t weigh_brood(const struct frontier *frontier, struct lead lead, unsigned mask,
                          struct lead *leads)
{
    uint32_t first = kdtree_brood(tree_of(frontier, lead), lead.node).first;
    size_t count = 0;
    for (; mask != 0; mask &= mask - 1) {
        leads[count] =
            (struct lead){.node = first + bits_lowest(mask), .tests = lead.tests, .hunt = lead.hunt};
        count += weigh(frontier, &leads[count]);
    }
    return count;
}

static void push_all(struct frontier *frontier, const struct lead *leads, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (leads[i].standing <= frontier->ranking->cutoff)
            push(frontier, leads[i]);
}

/* The others are pushed only after the best has led to a leaf, when most are known to be worthless. */
static void follow_best(struct frontier *frontier, struct lead lead)
{
    struct lead leads[KDTREE_BROOD];
    size_t count = weigh_brood(frontier, lead, brood_in_reach(frontier, lead), leads);
    if (count == 0)
        return;
    size_t best = 0;
    for (size_t i = 1; i < count; i++)
        best = leads[i].standing < leads[best].standing ? i : best;
    lead = leads[best];
    leads[best] = leads[count - 1];
    prefetch_lead(frontier, lead);
    follow(frontier, lead);
    push_all(frontier, leads, count - 1);
}

/* A cell that holds the centre is the nearest, and the others need be weighed only once there is a cutoff. */
static void follow_centre(struct frontier *frontier, struct lead lead, unsigned place)
{
    struct lead holder = lead;
    holder.node = kdtree_brood(tree_of(frontier, lead), lead.node).first + place;
    ++*frontier->visited;
    prefetch_lead(frontier, holder);
    follow(frontier, holder);
    struct lead leads[KDTREE_BROOD];
    push_all(frontier, leads,
             weigh_brood(frontier, lead, brood_in_reach(frontier, lead) & ~(1U << place), leads));
}

static void follow(struct frontier *frontier, struct lead lead)
{
    if (kdtree_is_leaf(tree_of(frontier, lead), lead.node)) {
        scan_leaf(frontier, lead);
        return;
    }
    bool is_central = lead.standing == distance_standing(0) &&
                      is_by_distance(frontier->ranking, &frontier->hunts[lead.hunt]);
    unsigned holders = is_central ? brood_meeting(frontier, lead, frontier->centre) : 0;
    if (holders != 0)
        follow_centre(frontier, lead, bits_lowest(holders));
    else
        follow_best(frontier, lead);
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
